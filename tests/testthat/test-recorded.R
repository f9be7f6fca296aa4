sign <- group_sign(1)
z <- seeded(1, abs(c(rnorm(900, 1.5, 0.8), rnorm(600, 5, 0.7))))
errors <- seeded(2, runif(1500, 0.2, 0.9))
noisy <- seeded(3, abs(z + rnorm(1500, 0, errors)))

# For prop[2], mean[1], mean[2], sd[1] and sd[2].
two_normals <- function(p, f, x, se = 0) {
  (1 - p[1]) * f(x, p[2], sqrt(p[4]^2 + se^2)) +
    p[1] * f(x, p[3], sqrt(p[5]^2 + se^2))
}
density_of <- function(p, x, se = 0) {
  both_signs(function(x) two_normals(p, dnorm, x, se), x)
}
chance_of <- function(p, lower, upper, se = 0) {
  below <- function(q) two_normals(p, pnorm, q, se)
  below(upper) - below(lower) + below(-lower) - below(-upper)
}

test_that("truncation divides by the mixture's chance of its limits", {
  x <- z[z > 0.8 & z < 5.5]
  fit <- seeded(1, foldmix(-x, sign, 2, truncation = c(0.8, 5.5)))
  expect_maximum(
    fit, \(p) sum(log(density_of(p, x) / chance_of(p, 0.8, 5.5))), -1
  )
  expect_equal(
    fit$mixture$recorded, colMeans(predict(fit, type = "post")),
    tolerance = 1e-4, ignore_attr = TRUE
  )
  density <- function(x) predict(fit, x, "density", folded = TRUE)
  expect_equal(integrate(density, 0.8, 5.5)$value, 1, tolerance = 1e-6)
  expect_equal(density(c(0.5, 6)), c(0, 0))
  expect_output(print(fit), "recorded")
})

test_that("known errors add to the variance, with truncation and weights too", {
  fit <- seeded(1, foldmix(noisy, sign, 2, se = errors))
  expect_maximum(fit, \(p) sum(log(density_of(p, noisy, errors))), -1)
  kept <- noisy > 0.5
  weights <- rep_len(1:3, 1500)
  both <- seeded(
    1, update(fit, truncation = c(0.5, Inf), weights = weights, subset = kept)
  )
  expect_maximum(both, function(p) {
    sum(
      (
        weights * log(
          density_of(p, noisy, errors) / chance_of(p, 0.5, Inf, errors)
        )
      )[kept]
    )
  }, -1)
  expect_equal(
    predict(fit, noisy[1:9], "post", se = errors[1:9]),
    predict(fit, type = "post")[1:9, ]
  )
  expect_refusal(predict(fit, 1), "Give `se`")
})

test_that("a rounded row contributes its interval's chance", {
  x <- round(z)
  fit <- seeded(1, foldmix(x, sign, 2, rounding = 1))
  expect_maximum(
    fit, \(p) sum(log(chance_of(p, pmax(x - 0.5, 0), x + 0.5) / 2)), -1
  )
  expect_all(unlist(simulate(fit)) %% 1 == 0)
})

test_that("censored rows agree with survreg", {
  skip_if_not_installed("survival")
  set.seed(4)
  data <- data.frame(u = rnorm(400), limit = runif(400, 1, 4))
  data$y <- 2 + data$u + rt(400, 6)
  responses <- with(data, list(
    survival::Surv(pmin(y, limit), y <= limit),
    survival::Surv(pmax(y, limit), y >= limit, type = "left"),
    survival::Surv(
      ifelse(y < 0, NA, floor(y)), ifelse(y > 4, NA, pmax(ceiling(y), 0)),
      type = "interval2"
    )
  ))
  for (response in responses) {
    for (law in c("gaussian", "t")) {
      peer <- survival::survreg(response ~ u, data, dist = law)
      family <- if (law == "t") fold_t(df = 4) else fold_gaussian()
      fit <- foldmix(response ~ u, group_trivial(1), 1, family, data = data)
      expect_near(coef(fit), c(coef(peer), peer$scale), 1e-4)
      expect_equal(c(logLik(fit)), peer$loglik[2], tolerance = 1e-8)
      expect_equal(
        vcov(fit, "information")[1:2, 1:2], vcov(peer)[1:2, 1:2],
        tolerance = 1e-3, ignore_attr = TRUE
      )
    }
    drawn <- simulate(fit, seed = 1)[[1]]
    open <- function(x) mean(unclass(x)[, ncol(x)] %in% c(0, 2))
    expect_near(open(drawn), open(response), 0.1)
  }
  folded <- seeded(1, foldmix(survival::Surv(pmin(z, 5), z <= 5), sign, 2))
  expect_maximum(folded, function(p) {
    sum(log(ifelse(z <= 5, density_of(p, z), chance_of(p, 5, Inf) / 2)))
  }, -1)
})

