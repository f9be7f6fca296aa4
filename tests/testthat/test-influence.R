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
    foldmix(dirty, square_truth$group, 2, method = "gmm", robust = "taper")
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

test_that("estfun() is the score of each row", {
  skip_if_not_installed("sandwich")
  x <- seeded(1, rnorm(200, 30, 2))
  fit <- foldmix(x, group_sign(1), 1)
  z <- (x - coef(fit)[1]) / coef(fit)[2]
  expect_near(sandwich::estfun(fit), cbind(z, z^2 - 1) / coef(fit)[2], 1e-5)
})

test_that("the sandwich package works on every kind of fit", {
  skip_if_not_installed("sandwich")
  set.seed(1)
  x <- abs(c(rnorm(1800, 0, 0.5), rnorm(1200, 4, 0.6)))[sample(3000)]
  axes <- folded_mixture(group_antipodal(3), 1, c(1, 2, 2) / 3, kappa = 20)
  fits <- list(
    square_fit, square_gmm, foldmix(x, group_sign(1), 2, pin = 1),
    foldmix(rfoldmix(3000, axes), axes$group, 1, fold_vmf())
  )
  for (fit in fits) {
    errors <- sqrt(diag(vcov(fit)))
    # Across a tie, the outer product leaves a trace of the filler.
    slack <- 0.05 * max(errors) * (errors == 0)
    near <- function(covariance, within) {
      expect_near(sqrt(abs(diag(covariance))), errors, within * errors + slack)
    }
    near(sandwich::vcovOPG(fit), 0.1)
    near(sandwich::vcovCL(fit, cluster = rep(1:1000, 3)), 0.15)
    near(sandwich::NeweyWest(fit), 0.2)
  }
})

test_that("clusters line up with the rows given, and weights are as in glm()", {
  skip_if_not_installed("sandwich")
  set.seed(1)
  table <- data.frame(id = rep(1:60, each = 5), w = sample(0:3, 300, TRUE))
  table$y <- 30 + rnorm(60)[table$id] + rnorm(300)
  table$y[7] <- NA
  fit <- foldmix(
    ~y, group_sign(1), 1, data = table, weights = w, na.action = na.omit
  )
  peer <- glm(y ~ 1, data = table, weights = w)
  expect_equal(nrow(sandwich::estfun(fit)), 299)
  expect_equal(weights(fit), unname(weights(peer)))
  influence <- (table$w * (table$y - coef(peer)))[-7] / sum(table$w[-7])
  expected <- sum(rowsum(influence, table$id[-7])^2) * 60 / 59
  for (cluster in list(~id, table$id, table$id[-7])) {
    found <- sandwich::vcovCL(fit, cluster = cluster)
    expect_equal(found[1, 1], expected, tolerance = 1e-4)
  }
})
