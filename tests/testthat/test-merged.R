line <- group_sign(1)

test_that("equal rows merge, with their weights and whatever else they have", {
  set.seed(1)
  rows <- list(
    x = matrix(sample(c(1:3, NA), 2000, TRUE), 1000) + 0, weights = runif(1000),
    covariates = cbind(rbinom(1000, 1, 0.5) + 0)
  )
  rows$weights[1:5] <- 0
  key <- function(rows) paste(rows$x[, 1], rows$x[, 2], rows$covariates)
  merged <- merge_alike(rows, group_perm(2), NULL)
  expect_equal(
    merged$weights, unname(c(tapply(rows$weights, key(rows), sum))[key(merged)])
  )
  expect_setequal(key(merged), key(rows)[-(1:5)])
  expect_null(merge_alike(rows, group_perm(2), NULL, most = 10))
})

test_that("a fit of binned rows is that of the rows themselves", {
  set.seed(1)
  z <- abs(rnorm(2e5, 2.5, 1.3))
  z <- z[z > 1.96]
  deviance <- function(p) {
    mass <- pnorm((p[1] - 1.96) / p[2]) + pnorm((-p[1] - 1.96) / p[2])
    -2 * sum(log((dnorm(z, p[1], p[2]) + dnorm(-z, p[1], p[2])) / 2 / mass))
  }
  fit <- foldmix(z, line, 1, truncation = c(1.96, Inf))
  merged <- with_fewest_rows(problem_of(fit), list(fit$estimate$state))
  expect_lt(row_count(merged$binned), length(z) / 50)
  best <- optim(coef(fit), deviance, hessian = TRUE)
  expect_lt(deviance(coef(fit)) - best$value, 0.01)
  expect_near(-2 * c(logLik(fit)), deviance(coef(fit)), 1e-4)
  expect_near(vcov(fit) / solve(best$hessian / 2), 1, 0.01)
})

test_that("the exact rows correct bins that are far too coarse", {
  z <- seeded(1, rnorm(5e4, 20, 0.3))
  fit <- foldmix(z, line, 1, method = "ml")
  problem <- problem_of(fit)
  problem <- revise(problem, binned = merge_alike(problem$rows, line, 60))
  expect_lt(row_count(problem$binned), 5)
  options <- list(solver = "gauss_newton")
  found <- maximise_likelihood(problem, list(fit$estimate$state), fit, options)
  spread <- sqrt(mean((z - mean(z))^2))
  best <- sum(dnorm(z, mean(z), spread, log = TRUE) - log(2))
  expect_near(estimate_log_lik(found, fit, fit$n), best, 0.01)
  expect_null(found$fewest$binned)
})

test_that("profile ends hold on the exact rows when errors differ widely", {
  set.seed(1)
  se <- sample(c(0.02, 1), 5e4, TRUE, c(0.3, 0.7))
  y <- rnorm(5e4, 1, sqrt(0.02^2 + se^2))
  fit <- foldmix(y, group_trivial(1), 1, se = se)
  deviance <- function(sd) {
    variances <- sd^2 + se^2
    centre <- weighted.mean(y, 1 / variances)
    -2 * sum(dnorm(y, centre, sqrt(variances), log = TRUE))
  }
  ends <- confint(fit, 2, type = "profile")
  rises <- vapply(ends, deviance, 1) - deviance(coef(fit)[2])
  expect_near(sqrt(rises), qnorm(0.975), 0.1)
})

test_that("a profile does not keep ends that the exact rows reject", {
  z <- seeded(1, rnorm(2e4, 20, 0.3))
  fit <- foldmix(z, line, 1, method = "ml")
  expected <- confint(fit, 2, type = "profile")
  # Bins of a whole spread would move the ends by several standard errors.
  local_thresholds(list(grid_step = 9))
  expect_near(
    confint(fit, 2, type = "profile"), expected, 0.03 * diff(c(expected))
  )
})