test_that("errors and gaps move with their columns, under any covariance", {
  set.seed(5)
  group <- group_product(group_perm(2), group_sign(1))
  x <- rfoldmix(250, folded_mixture(group, 1, c(0, 3, 4), cov = diag(3) + 0.4))
  se <- matrix(runif(750, 0, 0.8), 250)
  x <- x + rnorm(750, 0, se)
  x[cbind(1:90, 1:3)] <- se[cbind(1:90, 1:3)] <- NA
  brute <- function(mean, cov) {
    sum(log(rowMeans(vapply(group_elements(group), function(g) {
      vapply(1:250, function(i) {
        seen <- !is.na(x[i, ])
        total <- (g %*% cov %*% t(g))[seen, seen] + diag(se[i, seen]^2)
        exp(
          -mahalanobis(x[i, seen], (g %*% mean)[seen], total) / 2
        ) / sqrt(det(2 * pi * total))
      }, 1)
    }, numeric(250)))))
  }
  for (cov in c("invariant", "full")) {
    fit <-
      foldmix(x, group, 1, fold_gaussian(cov), se = se, na.action = na.pass)
    best <- brute(fit$mixture$mean[1, ], fit$mixture$cov[, , 1])
    expect_equal(c(logLik(fit)), best)
    problem <- problem_of(fit)
    at <- function(step) {
      cpp_log_likelihood(
        problem,
        cpp_move(problem, fit$estimate$state, fit$inference$chart %*% step),
        fit$data
      )
    }
    skip_if_not_installed("numDeriv")
    none <- numeric(ncol(fit$inference$chart))
    expect_near(numDeriv::grad(at, none), 0, 0.01)
    expect_equal(
      solve(-numDeriv::hessian(at, none, method.args = list(eps = 0.01))),
      fit$inference$bread, tolerance = 1e-3
    )
  }
})

test_that("partly observed rows are used and classified", {
  x <- replace(square_rows, cbind(1:600, 1:2), NA)
  fit <- seeded(1, foldmix(x, square_truth$group, 2, na.action = na.pass))
  expect_equal(nobs(fit), 3000)
  expect_recovers(fit, square_truth)
  expect_equal(predict(fit, rbind(c(NA, 0.5), c(-4.5, NA), NA)), c(1, 2, NA))
  complete <- update(square_fit, na.action = na.pass)
  expect_equal(predict(complete, rbind(c(NA, 0.5), c(-4.5, NA))), 1:2)
  expect_equal(is.na(simulate(fit)[[1]]), is.na(x))
  x[7, ] <- NA
  expect_caution(update(fit), "Left out 1 row")
})

test_that("no spread beyond the errors is an estimate, not a failure", {
  x <- seeded(6, 3 + 0.8 * rnorm(1500, 0, errors))
  expect_silent(fit <- foldmix(x, sign, 1, se = errors))
  expect_match(fit$notes, "end of its range", all = FALSE)
  expect_equal(coef(fit)[[1]], weighted.mean(x, errors^-2), tolerance = 1e-5)
  deviance <- function(sd) {
    total <- sqrt(sd^2 + errors^2)
    -2 * sum(dnorm(x, weighted.mean(x, total^-2), total, log = TRUE))
  }
  ends <- confint(fit)["sd[1]", ]
  expect_equal(ends[[1]], 0)
  expect_near(deviance(ends[[2]]) - deviance(0), qchisq(0.95, 1), 0.2)
})

test_that("published z-values and effects give their reference values", {
  effects <- na.omit(package_data("nuijten2020", "psymetadata")[c("yi", "vi")])
  fit <- foldmix(~yi, sign, 1, data = effects, se = sqrt(vi))
  expect_near(c(coef(fit), logLik(fit)), c(0, 0.3490, -1120.568), 1e-3)
  expect_equal(logLik(fit, effects), logLik(fit))
  z <- shared_data("osc_z.csv")$z
  fit <- foldmix(
    z[z > 1.96 & z < 6], sign, 1, fold_gaussian(sd = 1), truncation = c(1.96, 6)
  )
  expect_near(c(coef(fit), logLik(fit)), c(2.1918, -111.288), 1e-3)
})

