test_that("the tumour's likelihood is reached from any seed", {
  tumour <- tumour_data()
  for (seed in 1:10) {
    fit <- seeded(seed, foldmix(tumour, tumour_group, 3, method = "ml"))
    expect_gte(c(logLik(fit)), -5666.69)
  }
})

test_that("with no symmetry the likelihood matches or beats mclust's", {
  skip_if_not_installed("mclust")
  withr::local_package("mclust")
  set.seed(1)
  for (data in list(faithful, iris[1:4])) {
    for (k in 2:3) {
      ours <- foldmix(data, group_trivial(ncol(data)), k, method = "ml")
      peer <- mclust::Mclust(data, k, "VVV", verbose = FALSE)
      expect_gte(c(logLik(ours)), peer$loglik - 1e-6)
      expect_equal(attr(logLik(ours), "df"), peer$df)
    }
  }
})

test_that("a single folded normal agrees with VGAM", {
  skip_if_not_installed("VGAM")
  set.seed(2)
  x <- abs(rnorm(300, 2, 1))
  ours <- foldmix(x, group_sign(1), 1, method = "ml")
  peer <- VGAM::vglm(x ~ 1, VGAM::foldnormal)
  expect_equal(
    coef(ours), abs(VGAM::Coef(peer)), tolerance = 1e-3, ignore_attr = TRUE
  )
  expect_equal(
    c(logLik(ours, folded = TRUE)), VGAM::logLik(peer), tolerance = 1e-6
  )
})

test_that("estimate and covariance match the brute-force likelihood", {
  skip_if_not_installed("numDeriv")
  set.seed(3)
  group <- group_dihedral(3)
  x <- rfoldmix(
    400,
    folded_mixture(group, 1, c(2, 1), cov = matrix(c(0.3, 0.1, 0.1, 0.2), 2))
  )
  fit <- foldmix(x, group, 1, fold_gaussian("full"), "ml")
  likelihood <- function(p) {
    cov <- outer(p[3:4], p[3:4]) * matrix(c(1, p[5], p[5], 1), 2)
    sum(log(brute_density(x, folded_mixture(group, 1, p[1:2], cov = cov))))
  }
  expect_equal(c(logLik(fit)), likelihood(coef(fit)))
  expect_near(numDeriv::grad(likelihood, coef(fit)), 0, 0.01)
  expect_equal(
    vcov(fit), solve(-numDeriv::hessian(likelihood, coef(fit))),
    tolerance = 1e-3, ignore_attr = TRUE
  )
  expect_equal(BIC(fit), -2 * likelihood(coef(fit)) + 5 * log(400))
})

test_that("distant components and many columns are fitted", {
  set.seed(4)
  narrow <- folded_mixture(
    group_sign(1), c(0.5, 0.3, 0.2), c(1e4, 1e4 + 6, 1e4 + 12), 1
  )
  x <- rfoldmix(3000, narrow)
  for (method in c("gmm", "ml")) {
    expect_recovers(foldmix(x, narrow$group, 3, method = method), narrow)
  }
  wide <- folded_mixture(
    group_sign(30), c(0.6, 0.4), matrix(runif(60, 1, 3), 2), 0.3
  )
  expect_recovers(
    foldmix(rfoldmix(3000, wide), wide$group, 2, spherical, "ml"), wide
  )
})

test_that("a variance that collapses onto ties is avoided or reported", {
  set.seed(5)
  expect_no_warning(
    foldmix(
      round(rfoldmix(3000, line_truth), 1), group_sign(1), 2, method = "ml"
    )
  )
  spiked <- c(rep(2, 400), rnorm(600, 6))
  for (method in c("gmm", "ml")) {
    fit <- suppressWarnings(foldmix(spiked, group_sign(1), 2, method = method))
    expect_match(fit$notes, "component 2 collapsed", all = FALSE)
  }
})

test_that("BIC and ICL choose k for a likelihood fit", {
  set.seed(6)
  expect_equal(
    foldmix(square_rows, square_truth$group, 1:3, method = "ml")$k, 2
  )
  expect_equal(
    select_k(
      square_rows, square_truth$group, 1:3, method = "ml", rule = "icl"
    )$k,
    2
  )
})
