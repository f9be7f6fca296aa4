test_that("sqrt(mean(x^2) - 1) has its closed-form negative bias", {
  x <- seeded(1, rnorm(50, 1.5))
  fit <- foldmix(x, group_sign(1), 1, fold_gaussian(sd = 1), degree = 2)
  mean <- sqrt(mean(x^2) - 1)
  expect_equal(coef(fit)[[1]], mean)
  expect_equal(
    bias_correct(fit)$bias[[1]], -(4 * mean^2 + 2) / (8 * mean^3 * 50),
    tolerance = 1e-3
  )
})

test_that("a standard deviation has its textbook bias", {
  fit <- foldmix(seeded(2, rnorm(80)), group_trivial(1), 1, degree = 2)
  # The two agree to first order, so they differ by a multiple of 1 / n^2.
  expect_near(
    bias_correct(fit)$bias[["sd[1]"]], -0.75 * coef(fit)[["sd[1]"]] / 80,
    1 / 80^2
  )
})

test_that("the sample weight adds a bias, which is removed too", {
  set.seed(3)
  errors <- replicate(400, {
    fit <- foldmix(
      rnorm(200), group_trivial(1), 1, degree = 5, taper = 0,
      weighting = "sample"
    )
    c(coef(fit)[2], coef(suppressWarnings(bias_correct(fit)))[2]) - 1
  })
  expect_lt(mean(errors[1, ]), -0.01)
  expect_lt(abs(mean(errors[2, ])), 0.7 * abs(mean(errors[1, ])))
})

test_that("a correction is not applied twice or under other weights", {
  expect_refusal(bias_correct(bias_correct(square_gmm)), "already")
  expect_refusal(
    bias_correct(
      foldmix(square_rows, square_truth$group, 2, weighting = "hac")
    ),
    "weighting"
  )
})
