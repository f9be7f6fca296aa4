test_that("centred signals have the errors of uncentred ones", {
  truth <-
    folded_mixture(group_shift(8), 1, c(3, -1, 0, 2, -2, -3, 1, 0), sd = 1)
  x <- seeded(1, rfoldmix(5000, truth))
  centred <- x - rowMeans(x)
  for (rows in list(centred, round(centred, 2))) {
    for (method in c("ml", "gmm")) {
      fit <- seeded(1, foldmix(rows, truth$group, 1, method = method))
      expect_recovers(fit, truth)
      expect_near(sqrt(diag(vcov(fit)))[1:8] / sqrt(7 / 8 / 5000), 1, 0.1)
      expect_match(fit$notes, "subspace of 7", all = FALSE)
    }
  }
  for (family in list(spherical, fold_gaussian(sd = 1))) {
    fit <- seeded(1, foldmix(centred, truth$group, 1, family))
    expect_near(fit$mixture$cov[, , 1], diag(8) - 1 / 8, 0.02)
  }
  expect_near(rowSums(simulate(fit)[[1]]), 0, 1e-6)
  expect_refusal(update(fit, family = fold_t()), "subspace")
})

test_that("shares that add up to one are fitted as their coordinates are", {
  truth <- folded_mixture(
    group_trivial(2), c(0.6, 0.4), rbind(c(0, 0), c(0.2, 0.1)),
    cov = (diag(2) + 1) / 900
  )
  flat <- seeded(2, rfoldmix(800, truth))
  plane <- complement(cbind(rep(1, 3)))
  shares <- 1 / 3 + flat %*% plane
  fit <- seeded(1, foldmix(shares, group_trivial(3), 1:3))
  peer <- seeded(1, foldmix(flat, group_trivial(2), 1:3))
  expect_equal(logLik(fit), logLik(peer))
  expect_equal(
    fit$mixture$mean, 1 / 3 + peer$mixture$mean %*% plane, tolerance = 1e-4
  )
  expect_equal(
    fit$vcov[3:5, 3:5], crossprod(plane, peer$vcov[3:4, 3:4] %*% plane),
    tolerance = 1e-3, ignore_attr = TRUE
  )
  expect_equal(
    predict(fit, type = "density"), predict(peer, type = "density"),
    tolerance = 1e-3
  )
  expect_equal(
    foldmix(
      invariant_stack(shares, group_trivial(3), k = 2), k = 2
    )$mixture$mean, fit$mixture$mean, tolerance = 0.01
  )
})

test_that("long centred signals are fitted by their spectra", {
  signal <- 2 * (1:20 %in% c(3, 4, 9)) - 0.3
  truth <- folded_mixture(group_shift(20), 1, signal, sd = 0.6)
  x <- seeded(3, rfoldmix(3000, truth))
  expect_recovers(
    seeded(1, foldmix(x - rowMeans(x), truth$group, 1, spherical, "gmm")), truth
  )
})
