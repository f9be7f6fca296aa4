low_rank <- function(rank, ...) fold_gaussian("low_rank", rank = rank, ...)

# Rows about each of the `means`, with two factors of their own or in common.
factor_rows <- function(n, means, shared = FALSE) {
  d <- ncol(means)
  loadings <- normal_matrix(2, d)
  do.call(rbind, lapply(seq_len(nrow(means)), function(j) {
    own <- if (shared) loadings else normal_matrix(2, d)
    add_to_rows(normal_matrix(n, 2) %*% own + normal_matrix(n, d), means[j, ])
  }))
}

# Tipping and Bishop's maximum, for a scatter that has this many `dimensions`.
closed_form <- function(scatter, rank, dimensions = nrow(scatter)) {
  parts <- eigen(scatter, symmetric = TRUE)
  values <- parts$values[seq_len(dimensions)]
  values[-seq_len(rank)] <- mean(values[-seq_len(rank)])
  axes <- parts$vectors[, seq_len(dimensions)]
  list(
    cov = axes %*% (values * t(axes)),
    log_density = -(sum(log(2 * pi * values)) + dimensions) / 2
  )
}

scatter_of <- function(x) crossprod(scale(x, scale = FALSE)) / nrow(x)

test_that("one component is the closed form, also on few rows", {
  set.seed(1)
  for (size in list(c(80, 5), c(20, 30), c(30, 400))) {
    d <- size[2]
    x <- factor_rows(size[1], matrix(5, 1, d))
    fit <- foldmix(x, group_trivial(d), 1, low_rank(2))
    expected <- closed_form(scatter_of(x), 2)
    expect_near(fit$mixture$cov, expected$cov, 1e-6)
    expect_near(logLik(fit), nrow(x) * expected$log_density, 1e-6)
    expect_equal(attr(logLik(fit), "df"), 3 * d)
    loadings <- slice(fit$mixture$loadings, 1)
    expect_equal(
      tcrossprod(loadings) + diag(coef(fit)[["noise_sd[1]"]]^2, d),
      slice(fit$mixture$cov, 1)
    )
    expect_near(crossprod(loadings)[1, 2], 0, 1e-8)
  }
})

test_that("rows in a subspace have their noise within it", {
  x <- seeded(2, factor_rows(60, matrix(0, 1, 6)))
  x <- x - rowMeans(x)
  fit <- foldmix(x, group_trivial(6), 1, low_rank(2))
  expect_near(fit$mixture$cov, closed_form(scatter_of(x), 2, 5)$cov, 1e-6)
  expect_equal(attr(logLik(fit), "df"), 5 + 1 + 9)
  expect_refusal(update(fit, family = low_rank(5)), "in which the rows")
})

test_that("shared loadings are those of the pooled scatter", {
  x <- seeded(3, factor_rows(50, 40 * diag(8)[1:3, ], shared = TRUE))
  fit <- seeded(1, foldmix(x, group_trivial(8), 3, low_rank(2, equal = TRUE)))
  within <- residuals(lm(x ~ gl(3, 50)))
  expected <- closed_form(scatter_of(within), 2)$cov
  expect_near(fit$mixture$cov[, , 2], expected, 1e-6)
  expect_equal(attr(logLik(fit), "df"), 2 + 24 + 1 + 15)
})

test_that("loadings turn with the mean, and have the likelihood's errors", {
  skip_if_not_installed("numDeriv")
  group <- group_shift(4)
  x <- seeded(4, scramble(factor_rows(300, rbind(c(6, 0, 3, -2))), group))
  fit <- seeded(1, foldmix(x, group, 1, low_rank(1)))
  loglik <- function(p) {
    cov <- array(diag(p[5]^2, 4) + tcrossprod(p[6:9]), c(4, 4, 1))
    mixture <- list(group = group, prop = 1, mean = rbind(p[1:4]), cov = cov)
    sum(log(brute_density(x, mixture)))
  }
  estimate <- c(coef(fit), fit$mixture$loadings)
  expect_equal(c(logLik(fit)), loglik(estimate))
  expect_near(numDeriv::grad(loglik, estimate), 0, 1e-3)
  covariance <- solve(-numDeriv::hessian(loglik, estimate))
  expect_near(vcov(fit, type = "information"), covariance[1:5, 1:5], 1e-5)
  first <- derive(fit, function(mixture) mixture$loadings[1])
  width <- first$conf.high - first$conf.low
  expect_near(width / 3.92 / sqrt(covariance[6, 6]), 1.1, 0.11)
  expect_equal(dfoldmix(x, fit), predict(fit, type = "density"))
})

test_that("a wide fit holds its loadings, and keeps its optimum and count", {
  x <- seeded(5, factor_rows(30, normal_matrix(2, 180)))
  group <- group_trivial(180)
  fit <- seeded(1, foldmix(x, group, 2, low_rank(2)))
  expect_match(fit$notes, "loadings are too many", all = FALSE)
  expect_equal(attr(logLik(fit), "df"), 1 + 2 * 3 * 180)
  own <- x[predict(fit) == 1, ]
  expect_equal(nrow(own), 30)
  expected <- closed_form(scatter_of(own), 2)$cov
  expect_near(fit$mixture$cov[, , 1], expected, 1e-6)
  errors <- sqrt(diag(vcov(fit, type = "information")))
  expect_near(errors[2 + 1:180] / sqrt(diag(expected) / 30), 1, 1e-3)
  # The estimate of the noise is many errors short, which its interval mends.
  shown <- summary(fit)
  expect_equal(shown$interval, "wald")
  expect_near(rowMeans(tail(shown$coefficients, 2)[, 3:4]), 1, 0.03)
  expect_equal(logLik(update(fit, family = fit$family)), logLik(fit))
  expect_equal(logLik(update(fit, start = fit)), logLik(fit))
})

test_that("a lower rank is nested in a higher, and in a full covariance", {
  x <- seeded(6, factor_rows(100, matrix(0, 1, 5)))
  fit <- function(family) foldmix(x, group_trivial(5), 1, family)
  tested <- function(small, large) {
    seeded(1, quietly(anova(fit(small), fit(large), replicates = 19)))[2, ]
  }
  higher <- tested(low_rank(1), low_rank(2))
  expect_equal(c(higher$Df, higher[[7]]), c(4, 0.05))
  expect_equal(tested(spherical, low_rank(1))[[7]], 0.05)
  expect_gt(tested(low_rank(2), fold_gaussian())[[7]], 0.01)
  apart <- tested(fold_gaussian("diagonal"), low_rank(2))
  expect_identical(apart[[7]], NA_real_)
})

test_that("a rank that has no meaning is refused", {
  x <- as.matrix(iris[1:4])
  fit <- function(family, ...) foldmix(x, group_trivial(4), 2, family, ...)
  expect_refusal(fold_gaussian(rank = 2), "`rank` needs")
  expect_refusal(low_rank(1.5), "whole number")
  expect_refusal(low_rank(1, sd = 1), "known `sd`")
  expect_refusal(fit(low_rank(4)), "less than the 4 columns")
  expect_refusal(
    foldmix(x[1:3 * 50, ], group_trivial(4), 1, low_rank(2)), "Lower `rank`"
  )
  expect_refusal(fit(low_rank(1), method = "gmm"), "needs moments")
  expect_refusal(fit(low_rank(1), fixed = list(sd = 1)), "no `sd`")
  expect_refusal(
    foldmix(x, group_shift(4, continuous = TRUE), 1, low_rank(2)), "leaves"
  )
})
