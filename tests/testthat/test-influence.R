test_that("the sandwich package reproduces the fit's covariance", {
  skip_if_not_installed("sandwich")
  set.seed(1)
  dirty <- rbind(square_rows, matrix(rnorm(200, sd = 100), 100))
  fits <- list(
    foldmix(square_rows, square_truth$group, 2, weighting = "sample"),
    foldmix(
      square_rows, square_truth$group, 2, fold_gaussian(equal = TRUE),
      weighting = "sample"
    ),
    foldmix(dirty, square_truth$group, 2, method = "gmm", robust = "taper"),
    foldmix(
      square_rows, square_truth$group, 2, weighting = "sample",
      weights = rep(1:2, 1500)
    )
  )
  for (fit in fits) {
    expect_equal(sandwich::sandwich(fit), vcov(fit), tolerance = 1e-6)
  }
  # This bread has a condition number of 1e8, which sandwich() would square.
  fit <- foldmix(square_rows, square_truth$group, 2, weighting = "identity")
  influence <- sandwich::estfun(fit) %*% sandwich::bread(fit)
  expect_equal(crossprod(influence / nobs(fit)), vcov(fit), tolerance = 1e-6)
  likely <- foldmix(square_rows, square_truth$group, 2, method = "ml")
  for (fit in list(square_fit, likely)) {
    for (estimator in list(
      sandwich::sandwich, sandwich::NeweyWest, sandwich::vcovHAC
    )) {
      expect_near(diag(estimator(fit)) / diag(vcov(fit)), 1, 0.25)
    }
  }
})

test_that("clusters of copies multiply the variance", {
  skip_if_not_installed("sandwich")
  cluster <- rep(1:1000, each = 3)
  fit <- seeded(2, foldmix(square_rows[cluster, ], square_truth$group, 2))
  expect_equal(
    sandwich::vcovCL(fit, cluster = cluster), 3 * vcov(fit), tolerance = 0.01
  )
})

test_that("the influence function predicts the effect of one more row", {
  skip_if_not_installed("sandwich")
  influence <- sandwich::estfun(square_gmm) %*% sandwich::bread(square_gmm)
  more <- seeded(
    3, foldmix(update(square_gmm$stack, square_rows[5, , drop = FALSE]), k = 2)
  )
  expect_equal(
    3001 * (coef(more) - coef(square_gmm)), influence[5, ], tolerance = 0.1
  )
})
