test_that("median-of-means has the mean and the median as its extremes", {
  set.seed(1)
  x <- cbind(a = rexp(101), b = rnorm(101))
  expect_equal(mom_mean(x, 1), colMeans(x))
  expect_equal(mom_mean(x, 101), apply(x, 2, median))
  expect_refusal(mom_mean(x, 200), "at most the number of rows")
  expect_refusal(mom_mean(c(1, NA)), "missing")
})

test_that("its blocks ignore the order of sorted rows", {
  set.seed(2)
  expect_near(mom_mean(sort(rexp(10000))), 1, 0.05)
})

test_that("it needs over twice as many blocks as there are bad rows", {
  set.seed(3)
  x <- c(rnorm(1000), rep(1e9, 30))
  expect_lt(abs(mom_mean(x, 61)), 1)
  expect_gt(mom_mean(x, 5), 1e6)
})

test_that("Catoni's mean solves its equation and follows the units", {
  set.seed(4)
  x <- rt(500, 2.2)
  rate <- sqrt(2 * log(2 / 0.05) / 500) / sd(x)
  psi <- function(t) sign(t) * log(1 + abs(t) + t^2 / 2)
  root <- uniroot(
    function(m) sum(psi(rate * (x - m))), c(-1, 1), tol = 1e-12
  )$root
  expect_equal(catoni_mean(x), root, tolerance = 1e-6)
  expect_equal(
    catoni_mean(cbind(1e9 * x + 5, 2)), c(1e9 * root + 5, 2), tolerance = 1e-6
  )
  expect_lt(abs(catoni_mean(c(x, 1e6), scale = 3)), 2)
})

test_that("a tapered fit survives outliers, counts them and flags them", {
  set.seed(5)
  damage <- list(
    matrix(rnorm(300, sd = 100), 150), matrix(runif(300, -10, 10), 150),
    matrix(1e150, 1, 2)
  )
  for (bad in damage) {
    for (method in c("gmm", "ml")) {
      fit <- foldmix(
        rbind(square_rows, bad), square_truth$group, 2, method = method,
        robust = "taper"
      )
      expect_lt(mixture_dist(fit, square_truth), 0.08)
      expect_near(fit$mixture$outliers, nrow(bad) / fit$n, 0.02)
      flags <- predict(fit, type = "outlier")
      expect_lt(mean(flags[1:3000]), 0.01)
      expect_gt(mean(flags[-(1:3000)]), 0.55)
    }
  }
})

test_that("robust fits cost little on clean rows, and errors show it", {
  set.seed(6)
  cost <- vapply(c("taper", "catoni", "mom"), function(robust) {
    fit <- foldmix(square_rows, square_truth$group, 2, robust = robust)
    expect_recovers(fit, square_truth)
    sum(diag(vcov(fit))) / sum(diag(vcov(square_fit)))
  }, 1)
  expect_near(cost, c(1, 1, pi / 2), 0.12)
  expect_near(
    cpp_median_inflation(25L), 25 * var(replicate(20000, median(rnorm(25)))),
    0.05
  )
  robust <- invariant_stack(square_rows, square_truth$group, 8, robust = "mom")
  expect_refusal(merge(robust, robust), "cannot be merged")
})

test_that("a default fit that a few rows dominate says so", {
  set.seed(7)
  dirty <- rbind(square_rows, matrix(rnorm(60, sd = 100), 30))
  expect_match(
    capture_warnings(foldmix(dirty, square_truth$group, 2)),
    "robust = \"taper\"", all = FALSE
  )
  expect_refusal(
    foldmix(rbind(square_rows, 1e150), square_truth$group, 2),
    "robust = \"taper\""
  )
})
