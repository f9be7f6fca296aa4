signs <- group_sign(1)
plain <- group_trivial(1)
quadrant <- group_sign(2)

with_rare <- function(share, mean, sd) {
  folded_mixture(
    quadrant, c(0.6 - share, 0.4, share), rbind(c(3, 3), c(8, 4), mean),
    sd = c(1, 1, sd)
  )
}

from_truth <- function(x, truth, ...) {
  quietly(foldmix(
    x, truth$group, length(truth$prop), method = "ml", start = truth, ...
  ))
}

note_kinds <- function(fit) unlist(pluck(fit$remarks, "kind"))

test_that("a level on the wrong side of a mirror is brought back", {
  set.seed(1)
  f <- gl(5, 60)
  x <- runif(300, -2, 2)
  y <- abs(c(1, -1, 1.5, -2, 2.5)[f] + x + rnorm(300, 0, 0.4))
  fits <- for_seeds(foldmix(y ~ f + x, signs, 1))
  expect_likelihoods(fits, 1, -335.09)
  expect_near(abs(coef(fits[[1]])[["mean[1,y,x]"]]), 0.97, 0.005)
  fits <- for_seeds(foldmix(
    abs(Sepal.Length - 5.8) ~ Species + Petal.Length, signs, 1, data = iris
  ))
  expect_likelihoods(fits, 1, -124.84)
})

test_that("a line drawn through a few rows is not taken for a component", {
  chosen <- vapply(1:5, function(seed) {
    set.seed(seed)
    f <- gl(10, 40)
    u <- runif(400, -2, 2)
    y <- abs(rnorm(10, sd = 2.5)[f] + u + rnorm(400, 0, 0.4))
    foldmix(y ~ f + u, signs, 1:2)$k
  }, 1)
  expect_equal(chosen, rep(1, 5))
})

test_that("a narrow component of 0.3% is found, and counted", {
  truth <- with_rare(0.003, c(4, 4.5), 0.1)
  x <- seeded(6, rfoldmix(1e5, truth))
  best <- c(logLik(from_truth(x, truth)))
  expect_likelihoods(for_seeds(foldmix(x, quadrant, 3), 1:2), 3, best)
  chosen <- seeded(1, select_k(x, quadrant, 1:3))
  expect_equal(chosen[c("k", "least_k")], list(k = 3, least_k = 2))
  expect_false(chosen$decisive)
})

test_that("moments are not trusted where the pilot is unclear", {
  truth <- with_rare(0.01, c(5.5, 3.5), 0.3)
  x <- seeded(1, rfoldmix(1e5, truth))
  fit <- seeded(1, foldmix(x, quadrant, 3))
  expect_equal(fit$route, "unclear")
  expect_near(c(logLik(fit)), c(logLik(from_truth(x, truth))), 0.01)
  set.seed(1)
  fit <- foldmix(rfoldmix(3e5, with_rare(0.001, c(3, 5.5), 0.15)), quadrant, 3)
  expect_gt(j_test(fit)$p.value, 0.001)
})

test_that("the accuracy claimed for moments is the one that they have", {
  x <- seeded(1, rfoldmix(2e5, square_truth))
  fit <- function(...) seeded(2, foldmix(x, square_truth$group, 2, ...))
  matched <- fit()
  expect_equal(matched$route, "efficient")
  found <- mean(diag(vcov(matched)) / diag(vcov(fit(method = "ml"))))
  expect_near(matched$estimate$ratio, found, 0.03)
  expect_output(print(summary(matched)), "within\\s+[0-9]+%")
})

test_that("a law of the user's own gets the likelihood's fit", {
  logistic <- fold_family(
    function(n, mean, shape) rlogis(n, mean, shape),
    function(x, mean, shape) dlogis(x, mean, shape)
  )
  x <- seeded(1, abs(6 + rlogis(3000)))
  fit <- seeded(1, foldmix(x, signs, 1, logistic))
  expect_equal(fit$route, "unclear")
  best <- optim(
    c(6, 1), function(p) -sum(log(both_signs(dlogis, x, p[1], p[2]))),
    control = list(reltol = 1e-14)
  )
  expect_near(coef(fit), best$par, 1e-4)
})

test_that("near noise takes no component", {
  truth <- folded_mixture(
    group_trivial(2), c(0.5, 0.3, 0.2), rbind(c(0, 0), c(4, 1), c(1, 5)), 0.8
  )
  for (noisy in c(50, 200)) {
    set.seed(1)
    x <- rfoldmix(1000, truth)
    x[seq_len(noisy), ] <- runif(2 * noisy, -8, 12)
    fit <- foldmix(x, truth$group, 1:5, robust = "taper")
    expect_equal(fit$k, 3)
    expect_near(fit$mixture$mean, truth$mean, 0.2)
    expect_near(fit$mixture$outliers, noisy / 1000, 0.025)
  }
})

