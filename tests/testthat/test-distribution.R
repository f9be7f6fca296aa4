test_that("the density is the group average, for any covariance", {
  set.seed(1)
  for (group in small_groups()) {
    d <- group$dim
    cov <- list(diag(0.7, d), crossprod(random_rows(d + 3, group)) / d)
    mixture <- folded_mixture(
      group, c(0.3, 0.7), random_rows(2, group), cov = cov
    )
    x <- random_rows(70, group)
    expect_equal(
      dfoldmix(x, mixture), brute_density(x, mixture), tolerance = 1e-10
    )
  }
})

test_that("folding a mean turns its covariance with it", {
  cov <- matrix(c(1, 0.5, 0.5, 2), 2)
  mixture <- folded_mixture(group_sign(2), 1, c(-1, 2), cov = cov)
  expect_equal(mixture$mean, rbind(c(1, 2)))
  expect_equal(mixture$cov[, , 1], cov * c(1, -1, -1, 1))
})

test_that("sign flips factorise, so forty of them cost nothing", {
  set.seed(2)
  mean <- runif(40)
  x <- rnorm(40)
  expect_equal(
    dfoldmix(x, folded_mixture(group_sign(40), 1, mean, 1), log = TRUE),
    sum(log((dnorm(x, mean) + dnorm(x, -mean)) / 2))
  )
})

test_that("d, p, q and r agree with each other on the line", {
  set.seed(3)
  centred <- folded_mixture(
    group_sign(1), c(0.6, 0.4), c(0.6, 0.1), 0.1, centre = 0.5
  )
  for (mixture in list(line_truth, centred)) {
    for (folded in c(FALSE, TRUE)) {
      q <- qfoldmix(c(0.1, 0.7), mixture, folded)
      expect_equal(pfoldmix(q, mixture, folded), c(0.1, 0.7))
      expect_equal(
        pfoldmix(q, mixture, folded, lower.tail = FALSE), c(0.9, 0.3)
      )
      area <- integrate(
        dfoldmix, q[1], q[2], mixture = mixture, folded = folded
      )
      expect_equal(area$value, 0.6, tolerance = 1e-6)
      draws <- rfoldmix(3000, mixture, folded)
      expect_gt(ks.test(draws, pfoldmix, mixture, folded)$p.value, 1e-3)
    }
  }
  expect_equal(qfoldmix(c(0, 1, NA), line_truth, folded = TRUE), c(0, Inf, NA))
  expect_equal(dfoldmix(c(-1, NA, Inf), line_truth, folded = TRUE), c(0, NA, 0))
  expect_length(rfoldmix(0, line_truth), 0)
})

test_that("a folded normal equals VGAM's", {
  skip_if_not_installed("VGAM")
  mixture <- folded_mixture(group_sign(1), 1, 1.2, 0.8)
  x <- c(0.1, 1, 3)
  expect_equal(
    dfoldmix(x, mixture, folded = TRUE), VGAM::dfoldnorm(x, 1.2, 0.8)
  )
  expect_equal(
    pfoldmix(x, mixture, folded = TRUE), VGAM::pfoldnorm(x, 1.2, 0.8)
  )
})

test_that("draws visit every image equally often", {
  set.seed(4)
  draws <- rfoldmix(6000, folded_mixture(group_perm(3), 1, c(0, 1, 9), 0.01))
  expect_gt(chisq.test(table(round(draws) %*% c(1, 10, 100)))$p.value, 1e-3)
})

test_that("von Mises-Fisher densities and draws match Bessel functions", {
  set.seed(5)
  for (d in 2:4) {
    for (kappa in c(0.01, 3, 800, 5e4)) {
      pole <- c(1, numeric(d - 1))
      mixture <- folded_mixture(group_trivial(d), 1, pole, kappa = kappa)
      bessel <- function(order) besselI(kappa, order, expon.scaled = TRUE)
      peak <- kappa^(d / 2 - 1) / (2 * pi)^(d / 2) / bessel(d / 2 - 1)
      expect_equal(dfoldmix(pole, mixture), peak, tolerance = 1e-8)
      cosines <- rfoldmix(4000, mixture)[, 1]
      expect_near(
        mean(cosines), bessel(d / 2) / bessel(d / 2 - 1),
        4 * sd(cosines) / sqrt(4000)
      )
    }
  }
  sharp <- folded_mixture(group_trivial(3), 1, c(0, 0, 1), kappa = 1e6)
  expect_equal(dfoldmix(c(0, 0, 1), sharp), 1e6 / (2 * pi), tolerance = 1e-8)
})

test_that("impossible mixtures are refused", {
  expect_refusal(
    folded_mixture(group_sign(1), c(0.5, 0.6), 1:2, 1), "adding up to 1"
  )
  expect_refusal(folded_mixture(group_sign(1), 1, 1), "exactly one")
  expect_refusal(folded_mixture(group_sign(1), 1, 1, sd = -1), "`sd`")
  expect_refusal(
    folded_mixture(group_sign(2), 1, 1:2, cov = matrix(c(1, 2, 2, 1), 2)),
    "positive definite"
  )
  expect_refusal(folded_mixture(group_sign(2), 1, 1:2, kappa = 1), "length 1")
  expect_refusal(pfoldmix(1, square_truth), "one column")
})
