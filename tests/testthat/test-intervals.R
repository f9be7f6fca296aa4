test_that("coef(), vcov() and confint() share names", {
  names <- c(
    "prop[1]", "prop[2]", "mean[1,1]", "mean[1,2]", "mean[2,1]", "mean[2,2]",
    "sd[1]", "sd[2]"
  )
  expect_named(coef(square_fit), names)
  expect_equal(dimnames(vcov(square_fit)), list(names, names))
  expect_equal(
    dimnames(confint(square_fit, level = 0.9)), list(names, c("5 %", "95 %"))
  )
  expect_equal(
    confint(square_fit, "sd[2]"), confint(square_fit)[8, , drop = FALSE]
  )
  expect_refusal(confint(square_fit, "sd[3]"), "`parm`")
})

test_that("intervals cover and the J-test has its size in a small simulation", {
  set.seed(1)
  truth <- c(line_truth$prop, line_truth$mean, sqrt(line_truth$cov))
  runs <- replicate(150, {
    fit <- foldmix(rfoldmix(3000, line_truth), group_sign(1), 2)
    ends <- confint(fit)
    c(mean(ends[, 1] < truth & truth < ends[, 2]), j_test(fit)$p.value)
  })
  expect_near(mean(runs[1, ]), 0.95, 0.05)
  expect_gt(ks.test(runs[2, ], "punif")$p.value, 1e-3)
})

test_that("at a regular point every kind of interval agrees", {
  set.seed(2)
  for (fit in list(
    square_fit, foldmix(square_rows, square_truth$group, 2, method = "ml")
  )) {
    errors <- sqrt(diag(vcov(fit)))
    expect_near(confint(fit, type = "profile"), confint(fit), 0.2 * errors)
    for (type in c("bootstrap", "parametric", "block")) {
      expect_near(
        confint(fit, type = type, replicates = 299), confint(fit), 0.8 * errors
      )
    }
  }
})

test_that("bootstrap replicates are aligned across the edge of the domain", {
  set.seed(3)
  truth <- folded_mixture(
    group_antipodal(2), c(0.5, 0.5), rbind(c(0, 3), c(4, 0)), 0.5
  )
  fit <- foldmix(rfoldmix(2000, truth), truth$group, 2, spherical)
  expect_near(
    confint(fit, type = "bootstrap", replicates = 199), confint(fit),
    sqrt(diag(vcov(fit)))
  )
})

test_that("a likelihood profile near the fold equals a brute-force one", {
  for (mean in c(0, 0.7, 1)) {
    x <- seeded(4, abs(rnorm(1000, mean)))
    fit <- foldmix(x, group_sign(1), 1, method = "ml")
    deviance <- function(m, s) {
      2 * (c(logLik(fit)) - sum(log((dnorm(x, m, s) + dnorm(x, -m, s)) / 2)))
    }
    # Where the data allow a mean of zero, the cut-off allows for the mirror.
    at_zero <- deviance(0, sqrt(mean(x^2)))
    mixed <- function(q) (pchisq(q, 1) + pchisq(q, 2)) / 2 - 0.95
    cutoff <- uniroot(mixed, c(3, 7))$root * (1 + 2 / 1000)
    if (at_zero > cutoff) cutoff <- qchisq(0.95, 1) * (1 + 2 / 1000)
    inside <- function(grid, f) {
      range(Filter(function(value) f(value) <= cutoff, grid))
    }
    means <- inside(
      seq(0, 1.3, 0.004),
      function(m) optimize(deviance, c(0.3, 2), m = m)$objective
    )
    sds <- inside(
      seq(0.6, 1.4, 0.004),
      function(s) optimize(deviance, c(0, 2), s = s)$objective
    )
    expect_near(confint(fit, type = "profile"), rbind(means, sds), 0.008)
  }
})

test_that("on and near a mirror the default interval covers, and says why", {
  set.seed(5)
  for (mean in c(0, 0.25, 0.5)) {
    covered <- replicate(60, {
      fit <- foldmix(abs(rnorm(1000, mean)), group_sign(1), 1)
      ends <- confint(fit, 1)
      ends[1] >= 0 && ends[1] <= mean && mean <= ends[2] &&
        all(diag(vcov(fit)) > 1e-5)
    })
    expect_gt(mean(covered), 0.87)
  }
  fit <- foldmix(abs(rnorm(1000)), group_sign(1), 1)
  expect_output(print(summary(fit)), "profile\\s+intervals")
  expect_caution(confint(fit, type = "wald"), "too narrow")
})

