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
  expect_lt(row_count(merged$rows), length(z) / 50)
  best <- optim(coef(fit), deviance, hessian = TRUE)
  expect_lt(deviance(coef(fit)) - best$value, 0.01)
  expect_near(-2 * c(logLik(fit)), deviance(coef(fit)), 1e-4)
  expect_near(vcov(fit) / solve(best$hessian / 2), 1, 0.01)
})

test_that("bins that are too coarse for the estimate are not trusted", {
  z <- seeded(1, rnorm(5e4, 20, 0.01))
  z[1:100] <- seq(10, 30, length.out = 100)
  fit <- foldmix(z, line, 2, method = "ml")
  problem <- problem_of(fit)
  binned <- function(sd) {
    revise(problem, rows = merge_alike(problem$rows, line, sd))
  }
  expect_null(exact_estimate(fit$estimate, problem, binned(1)))
  expect_equal(
    exact_estimate(fit$estimate, problem, binned(0.01))$value,
    fit$estimate$value
  )
})