test_that("the tools of a fit work on every way of recording rows", {
  skip_if_not_installed("survival")
  skip_if_not_installed("sandwich")
  withr::local_pdf(NULL)
  set.seed(7)
  data <- data.frame(z, noisy, errors, u = rnorm(1500))[seq(1, 1500, 3), ]
  data$w <- replace(data$z + rnorm(500), 1:50, NA)
  data$a <- rbinom(500, 40, ifelse(data$z > 3.3, 0.9, 0.3))
  choose <- function(x, ..., group = sign) {
    foldmix(x, group, 1:3, ..., data = data)
  }
  fits <- list(
    foldmix(
      ~z, sign, 1:3, data = data, subset = z > 0.5, truncation = c(0.5, Inf)
    ),
    foldmix(~noisy, sign, 1:3, data = data, se = errors),
    choose(~ round(z), rounding = 1),
    choose(survival::Surv(pmin(z, 6), z < 6) ~ 1),
    choose(z ~ u, shares = ~u), choose(~z, fold_t(df = 8)),
    choose(~ z + w, na.action = na.pass, group = group_trivial(2)),
    choose(cbind(a, 40 - a) ~ 1, fold_binomial(), group = group_perm(2))
  )
  for (fit in fits) {
    expect_equal(fit$k, 2)
    errors <- sqrt(diag(fit$vcov))
    half_width <- function(...) apply(confint(fit, 2, ...), 1, diff) / 3.92
    expect_near(half_width(type = "profile") / errors[2], 1, 0.15)
    expect_near(
      quietly(half_width(type = "bootstrap", replicates = 59)) / errors[2], 1,
      0.4
    )
    expect_near(
      quietly(half_width(type = "parametric", replicates = 59)) / errors[2], 1,
      0.4
    )
    expect_near(sqrt(diag(sandwich::vcovOPG(fit))) / errors, 1, 0.35)
    expect_equal(sum(log(predict(fit, type = "density"))), c(logLik(fit)))
    expect_equal(nrow(augment(fit, data)), 500)
    expect_equal(NROW(simulate(fit)[[1]]), nobs(fit))
    expect_equal(length(residuals(fit)), nobs(fit))
    expect_equal(tidy(unserialize(serialize(fit, NULL))), tidy(fit))
    expect_equal(glance(fit)$BIC, min(fit$selection$table$bic))
    expect_output(print(summary(fit)), "2 components")
    expect_silent(plot(fit))
    expect_refusal(j_test(fit), "needs moments")
    expect_refusal(one_step(fit), "needs moments")
  }
  test <- anova(update(fits[[1]], k = 1), fits[[1]], replicates = 9)
  expect_equal(test$`Pr(>Deviance)`[2], 0.1)
})

test_that("bad input, and what is not offered, is refused by name", {
  fit <- function(...) foldmix(z, sign, 1, ...)
  expect_refusal(
    fit(truncation = c(1, Inf)), "Row [0-9]+ of `x`.*outside `truncation`"
  )
  expect_refusal(fit(truncation = 2), "c\\(lower, upper\\)")
  expect_refusal(foldmix(z - 1, sign, 1, truncation = c(-2, 9)), "one side")
  expect_refusal(fit(se = replace(errors, 8, -1)), "negative in row 8")
  expect_refusal(fit(se = 1:2), "`se` must be one number")
  expect_refusal(fit(rounding = -1), "`rounding`")
  expect_refusal(fit(se = 1, method = "gmm"), "none with `se`")
  expect_refusal(fit(rounding = 0.1, degree = 4), "none with `rounding`")
  expect_refusal(invariant_stack(z, sign, family = fold_t()), "needs moments")
  expect_refusal(
    invariant_stack(c(z, NA), sign, na.action = na.pass), "complete rows"
  )
  expect_refusal(foldmix(square_gmm$stack, k = 2, se = 1), "needs the rows")
  expect_refusal(update(square_fit, truncation = 0:1), "one column only")
  expect_refusal(
    anova(fit(), fit(se = 0.1, family = fold_gaussian(sd = 1))), "same way"
  )
})

test_that("intervals for spreads beside known errors follow the units", {
  y <- seeded(1, abs(rnorm(300, c(1, 5), 0.5)))
  ends <- function(unit) {
    confint(seeded(1, foldmix(unit * y, group_sign(1), 2, se = unit / 2)), 5:6)
  }
  expect_near(ends(100), 100 * ends(1), 0.1)
  expect_gt(min(ends(1)[, 2]), 0.15)
})