test_that("a mean on the diagonal of a pair gets an interval on both sides", {
  set.seed(6)
  covered <- replicate(30, {
    ends <- confint(
      foldmix(matrix(rnorm(1000, 2), ncol = 2), group_perm(2), 1, spherical),
      1:2
    )
    ends[, 1] < 2 & 2 < ends[, 2]
  })
  expect_gt(mean(covered), 0.85)
})

test_that("intervals stay in each parameter's range", {
  set.seed(7)
  fit <- foldmix(
    abs(c(rnorm(190, 1.2, 0.5), rnorm(10, 6, 0.5))), group_sign(1), 2
  )
  for (type in c("auto", "wald")) {
    ends <- suppressWarnings(confint(fit, level = 0.9999, type = type))
    expect_all(c(ends >= 0, ends[1:2, ] <= 1))
  }
})

test_that("dependent rows widen the intervals by the long-run factor", {
  set.seed(8)
  x <- 5 + arima.sim(list(ar = 0.6), 20000, sd = 0.8)
  ratio <- vcov(foldmix(x, group_sign(1), 1, weighting = "hac"))[1, 1] /
    vcov(foldmix(x, group_sign(1), 1))[1, 1]
  expect_near(ratio, 1.6 / 0.4, 0.7)
})

test_that("the radius scales with the data and the Wald one is tighter", {
  means <- vcov(square_fit, "information")[3:6, 3:6]
  rows <- 3000 * min(square_fit$mixture$prop)
  expect_equal(
    confidence_radius(square_fit),
    sqrt(7 * qf(0.95, 7, 2 * (rows - 1)) * norm(means, "2") / (1 - 1 / rows))
  )
  scaled <- seeded(1, foldmix(100 * square_rows, square_truth$group, 2))
  moment <- confidence_radius(square_fit, type = "moment")
  expect_equal(
    confidence_radius(scaled, type = "moment"), 100 * moment, tolerance = 1e-5
  )
  expect_gt(moment, confidence_radius(square_fit))
})

test_that("the J-test rejects heavy tails", {
  expect_lt(
    j_test(seeded(9, foldmix(abs(4 + rt(5000, 5)), group_sign(1), 1)))$p.value,
    1e-3
  )
})

test_that("an interval crosses a fold that is no mirror", {
  x <- seeded(1, cbind(scale(rnorm(400)) + 0.01, rnorm(400, 9)))
  fit <- function(group) foldmix(x, group, 1, fold_gaussian(sd = 1))
  expect_equal(
    confint(fit(group_antipodal(2)), type = "information")[1, ],
    0.01 + qnorm(c(0.025, 0.975)) / 20, tolerance = 1e-4, ignore_attr = TRUE
  )
  expect_equal(confint(fit(group_sign(2)))[1, 1], 0)
})

test_that("a component that only its mirror makes weak leaves the others be", {
  truth <- folded_mixture(group_sign(1), c(0.6, 0.4), c(12, 0.6), sd = 1)
  fits <- lapply(1:12, function(seed) {
    seeded(seed, foldmix(rfoldmix(1000, truth), truth$group, 2))
  })
  fits <- Filter(function(fit) any(fit$inference$weak), fits)
  expect_gt(length(fits), 0)
  for (fit in fits) {
    ends <- confint(fit)
    far <- fit$data$x[[1]][abs(fit$data$x[[1]]) > 6]
    expect_equal(
      ends["mean[1,1]", ], t.test(abs(far))$conf.int,
      tolerance = 1e-5, ignore_attr = TRUE
    )
    near <- abs(fit$data$x[[1]])[abs(fit$data$x[[1]]) < 6]
    alone <- confint(foldmix(near, truth$group, 1))
    expect_near(ends[c("mean[2,1]", "sd[2]"), ] - alone, 0, 0.01)
  }
})