test_that("near noise and far outliers are told apart from the components", {
  set.seed(2)
  x <- c(rnorm(1700, c(0, 8)), runif(200, -6, 14), runif(100, 200, 900))
  fit <- foldmix(x, plain, 1:4, robust = "taper")
  expect_near(sort(fit$mixture$mean), c(0, 8), 0.15)
  expect_near(fit$mixture$outliers, 0.15, 0.03)
})

test_that("the rule for k does not change with the candidates", {
  x <- seeded(1, c(rgamma(12000, 20, 10), rgamma(8000, 60, 10)))
  chosen <- lapply(5:6, function(most) seeded(most, select_k(x, signs, 1:most)))
  expect_equal(pluck(chosen, "rule"), list("bic", "bic"))
  expect_equal(chosen[[1]]$k, chosen[[2]]$k)
  expect_gt(chosen[[1]]$k, 2)
  expect_equal(pluck_number(chosen, "least_k"), c(2, 2))
  expect_match(chosen[[1]]$notes, "k = 2 describes the rows", all = FALSE)
  stack <- invariant_stack(x, signs, k = 3)
  expect_equal(quietly(select_k(stack, k = 1:3))$rule, "threshold")
})

test_that("a mostly hidden mean is not left on the mirror", {
  z <- seeded(2, abs(rnorm(1e6, c(1, 4))))
  fit <- seeded(2, foldmix(z[z > 1.96], signs, 2, truncation = c(1.96, Inf)))
  expect_near(min(fit$mixture$mean), 1.25, 0.01)
  # A sample of these rows cannot show the curvature along that mean.
  expect_false(fit$inference$singular)
})

test_that("all truncated rows judge the optima that a pilot cannot", {
  truth <- folded_mixture(signs, c(0.5, 0.5), c(1.65, 4.15), 1)
  # With these seeds the pilot's best optimum leads to a poorer one of all rows.
  for (seed in c(16, 21)) {
    set.seed(seed)
    rows <- data.frame(g = sample(c("a", "b"), 1.5e6, TRUE))
    means <- c(1.5, 4) + 0.3 * runif(1.5e6)
    rows$z <- abs(rnorm(1.5e6, means))
    rows <- rows[rows$z > 1.96, ]
    reached <- function(...) {
      c(logLik(
        foldmix(z ~ g, signs, 2, data = rows, truncation = c(1.96, Inf), ...)
      ))
    }
    expect_gt(reached(), reached(start = truth) - 0.1)
  }
})

test_that("an estimate that runs away says so", {
  set.seed(1)
  x <- rnorm(300)
  y <- rlnorm(300, 0.3 * x, 1.1)
  fits <- for_seeds(foldmix(y ~ x, plain, 1, truncation = c(0, Inf)))
  expect_gt(min(vapply(fits, logLik, 1)), -507.07)
  f <- gl(3, 50)
  y <- rnorm(150) + c(0, 1, 9)[f]
  counts <- rbinom(150, 20, c(0.3, 0.5, 0)[f])
  parted <- rnorm(300) + 8 * (x > 0)
  fits <- c(fits, quietly(list(
    foldmix(survival::Surv(pmin(y, 3), y < 3) ~ f, plain, 1),
    foldmix(
      cbind(counts, 20 - counts) ~ f, group_trivial(2), 1, fold_binomial()
    ),
    foldmix(parted, plain, 2, shares = ~x)
  )))
  for (fit in fits) expect_true("runaway" %in% note_kinds(fit))
  hidden <- rnorm(3000, -0.5)
  expect_silent(foldmix(hidden[hidden > 0], plain, 1, truncation = c(0, Inf)))
})

test_that("a share that is tiny at the average covariates is kept", {
  set.seed(1)
  u <- rnorm(1000)
  high <- u + rlogis(1000) / 8 > 1.3
  fit <- foldmix(rnorm(1000) + 10 * high, plain, 2, shares = ~u)
  expect_near(
    utils::tail(coef(fit), 2), coef(suppressWarnings(glm(high ~ u, binomial))),
    0.01
  )
})

