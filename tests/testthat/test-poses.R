expect_densities <- function(truth, poses, count = 2, within = 2e-5) {
  x <- rfoldmix(count, truth)
  slow <- apply(x, 1, function(row) {
    rule <- if (is.function(poses)) poses(row) else poses
    brute_posed(
      row, truth$group, rule, c(truth$mean), truth$cov[, , 1], truth$df %||% Inf
    )
  })
  expect_near(dfoldmix(x, truth, log = TRUE), log(slow), within)
}

circle_groups <- list(
  group_rotation(2, 4, scale = TRUE), group_rotation(2, 4),
  group_rotation(2, 3, reflect = TRUE, translate = FALSE, scale = TRUE),
  group_shift(7, continuous = TRUE, translate = TRUE, scale = TRUE),
  group_shift(4, TRUE, TRUE, channels = 2, translate = TRUE),
  group_shift(6, reverse = TRUE, scale = TRUE),
  group_shift(5, translate = TRUE, scale = TRUE)
)

test_that("densities on a circle match quadrature, from low noise to high", {
  set.seed(1)
  for (group in circle_groups) {
    for (sd in c(0.03, 0.15, 1)) {
      poses <- even_poses(group, round(48 + 40 / sd))
      expect_densities(random_component(group, sd, 2), poses, 1)
      expect_densities(random_component(group, sd, df = 3), poses, 1)
      expect_densities(random_component(group, sd), poses, 1)
    }
  }
})

# Long tails need a wider rule about the best pose.
expect_peaked_density <- function(group, sd, df) {
  truth <- random_component(group, sd, 1, df)
  rule <- if (is.null(df)) c(9, 19) else c(24, 35)
  near <- function(row) near_poses(row, truth$mean, rule[1] * sd, rule[2])
  expect_densities(truth, near, 1, 1e-3)
}

test_that("densities in space match quadrature, from low noise to high", {
  set.seed(2)
  for (scale in c(FALSE, TRUE)) {
    group <- group_rotation(3, 5, reflect = !scale, scale = scale)
    poses <- even_poses(group, 22)
    for (sd in c(0.25, 1)) {
      expect_densities(random_component(group, sd, 1), poses, 1, 1e-3)
    }
    expect_densities(random_component(group, 0.3, df = 8), poses, 1, 1e-3)
    group <- group_rotation(3, 6, scale = scale)
    # So fine a rule for the size, as the least noise needs, would take too
    # long.
    for (sd in c(0.001[!scale], 0.02, 0.06)) {
      expect_peaked_density(group, sd, NULL)
    }
    expect_peaked_density(group, 0.06, 6)
  }
})

test_that("the poses give what the closed integrals give", {
  set.seed(3)
  groups <- list(
    group_rotation(3, 5), group_rotation(3, 4, TRUE, FALSE),
    group_rotation(2, 5, TRUE), group_shift(24, TRUE, TRUE)
  )
  for (group in groups) {
    for (sd in 10^seq(-5, 0.5, 0.25)) {
      truth <- random_component(group, sd)
      # Long and thin shapes turn about one axis far more freely.
      if (isTRUE(group$d == 3) && sometimes(0.5)) {
        truth$mean <- truth$mean * c(1, 0.05, 0.02)
      }
      x <- rfoldmix(20, truth)
      all_but_normal <- folded_mixture(group, 1, truth$mean, sd, df = 1e11)
      expect_near(
        dfoldmix(x, all_but_normal, log = TRUE), dfoldmix(x, truth, log = TRUE),
        2e-4
      )
    }
  }
})

# A fit with gaps, a covariate and any `errors`.
posed_problem <- function(group, law, sd, errors) {
  truth <- random_component(group, sd, 1)
  x <- rfoldmix(40, truth)
  x[1:10, seq_len(group[["d"]] %||% 1)] <- NA
  x[11, 2] <- NA
  se <- if (errors) sd * row_sizes(replace(x, is.na(x), 0), group) *
    matrix(runif(length(x)), 40)
  fit <- quietly(foldmix(
    x ~ u, group, 1, law, data = data.frame(u = rnorm(40)), se = se,
    na.action = na.pass, control = foldmix_control(max_iterations = 1)
  ))
  list(fit = fit, x = x, se = se)
}

# The score against numerical slopes, a short step along the chart from the fit.
expect_posed_score <- function(fit) {
  problem <- problem_of(fit)
  chart <- fit$inference$chart
  ways <- chart %*% normal_matrix(ncol(chart), 2)
  moved <- function(step) {
    state <- fit$estimate$state
    for (part in c("locations", "shapes")) {
      moves <- (ways %*% (step + 0.002))[flat_positions(state)[[part]]]
      state[[part]][] <- state[[part]] + moves
    }
    state
  }
  along <- function(step) cpp_log_likelihood(problem, moved(step), fit$data)
  slopes <- numDeriv::grad(along, c(0, 0), method.args = list(r = 2))
  score <- cpp_value_and_score(problem, moved(c(0, 0)))[-1]
  expect_near(score %*% ways, slopes, 0.02)
}

test_that("gaps, errors and covariates match quadrature, and scores slopes", {
  skip_if_not_installed("numDeriv")
  set.seed(4)
  laws <- list(
    fold_gaussian("spherical"), fold_gaussian(), fold_t("spherical"), fold_t(),
    fold_gaussian("low_rank", rank = 2), fold_t("low_rank", rank = 1)
  )
  groups <- list(
    group_rotation(2, 5, scale = TRUE), group_rotation(2, 5, TRUE),
    group_shift(8, TRUE, TRUE, translate = TRUE, scale = TRUE),
    group_shift(6, translate = TRUE), group_rotation(3, 12, scale = TRUE)
  )
  for (group in groups) {
    suitable <- laws[if (is_shape_alone(group)) -c(2, 4) else TRUE]
    for (law in if (group$dim > 10) laws[1] else sample(suitable, 3)) {
      errors <- law$kind == "gaussian" && sometimes(0.6)
      made <- posed_problem(group, law, 0.05, errors)
      fit <- made$fit
      for (i in if (!isTRUE(group$d == 3)) c(1, 11)) {
        slow <- brute_posed(
          made$x[i, ], group, even_poses(group, 1000),
          predict(fit, type = "mean")[i, , 1], fit$mixture$cov[, , 1],
          fit$mixture$df %||% Inf, made$se[i, ] %||% 0
        )
        expect_near(log(predict(fit, type = "density")[i]), log(slow), 1e-4)
      }
      expect_posed_score(fit)
    }
  }
})
