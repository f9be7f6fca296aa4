test_that("the information is the inverse of the covariance of one row", {
  found <- diagnose(square_gmm)
  free <- rownames(found$information)
  expect_equal(
    solve(found$information), 3000 * vcov(square_gmm, "information")[free, free]
  )
  expect_equal(
    found$stability^2,
    3000 * norm(vcov(square_gmm, "information")[3:6, 3:6], "2")
  )
  expect_equal(
    3000 * found$residual^2,
    j_test(square_gmm)$statistic * square_gmm$inference$excess,
    ignore_attr = TRUE,
    tolerance = 1e-6
  )
  expect_equal(sum(found$blocks$leverage), 1)
  expect_lt(found$gradient, 1e-5)
  expect_gt(found$error_bound, mixture_dist(square_gmm, square_truth))
  expect_output(print(found), "condition number")
})

test_that("sensitivity to the top block is the change at one degree less", {
  lower <- seeded(
    1, foldmix(square_gmm$stack, k = 2, degree = square_gmm$stack$degree - 1)
  )
  change <- max(
    abs(coef(lower) - coef(square_gmm)) / sqrt(diag(vcov(square_gmm)))
  )
  expect_near(tail(diagnose(square_gmm)$blocks$sensitivity, 1), change, 0.03)
})

test_that("the condition number is that of the Fisher information", {
  for (mean in c(1, 4)) {
    fit <- seeded(2, foldmix(rnorm(50000, mean), group_sign(1), 1, degree = 20))
    m <- coef(fit)[[1]] / coef(fit)[[2]]
    x <- seq(-12, 12, 0.01)
    # Scores for the mean in standard deviations and for the log variance.
    pull <- x * tanh(m * x)
    scores <- cbind(pull - m, (x^2 - 2 * m * pull + m^2 - 1) / 2)
    information <- crossprod(scores * sqrt(dnorm(x, m)))
    expect_equal(
      diagnose(fit)$condition, kappa(information, exact = TRUE),
      tolerance = 0.03
    )
  }
})

test_that("a fit whose means are all fixed can be diagnosed", {
  y <- seeded(1, abs(rnorm(300, 3)))
  found <- diagnose(foldmix(y, group_sign(1), 1, fixed = list(mean = 3)))
  expect_equal(found$error_bound, 0)
  expect_near(found$information * var(y), 2, 0.3)
})
