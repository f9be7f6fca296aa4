sign <- group_sign(1)
z <- seeded(1, abs(c(rnorm(500, 0, 1), rnorm(1000, 4, 0.7))))

test_that("fixed values hold, the rest is the maximum, and the order is kept", {
  fit <- seeded(1, foldmix(z, sign, 2, fixed = list(mean = c(0, NA))))
  expect_named(
    coef(fit), c("prop[1]", "prop[2]", "mean[2,1]", "sd[1]", "sd[2]")
  )
  expect_identical(fit$mixture$mean[1], 0)
  expect_lt(fit$mixture$prop[1], 0.5)
  density <- function(prop, mean, sd) {
    (1 - prop) * both_signs(dnorm, z, 0, sd[1]) +
      prop * both_signs(dnorm, z, mean, sd[2])
  }
  expect_maximum(fit, \(p) sum(log(density(p[1], p[2], p[3:4]))), -1)
  expect_equal(attr(logLik(fit), "df"), 4)
  expect_false(any(grepl("mirror", fit$notes)))

  more <- list(mean = c(0, NA), sd = c(1, NA), prop = c(0.3, NA))
  fit <- seeded(1, foldmix(z, sign, 2, fixed = more))
  expect_equal(fit$mixture$prop, c(0.3, 0.7))
  expect_maximum(fit, \(p) sum(log(density(0.7, p[1], c(1, p[2])))))
  expect_equal(attr(logLik(fit), "df"), 2)
  expect_output(print(fit), "Fixed: prop = 0.3, 0.7; mean = 0, NA; sd = 1, NA")
})

test_that("labels find their components from any one fixed value", {
  for (fixed in list(list(sd = c(1, 0.7)), list(prop = c(1, 2) / 3))) {
    for (order in list(1:2, 2:1)) {
      given <- lapply(fixed, `[`, order)
      fit <- seeded(1, foldmix(z, sign, 2, fixed = given))
      expect_equal(which.max(fit$mixture$mean), order[2])
    }
  }
})

test_that("means on a grid reach the optimum of that convex problem", {
  x <- z[z > 1.96]
  for (grid in list(0:6, seq(0, 6, 0.25))) {
    fit <- quietly(seeded(1, foldmix(
      x, sign, length(grid), truncation = c(1.96, Inf),
      fixed = list(mean = grid, sd = 0.6)
    )))
    expect_equal(c(fit$mixture$mean), grid)
    # No grid point's gradient function is above zero at the optimum.
    within <- vapply(grid, function(mean) {
      both_signs(dnorm, x, mean, 0.6) /
        (pnorm(-1.96, mean, 0.6) + pnorm(1.96, mean, 0.6, FALSE))
    }, x)
    gradient <- colSums(within / c(within %*% fit$mixture$recorded)) - length(x)
    expect_lt(max(gradient), 0.02)
    expect_true(any(fit$mixture$prop == 0))
  }
})

test_that("one sd serves any k, as a known sd of the law does", {
  fit <- seeded(1, foldmix(z, sign, 1:3, fixed = list(sd = 0.8)))
  known <- seeded(1, foldmix(z, sign, 1:3, fold_gaussian(sd = 0.8)))
  expect_equal(coef(fit), coef(known), tolerance = 1e-4)
  expect_equal(fit$selection$table$parameters, c(1, 3, 5))
})

test_that("part of a mean, or a spread beside a correlation, can be fixed", {
  cov <- matrix(c(1, 0.6, 0.6, 1), 2)
  x <- seeded(
    2, rfoldmix(800, folded_mixture(group_perm(2), 1, c(1, 4), cov = cov))
  )
  fit <- foldmix(x, group_perm(2), 1, fixed = list(mean = c(4, NA), sd = 1))
  expect_equal(fit$mixture$mean[1], 4)
  loglik <- function(p) {
    mixture <- list(
      group = group_perm(2), prop = 1, mean = rbind(c(4, p[1])),
      cov = array(c(1, p[2], p[2], 1), c(2, 2, 1))
    )
    sum(log(brute_density(x, mixture)))
  }
  best <- optim(c(1, 0.5), loglik, control = list(fnscale = -1, reltol = 1e-13))
  expect_near(coef(fit), best$par, 1e-4)
  expect_equal(c(logLik(fit)), best$value)
})