test_that("overlapping weak components have every coefficient profiled", {
  x <- seeded(1, rnorm(400, c(20, 21.5), c(1, 1.3)))
  fit <- seeded(1, foldmix(x, group_sign(1), 2))
  expect_equal(quietly(confint(fit)), quietly(confint(fit, type = "profile")))
})

test_that("a shared spread has one interval, whichever component names it", {
  x <- seeded(1, rnorm(600, c(0.3, 8)))
  fit <- seeded(1, foldmix(x, group_sign(1), 2, fold_gaussian(equal = TRUE)))
  ends <- confint(fit, c("sd[1]", "sd[2]"))
  expect_equal(ends[1, ], ends[2, ], tolerance = 1e-3)
})

# The extreme means, each as its image nearest to the estimate, among those of a
# grid whose deviance is within `cutoff` of the least.
plane_region <- function(x, group, estimate, cutoff) {
  steps <- seq(-1.3, 1.3, 0.04)
  grid <- as.matrix(expand.grid(steps, steps))
  grid <- grid[rowSums(abs(move_rows(grid, group) - grid)) < 1e-9, ]
  images <- lapply(group_elements(group), function(g) x %*% g)
  deviance <- apply(grid, 1, function(mean) {
    variance <- max(0.1, mean(x^2) - sum(mean^2) / 2)
    terms <- lapply(images, function(z) {
      exp(-colSums((t(z) - mean)^2) / (2 * variance)) / variance
    })
    -2 * sum(log(Reduce(`+`, terms)))
  })
  inside <- grid[deviance < min(deviance) + cutoff, ]
  nearest <- move_rows(inside, group, add_to_rows(0 * inside, estimate))
  t(apply(nearest, 2, range))
}

test_that("an interval near the origin spans the region between its walls", {
  groups <- list(
    group_antipodal(2), group_cyclic(4), group_dihedral(3), group_dihedral(5)
  )
  for (group in groups) {
    truth <- folded_mixture(group, 1, rbind(c(0.5, 0.2)), sd = 1)
    for (seed in 1:4) {
      x <- seeded(seed, rfoldmix(300, truth))
      fit <- seeded(1, foldmix(x, group, 1, spherical))
      # An estimate at the origin is shown amid the representatives.
      shown <- c(fit$mixture$mean) + 1e-6 * c(1, 0.01)
      region <- plane_region(x, group, shown, qchisq(0.95, 1))
      ends <- confint(fit, 1:2)
      expect_lt(max(ends[, 1] - region[, 1], region[, 2] - ends[, 2]), 0.01)
    }
  }
})

test_that("a profile of many rows ends where the whole likelihood says", {
  x <- seeded(1, abs(rnorm(30000, 0.5)))
  deviance <- function(mean, sd) {
    -2 * sum(log(dnorm(x, mean, sd) + dnorm(x, -mean, sd)))
  }
  at_mean <- function(mean) {
    optimize(deviance, c(0.5, 2), mean = mean, tol = 1e-8)$objective
  }
  alone <- seeded(1, foldmix(x, group_sign(1), 1, method = "ml"))
  far <- seeded(2, rnorm(20000, 12))
  beside <- seeded(1, foldmix(c(x, far), group_sign(1), 2, method = "ml"))
  least <- at_mean(coef(alone)[[1]])
  for (fit in list(alone, beside)) {
    end <- confint(fit, "mean[1,1]", level = 0.8, type = "profile")[2]
    cutoffs <- vapply(0:1, corner_cutoff, 1, 0.8)
    expect_lt(min(abs((at_mean(end) - least) / cutoffs - 1)), 0.02)
  }
})

test_that("a bootstrap gives its draws on request", {
  x <- seeded(1, rnorm(400, 10))
  fit <- foldmix(x, group_sign(1), 1)
  ends <- seeded(2, confint(fit, 1, type = "bootstrap", draws = TRUE))
  draws <- attr(ends, "draws")
  expect_equal(dimnames(draws), list(NULL, "mean[1,1]"))
  expect_equal(c(ends), sort(draws)[c(25, 975)])
  expect_near(sd(draws) / sd(x) * 20, 1, 0.1)
  expect_caution(confint(fit, draws = TRUE), "no effect")
})
