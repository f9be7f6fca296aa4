test_that("the fit is the same when every row is moved by its own element", {
  set.seed(1)
  truths <- list(
    square_truth,
    folded_mixture(
      group_perm(3), c(0.6, 0.4), rbind(c(-2, 0, 1.5), c(-1, 2, 4)), 0.5
    ),
    folded_mixture(
      group_cyclic(3), c(0.6, 0.4), rbind(c(2, 0.5), c(4, -2)), 0.5
    )
  )
  for (truth in truths) {
    x <- rfoldmix(1500, truth)
    for (method in c("gmm", "ml")) {
      fit <- function(x) seeded(2, foldmix(x, truth$group, 2, method = method))
      expect_equal(
        coef(fit(scramble(x, truth$group))), coef(fit(x)), tolerance = 1e-7
      )
    }
  }
})

test_that("the fit follows a change of units", {
  for (unit in c(1e-8, 1e-3, 1e8)) {
    scaled <- seeded(1, foldmix(unit * square_rows, square_truth$group, 2))
    units <- c(1, 1, rep(unit, 6))
    expect_equal(coef(scaled) / units, coef(square_fit), tolerance = 1e-6)
    expect_equal(confint(scaled) / units, confint(square_fit), tolerance = 1e-6)
    expect_equal(
      j_test(scaled)$statistic, j_test(square_fit)$statistic, tolerance = 1e-5
    )
  }
  set.seed(2)
  x <- rfoldmix(
    2000,
    folded_mixture(group_sign(2), c(0.6, 0.4), rbind(c(2, 2), c(5, 3)), 0.5)
  )
  for (group in list(group_sign(2), group_trivial(2))) {
    fit <- function(x) seeded(3, foldmix(abs(x), group, 2))$mixture$mean
    expect_equal(
      fit(x %*% diag(c(1e-8, 1e8))) %*% diag(c(1e8, 1e-8)), fit(x),
      tolerance = 1e-6
    )
  }
})

test_that("the fit follows a large shift along fixed directions", {
  set.seed(3)
  truth <- folded_mixture(
    group_perm(2), c(0.6, 0.4), rbind(c(0, 2), c(1, 6)), 0.5
  )
  x <- rfoldmix(2000, truth)
  for (method in c("gmm", "ml")) {
    fit <- function(x) seeded(4, foldmix(x, truth$group, 2, method = method))
    expect_equal(
      fit(x + 1e8)$mixture$mean - 1e8, fit(x)$mixture$mean, tolerance = 1e-6
    )
    expect_equal(vcov(fit(x + 1e8)), vcov(fit(x)), tolerance = 1e-4)
    expect_equal(logLik(fit(x + 1e8)), logLik(fit(x)), tolerance = 1e-7)
  }
})

test_that("the literal estimator equals the gmm package's", {
  skip_if_not_installed("gmm")
  set.seed(4)
  x <- abs(rnorm(2000, 1.5, 0.7))
  conditions <- function(theta, x) {
    m <- theta[1]
    v <- theta[2]^2
    cbind(
      x^2 - m^2 - v, x^4 - m^4 - 6 * m^2 * v - 3 * v^2,
      x^6 - m^6 - 15 * m^4 * v - 45 * m^2 * v^2 - 15 * v^3
    )
  }
  peer <- gmm::gmm(
    conditions, x, c(1.5, 0.7), vcov = "iid", control = list(reltol = 1e-14)
  )
  ours <- foldmix(
    x, group_sign(1), 1, degree = 6, taper = 0, weighting = "sample"
  )
  expect_equal(coef(ours), coef(peer), tolerance = 1e-5, ignore_attr = TRUE)
  expect_equal(vcov(ours), vcov(peer), tolerance = 1e-4, ignore_attr = TRUE)
  expect_equal(
    c(j_test(ours)$statistic, j_test(ours)$p.value),
    c(gmm::specTest(peer)$test), tolerance = 1e-4, ignore_attr = TRUE
  )
})