test_that("a fit says when the form of the covariance is what fails", {
  tilt <- matrix(c(1, 0.9, 0.9, 1), 2)
  truth <- folded_mixture(
    quadrant, c(0.6, 0.4), rbind(c(4, 4), c(9, 3)),
    cov = list(tilt, tilt * c(1, -1, -1, 1))
  )
  set.seed(1)
  x <- rfoldmix(2000, truth)
  chosen <- select_k(x, quadrant, 1:5)
  expect_false(chosen$decisive)
  for (notes in list(chosen$notes, foldmix(x, quadrant, 2)$notes)) {
    expect_match(notes, "\"full\" in `family`, k = 2 fits", all = FALSE)
  }
  followed <- select_k(x, quadrant, 1:5, fold_gaussian("full"))
  expect_equal(followed[c("k", "decisive")], list(k = 2, decisive = TRUE))
  expect_false("form" %in% note_kinds(update(square_fit, k = 1:3)))
})

test_that("a fit counts the starts that agree, and says if none does", {
  expect_gte(square_fit$search$reached, 2)
  expect_gte(square_fit$search$tried, square_fit$search$reached)
  expect_false("one_start" %in% note_kinds(square_fit))
  # The pilot holds none of the far rows, so its starts all miss them.
  x <- seeded(3, abs(c(rnorm(1e5, c(3, 9)), rnorm(4, 3e3, 5)))[sample(100004)])
  fit <- seeded(1, quietly(foldmix(x, signs, 3)))
  expect_near(max(fit$mixture$mean), 3e3, 10)
  expect_gte(fit$search$reached, 2)
  expect_match(
    word_notes(search_note(list(tried = 8, reached = 1))), "one of 8 starts"
  )
})

test_that("the grains of a scan give one answer, whatever the seed", {
  x <- euler_to_rows(shared_data("titanium.csv")[1:3], "degrees")
  group <- group_crystal("6/mmm", on = "quaternion")
  fits <- for_seeds(foldmix(x, group, 10, fold_vmf(), robust = "taper"), 1:2)
  expect_near(diff(vapply(fits, logLik, 1)), 0, 0.06)
  expect_gt(c(logLik(fits[[1]])), 5225)
})

test_that("a regression on the circle does not depend on representatives", {
  for (seed in c(203, 564, 816, 938)) {
    set.seed(seed)
    case <- draw_model()
    expect_true(case$kind == "sphere" && "covariates" %in% case$uses)
    rows <- draw_model_rows(case)
    reached <- replicate(3, {
      rows$x <- scramble(rows$x, case$group)
      c(logLik(fit_model(case, rows)))
    })
    expect_near(reached, reached[1], 0.01)
  }
})

test_that("a fit as a start keeps its shares' slopes and its shared shape", {
  set.seed(21)
  v <- stats::rnorm(300)
  second <- stats::runif(300) < stats::plogis(2 * v)
  # The two means fold by different rotations, which turns one shape against
  # the other as they are shown.
  means <- rbind(c(2, 4), c(7, 11))
  shape <- 0.25 * rbind(c(1, 0.8), c(0.8, 1))
  x <- means[1 + second, ] + matrix(stats::rnorm(600), 300) %*% chol(shape)
  fit <- quietly(foldmix(
    x, group_cyclic(3), 2, fold_gaussian("full", equal = TRUE), shares = ~v
  ))
  expect_lt(prod(fit$mixture$cov[1, 2, ]), 0)
  problem <- new_problem(fit)
  log_lik <- function(state) cpp_log_likelihood(problem, state, rows_of(fit))
  expect_near(
    log_lik(state_of(as_start(fit), problem)), log_lik(fit$estimate$state), 1e-6
  )
})

test_that("a fit to chunks ends no less likely than its start", {
  local_thresholds(small_limits)
  set.seed(22)
  truth <-
    folded_mixture(group_sign(1), c(0.6, 0.38, 0.02), c(2, 5, 8), sd = 0.6)
  rows <- data.frame(x = c(rfoldmix(2000, truth)))
  fit <- quietly(foldmix(rows, truth$group, 3, method = "ml", start = truth))
  chunks <- row_chunks(split(rows, seq_len(2000) %% 4))
  again <- quietly(foldmix(chunks, truth$group, 3, method = "ml", start = fit))
  expect_gt(c(logLik(again)), c(logLik(fit)) - 0.1)
})

test_that("a stratified sample shows a slight excess among many rows", {
  set.seed(1)
  truth <- folded_mixture(
    group_sign(2), c(0.6, 0.396, 0.004), rbind(c(2, 3), c(9, 1), c(3, 4)),
    c(1.5, 1.2, 0.3)
  )
  x <- rfoldmix(2e5, truth)
  best <- quietly(foldmix(x, truth$group, 3, method = "ml", start = truth))
  fit <- quietly(foldmix(x, truth$group, 3))
  expect_gt(c(logLik(fit)), c(logLik(best)) - 0.1)
  expect_near(fit$mixture$mean[3, ], c(3, 4), 0.15)
})