test_that("fixed values serve every law, and moments too", {
  counts <- seeded(3, rbinom(600, 40, rep(c(0.5, 0.2), c(200, 400))))
  fit <- seeded(1, foldmix(
    cbind(counts, 40 - counts), group_perm(2), 2, fold_binomial(),
    fixed = list(mean = rbind(c(0.5, NA), NA))
  ))
  expect_maximum(fit, function(p) {
    folded <- dbinom(counts, 40, p[2]) + dbinom(counts, 40, 1 - p[2])
    sum(log((1 - p[1]) * dbinom(counts, 40, 0.5) + p[1] * folded / 2))
  }, 2:3)
  poles <- folded_mixture(group_antipodal(3), 1, c(0, 0.6, 0.8), kappa = 9)
  x <- seeded(4, rfoldmix(300, poles))
  fit <- foldmix(x, poles$group, 1, fold_vmf(), fixed = list(mean = poles$mean))
  along <- c(x %*% poles$mean[1, ])
  expect_maximum(fit, \(k) sum(log(cosh(k * along) * k / (4 * pi * sinh(k)))))
  fit <- seeded(1, foldmix(
    z, sign, 2, method = "gmm", fixed = list(mean = c(0, NA), sd = c(NA, 0.7))
  ))
  expect_near(coef(fit), c(1 / 3, 2 / 3, 4, 1), 4 * sqrt(diag(vcov(fit))))
  expect_equal(
    j_test(fit)$parameter[[1]], nrow(fit$estimate$weight$whitener) - 3
  )
})

test_that("with covariates, a fixed mean is that at all their values", {
  set.seed(5)
  u <- runif(600, 1, 3)
  y <- abs(rnorm(600, rep(0:1, 300) * (1 + 2 * u)))
  fit <- foldmix(y ~ u, sign, 2, fixed = list(mean = c(0, NA), sd = 1))
  expect_maximum(fit, function(p) {
    line <- both_signs(dnorm, y, p[2] + p[3] * u)
    sum(log((1 - p[1]) * dnorm(y) + p[1] * line))
  }, -1)
})

test_that("the tools of a fit know what was fixed", {
  withr::local_pdf(NULL)
  set.seed(6)
  fixed <- list(mean = rbind(c(2.5, 4), c(0.8, NA)), prop = c(NA, NA))
  fit <- foldmix(square_rows[1:600, ], square_truth$group, 2, fixed = fixed)
  errors <- sqrt(diag(vcov(fit)))
  for (type in c("profile", "bootstrap")) {
    ends <- quietly(confint(fit, type = type, replicates = 99))
    expect_near((ends[, 2] - ends[, 1]) / 3.92 / errors, 1, 0.3)
  }
  expect_silent(plot(fit))
  swapped <- align_mixture(fit, square_truth)
  expect_equal(coef(swapped)[["mean[1,2]"]], coef(fit)[["mean[2,2]"]])
  expect_equal(logLik(swapped), logLik(fit))
  expect_near(coef(one_step(fit)), coef(fit), errors)
  expect_equal(anova(fit, update(fit, fixed = NULL), replicates = 5)$Df[2], 3)
  expect_refusal(certify(fit), "Leave `fixed` out")
  everything <- foldmix(z, sign, 1, fixed = list(mean = 3, sd = 2))
  expect_equal(c(logLik(everything)), sum(log(both_signs(dnorm, z, 3, 2))))
  expect_output(print(summary(everything)), "Log-likelihood")
})