test_that("two components are recovered under every kind of group", {
  set.seed(5)
  plane <- rbind(c(2, 0.6), c(4.5, 1.2))
  space <- rbind(c(0.8, 1.7, 3), c(1.1, 2.9, 5.5))
  four <- rbind(c(2.5, 0.3, 1, 0.4), c(-1, 3.5, 1.5, -1.2))
  cases <- list(
    list(group_trivial(2), plane), list(group_sign(3), space),
    list(group_antipodal(3), space),
    list(group_perm(3), space), list(group_signed_perm(3), space),
    list(group_dihedral(5), plane),
    list(group_cyclic(5), plane), list(group_cyclic(3, 1:2), four),
    list(group_shift(4), four),
    list(group_shift(4, TRUE), four), list(group_platonic("octahedral"), space),
    list(
      group_platonic("icosahedral"), rbind(c(0.45, 0.55, 3), c(0.6, -1.2, 5.5))
    ),
    list(group_platonic("tetrahedral", TRUE), space),
    list(group_wreath(3, 1, 2), four),
    list(group_multisym(2, 2), four), list(group_crystal("-3m"), space),
    list(group_product(group_sign(1), group_perm(2)), space)
  )
  for (case in cases) {
    truth <- folded_mixture(case[[1]], c(0.6, 0.4), case[[2]], sd = 0.25)
    expect_recovers(
      foldmix(rfoldmix(4000, truth), truth$group, 2, spherical, "gmm"), truth
    )
  }
})

test_that("long shifted signals are recovered from their bispectrum", {
  set.seed(6)
  truth <- folded_mixture(
    group_shift(24), c(0.6, 0.4), matrix(rnorm(48), 2), sd = 0.7
  )
  fit <- foldmix(rfoldmix(20000, truth), truth$group, 2, spherical)
  expect_equal(fit$stack$features$kind, "fourier")
  expect_recovers(fit, truth)
  expect_gt(j_test(fit)$p.value, 1e-3)
})

test_that("components of very different widths are matched as well as by ML", {
  set.seed(7)
  truth <- folded_mixture(group_sign(1), c(0.6, 0.4), c(0.5, 20), c(0.1, 5))
  x <- rfoldmix(5000, truth)
  fit <- foldmix(x, truth$group, 2, method = "gmm")
  best <- foldmix(x, truth$group, 2, method = "ml")
  expect_near(coef(fit), coef(best), sqrt(diag(vcov(best))))
})

test_that("the tumour's three states are found from any seed", {
  tumour <- tumour_data()
  for (seed in 1:10) {
    fit <- seeded(seed, foldmix(tumour, tumour_group, k = 3))
    expect_near(fit$mixture$mean, tumour_states, rep(c(0.02, 0.04), each = 3))
    expect_near(fit$mixture$prop, c(0.451, 0.357, 0.192), 0.05)
  }
  expect_equal(fit$method, "ml")
  expect_gt(j_test(fit)$statistic, 150)
})

test_that("a stack that is too small is refused, with the cure", {
  expect_refusal(
    foldmix(square_rows, square_truth$group, 2, degree = 4),
    "too small for k = 2.*Raise `degree`"
  )
  few <- foldmix_control(max_moments = 8)
  # Enough moments, but none that sees the angle.
  expect_refusal(
    foldmix(square_rows, group_dihedral(12), 1, degree = 10), "too small"
  )
  expect_refusal(
    foldmix(square_rows, square_truth$group, 3, method = "gmm", control = few),
    "method = \"ml\""
  )
  expect_refusal(
    foldmix(square_rows, group_trivial(2), 2, degree = 60), "limit"
  )
})

test_that("moments that go astray warn, and the default does not use them", {
  pairs <- embed(faithful$eruptions, 2)
  fit <- function(...) {
    seeded(1, suppressWarnings(foldmix(pairs, group_perm(2), 2, ...)))
  }
  expect_equal(
    c(logLik(fit())), c(logLik(fit(method = "ml"))), tolerance = 1e-6
  )
  expect_output(print(summary(fit())), "Method: maximum likelihood")
  expect_lt(j_test(fit())$p.value, 1e-3)
  expect_match(fit(method = "gmm")$notes, "much less likely", all = FALSE)
})

test_that("options, data and the generator's kind are left alone", {
  x <- square_rows + 0
  before <- list(options(), RNGkind())
  summary(foldmix(x, square_truth$group, 1:3))
  expect_identical(list(options(), RNGkind()), before)
  expect_identical(x, square_rows)
})
