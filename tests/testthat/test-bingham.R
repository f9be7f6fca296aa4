axes <- group_antipodal(3)

# Over the sphere, in polar angles about the first axis. Beyond `reach` the
# density must be negligible, apart from its image through the origin.
sphere_integral <- function(density, d, reach = pi / 2) {
  polar <-
    (seq_len(if (d == 4) 300 else 2000) - 0.5) / if (d == 4) 300 else 2000
  around <- (1:48 - 0.5) * pi / 24
  tilt <- if (d == 4) (1:60 - 0.5) * pi / 60 else pi / 2
  at <- expand.grid(a = polar * reach, b = tilt, c = around)
  x <- cbind(
    cos(at$a),
    sin(at$a) * cbind(sin(at$b) * cos(at$c), sin(at$b) * sin(at$c), cos(at$b))
  )
  cell <- reach / length(polar) * pi / 24 * if (d == 4) pi / 60 else 1
  2 * cell * sum(density(x[, 1:d]) * sin(at$a)^(d - 2) * sin(at$b))
}

test_that("the density integrates to one, from uniform to 0.01 degrees", {
  concentrations <- list(
    c(0, 1e-3), c(0.5, 3), c(20, 90), c(1.6e7, 5e7), c(1, 2, 6),
    c(3e7, 5e7, 9e7)
  )
  for (kappa in concentrations) {
    d <- length(kappa) + 1
    mixture <- folded_mixture(
      group_antipodal(d), 1, diag(d)[1, ], kappa = kappa, axes = diag(d)[, -1]
    )
    total <- sphere_integral(
      \(x) dfoldmix(x, mixture), d, min(pi / 2, 6 / sqrt(kappa[1]))
    )
    expect_near(total, 1, 5e-4)
  }
  girdle <- folded_mixture(
    axes, 1, c(1, 0, 0), kappa = -30, family = fold_bingham(TRUE)
  )
  expect_near(sphere_integral(\(x) dfoldmix(x, girdle), 3), 1, 1e-5)
  expect_equal(
    cpp_bingham_integral(c(0, 8))$log_constant,
    log(2 * pi * besselI(4, 0, TRUE)), tolerance = 1e-11
  )
})

test_that("a fit maximises the likelihood, with the curvature's errors", {
  truth <-
    folded_mixture(axes, 1, c(0, 0, 1), kappa = c(4, 25), axes = diag(3)[, 1:2])
  x <- seeded(1, rfoldmix(800, truth))
  fit <- foldmix(x, group_trivial(3), 1, fold_bingham())
  expect_equal(fit$group$order, 2)
  frame <- cbind(c(fit$mixture$mean), fit$mixture$axes[, , 1])
  expect_equal(
    abs(crossprod(frame, eigen(crossprod(x))$vectors)), diag(3),
    tolerance = 1e-5
  )
  expect_maximum(fit, function(kappa) {
    mixture <-
      folded_mixture(axes, 1, frame[, 1], kappa = kappa, axes = frame[, -1])
    sum(dfoldmix(x, mixture, log = TRUE))
  }, 4:5)
  expect_equal(attr(logLik(fit), "df"), 5)
  expect_equal(coef(update(fit, start = truth)), coef(fit), tolerance = 1e-4)
  skip_if_not_installed("sandwich")
  expect_near(sqrt(diag(sandwich::vcovOPG(fit)) / diag(vcov(fit)))[-3], 1, 0.2)
})

test_that("elliptical grains are recovered at any spread, and not split", {
  set.seed(2)
  cubic <- group_crystal("m-3m", "quaternion")
  means <- euler_to_rows(rbind(c(10, 20, 5), c(100, 40, 45)), "degrees")
  for (least in c(300, 3e7)) {
    truth <- folded_mixture(
      cubic, c(0.6, 0.4), means, kappa = least * c(1, 3, 9),
      family = fold_bingham()
    )
    x <- rfoldmix(1000, truth)
    fit <-
      expect_silent(foldmix(x, cubic, 2, fold_bingham(equal = least > 300)))
    expect_recovers(fit, truth)
    expect_near(log(fit$mixture$kappa / truth$kappa), 0, 0.25)
    expect_gt(min(abs(colSums(fit$mixture$axes * truth$axes))), 0.98)
  }
  joints <- rfoldmix(
    600,
    folded_mixture(
      axes, 1, c(1, 0, 0), kappa = c(6, 90), family = fold_bingham()
    )
  )
  expect_equal(foldmix(joints, axes, 1:3, fold_bingham())$k, 1)
  expect_gt(foldmix(joints, axes, 1:3, fold_vmf())$k, 1)
})

test_that("the Watson form finds clusters, girdles and uniform rows", {
  set.seed(3)
  for (kappa in c(40, -15, 0)) {
    truth <- folded_mixture(
      axes, 1, c(0.6, 0, 0.8), kappa = kappa, family = fold_bingham(TRUE)
    )
    x <- rfoldmix(1500, truth)
    fit <- foldmix(x, axes, 1, fold_bingham(watson = TRUE))
    expect_near(fit$mixture$kappa, kappa, 4 * sqrt(fit$vcov[4, 4]))
    expect_gt(c(logLik(fit)), sum(dfoldmix(x, truth, log = TRUE)))
    expect_gte(c(logLik(foldmix(x, axes, 1, fold_bingham()))), c(logLik(fit)))
  }
  expect_refusal(update(fit, method = "gmm"), "needs moments")
})