test_that("values that cannot be fixed are refused by name", {
  fit <- function(fixed, ..., k = 2) foldmix(z, sign, k, ..., fixed = fixed)
  expect_refusal(fit(list(df = 1)), "`mean`, `sd`, `kappa` and `prop`")
  expect_refusal(fit(list(kappa = 1)), "no single `kappa`")
  expect_refusal(fit(list(mean = 0, sd = 1:2)), "each of the 2 components")
  expect_refusal(fit(list(mean = 0:1), k = 1:2), "`k` must be at least that")
  expect_refusal(fit(list(sd = c(1, -1))), "positive")
  expect_refusal(fit(list(sd = c(1, 0))), "0 only beside an `se`")
  expect_refusal(fit(NULL, fold_gaussian(sd = 0)), "0 only beside an `se`")
  expect_refusal(fit(list(prop = c(0.6, 0.6))), "add up to 1")
  expect_refusal(fit(list(sd = 1:2), fold_gaussian(equal = TRUE)), "`equal`")
  expect_refusal(fit(list(sd = 1), fold_gaussian(sd = 1)), "no `sd`")
  expect_refusal(fit(list(prop = 1:2 / 3), method = "gmm"), "fixed shares")
  expect_refusal(fit(list(prop = 1:2 / 3), shares = ~z), "both set")
  expect_refusal(
    update(square_fit, fixed = list(sd = rbind(1:2, NA))), "ties these values"
  )
})

test_that("fixed values are for the first components, and the rest are free", {
  short <- seeded(1, foldmix(z, sign, 2, fixed = list(mean = 0, sd = 1)))
  whole <- seeded(
    1, foldmix(z, sign, 2, fixed = list(mean = c(0, NA), sd = c(1, NA)))
  )
  expect_equal(coef(short), coef(whole))
})

test_that("an sd of zero beside known errors makes a component one value", {
  set.seed(7)
  se <- runif(600, 0.2, 2)
  y <- rep(c(0, 0, 4), 200) + rnorm(600, 0, se)
  points <- foldmix(y, sign, 2, fold_gaussian(sd = 0), se = se, pin = 1)
  expect_maximum(points, function(p) {
    own <- both_signs(dnorm, y, p[2], se)
    sum(log((1 - p[1]) * dnorm(y, 0, se) + p[1] * own))
  }, c("prop[2]", "mean[2,1]"))
  expect_identical(c(points$mixture$cov), c(0, 0))
  expect_refusal(dfoldmix(1, points), "`sd` of 0")
  slab <-
    foldmix(y, sign, 2, se = se, fixed = list(mean = c(0, 0), sd = c(0, NA)))
  expect_maximum(slab, function(p) {
    own <- dnorm(y, 0, sqrt(se^2 + p[2]^2))
    sum(log((1 - p[1]) * dnorm(y, 0, se) + p[1] * own))
  }, -1)
  expect_output(print(summary(slab)), "sd = 0, NA")
  expect_silent(simulate(slab))
})

test_that("a concentration can be fixed, for all components or the first", {
  poles <- folded_mixture(
    group_antipodal(3), c(0.6, 0.4), diag(3)[1:2, ], kappa = c(20, 50)
  )
  x <- seeded(8, rfoldmix(300, poles))
  fit <- function(kappa, k = 2, family = fold_vmf()) {
    seeded(1, foldmix(x, poles$group, k, family, fixed = list(kappa = kappa)))
  }
  first <- fit(c(20, NA))
  expect_equal(first$mixture$kappa[1], 20)
  expect_near(coef(first)[["kappa[2]"]], 50, 4 * sqrt(vcov(first)[9, 9]))
  expect_equal(fit(30)$mixture$kappa, c(30, 30))
  expect_equal(anova(first, foldmix(x, poles$group, 2, fold_vmf()))$Df[2], 1)
  # A girdle's axis is the one along which the rows scatter least.
  girdle <- fit(-5, 1, fold_bingham(watson = TRUE))
  expect_equal(girdle$mixture$kappa, -5)
  expect_near(abs(girdle$mixture$mean %*% svd(x)$v[, 3]), 1, 1e-6)
  expect_refusal(fit(-5), "above zero")
  expect_refusal(fit(5, 1, fold_bingham()), "no single `kappa`")
})
