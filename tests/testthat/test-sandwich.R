plain <- group_trivial(1)

test_that("a regression's sandwich is HC2, and the rule takes the larger", {
  skip_if_not_installed("sandwich")
  # The noise of the first grows with the covariate, and that of the second is
  # greatest in the middle, where the sandwich is the smaller.
  u <- seeded(1, rnorm(60))
  for (noise in list(0.3 + abs(u), exp(-u^2))) {
    y <- u + seeded(2, rnorm(60)) * noise
    fit <- foldmix(y ~ u, plain, 1)
    peer <- lm(y ~ u)
    robust <- sandwich::vcovHC(peer, "HC2")
    expect_near(vcov(fit, "sandwich")[1:2, 1:2] / robust, 1, 1e-4)
    larger <- pmax(diag(robust), diag(vcov(peer)) * 58 / 60)
    expect_near(diag(vcov(fit))[1:2] / larger, 1, 1e-4)
    widths <- lapply(c("auto", "sandwich", "information"), function(type) {
      confint(fit, 1:2, type = type) %*% c(-1, 1)
    })
    expect_near(widths[[1]] / pmax(widths[[2]], widths[[3]]), 1, 0.01)
  }
})

test_that("separate components each have the leverage of their own rows", {
  x <- seeded(1, c(rexp(40), 100 + rexp(12)))
  fit <- seeded(1, foldmix(x, plain, 2))
  expect_near(
    diag(vcov(fit, "sandwich"))[c("mean[1,1]", "mean[2,1]")] /
      c(var(x[1:40]) / 40, var(x[41:52]) / 12),
    1, 1e-4
  )
})

test_that("weights are repeats in the sandwich and its degrees of freedom", {
  rows <- seeded(1, data.frame(u = rnorm(30), y = rt(30, 4), w = 1:3))
  expect_equal(
    confint(foldmix(y ~ u, plain, 1, data = rows, weights = w)),
    confint(foldmix(y ~ u, plain, 1, data = rows[rep(1:30, rows$w), ])),
    tolerance = 1e-5
  )
})

test_that("intervals hold under a wrong model that has no test of fit", {
  # The model's sd is known, and is half that of the rows.
  set.seed(1)
  hits <- replicate(150, {
    fit <- foldmix(rexp(80), plain, 1, fold_gaussian(sd = 0.5), se = 0.01)
    ends <- rbind(
      confint(fit), confint(fit, type = "profile"),
      unlist(derive(fit, function(mixture) mixture$mean[1]^2)[3:4]),
      confint(fit, type = "information")
    )
    ends[, 1] < 1 & 1 < ends[, 2]
  })
  expect_all(rowSums(hits)[1:3] >= qbinom(0.01, 150, 0.93))
  expect_lt(mean(hits[4, ]), 0.8)
})

test_that("anova() keeps its size when the noise is unequal", {
  set.seed(1)
  u <- rnorm(150)
  tests <- replicate(100, {
    y <- rnorm(150) * (0.1 + u^2)
    table <- quietly(anova(foldmix(y, plain, 1), foldmix(y ~ u, plain, 1)))
    unlist(table[2, c("Deviance", "Pr(>Deviance)")])
  })
  expect_lte(sum(tests[2, ] < 0.05), qbinom(0.99, 100, 0.05))
  expect_gt(mean(tests[1, ] > qchisq(0.95, 1)), 0.2)
})

# Sixty clusters of five rows, of which some are treated, to no effect.
treated_fit <- function(count) {
  id <- rep(1:60, each = 5)
  rows <- data.frame(id, treated = id <= count, y = rnorm(60)[id] + rnorm(300))
  foldmix(y ~ treated, plain, 1, data = rows, cluster = id)
}

test_that("an effect of one cluster has no interval, and others keep theirs", {
  fit <- seeded(1, treated_fit(1))
  expect_match(fit$notes, "single cluster", all = FALSE)
  for (type in c("auto", "profile")) {
    ends <- unname(confint(fit, type = type))
    expect_equal(ends[2, ], c(-Inf, Inf))
    expect_all(is.finite(ends[-2, ]))
  }
  found <- derive(fit, function(mixture) sum(mixture$coefficients))
  expect_equal(c(found$conf.low, found$conf.high), c(-Inf, Inf))
  level <- foldmix(fit$data$x, plain, 1, cluster = fit$data$cluster)
  expect_gt(anova(level, fit)[2, "Pr(>Deviance)"], 0.99)
})

test_that("an effect of two or three clusters has an interval that holds", {
  set.seed(1)
  for (count in 2:3) {
    hits <- replicate(100, prod(confint(treated_fit(count), 2)) < 0)
    expect_gte(sum(hits), qbinom(0.01, 100, 0.95))
  }
  expect_match(treated_fit(3)$notes, "fewer than five", all = FALSE)
  expect_false(has_note(treated_fit(20)$remarks, "few_clusters"))
})

test_that("a component that is one grain has no cone", {
  set.seed(1)
  id <- rep(1:31, c(300, rep(20, 30)))
  grains <- rbind(c(0, 0, 1), cbind(1, rnorm(30, 0, 0.1), rnorm(30, 0, 0.1)))
  x <- as_directions(grains[id, ] + rnorm(2700, 0, 0.02))
  fit <- foldmix(x, group_trivial(3), 2, fold_vmf(), cluster = id)
  expect_match(fit$notes, "component 2 rest on a single", all = FALSE)
  expect_no_match(capture_output(print(fit)), "does\\s+not\\s+reject")
  swapped <- align_mixture(fit, pick_components(fit$mixture, 2:1))
  cones <- lapply(list(fit, swapped), confidence_cone, unit = "degrees")
  expect_lt(cones[[1]][1], 10)
  expect_equal(cones[[1]][2], 180)
  expect_equal(cones[[2]], rev(cones[[1]]), tolerance = 1e-3)
})

test_that("intervals span a rival optimum that the rows cannot exclude", {
  # Two components can join the middle cluster to either of the others.
  x <- seeded(1, rnorm(300, c(-6, 0, 6)))
  fit <- seeded(1, foldmix(x, plain, 2))
  expect_match(fit$notes, "Another optimum", all = FALSE)
  mirrored <- folded_mixture(
    plain, fit$mixture$prop, -fit$mixture$mean, sqrt(c(fit$mixture$cov))
  )
  other <- align_mixture(foldmix(x, plain, 2, start = mirrored), fit)
  expect_lte(c(logLik(other)), c(logLik(fit)))
  expect_gt(mixture_dist(other, fit), 2)
  expect_lt(mixture_dist(other, fit$rivals[[1]]), 0.1)
  ends <- confint(fit)
  expect_all(ends[, 1] < coef(other) & coef(other) < ends[, 2])
  expect_false(has_note(seeded(1, foldmix(x, plain, 3))$remarks, "rival"))
})

test_that("matched moments own that misfit spoils their intervals", {
  x <- seeded(1, 5 + rgamma(1000, 3))
  fit <- foldmix(x, plain, 1, method = "gmm")
  expect_match(fit$notes, "may be too narrow", all = FALSE)
  expect_no_match(foldmix(x, plain, 1)$notes, "may be too narrow")
})

test_that("nothing compares single clusters, whatever the method", {
  set.seed(1)
  id <- rep(1:10, each = 12)
  y <- rnorm(120, 9 * sin(id))
  rows <- data.frame(id, diet = factor(pmin(id, 3)), y)
  fit <- foldmix(y ~ diet, plain, 1, data = rows, cluster = id)
  open <- c(-Inf, Inf)
  expect_equal(c(confint(fit, 2)), open)
  expect_equal(c(quietly(confint(fit, 2, 0.95, "bootstrap", 19))), open)
  level <- update(fit, . ~ 1)
  expect_gt(anova(level, fit, replicates = 19)[2, "Pr(>Deviance)"], 0.99)
})

test_that("two groups of clusters have about Welch's interval", {
  set.seed(1)
  id <- rep(1:12, each = 10)
  rows <- data.frame(id, treated = id <= 4, y = rnorm(120, rnorm(12, 0, 5)[id]))
  fit <- foldmix(y ~ treated, plain, 1, data = rows, cluster = id)
  means <- tapply(rows$y, id, mean)
  welch <- t.test(means[1:4], means[-(1:4)])
  expect_near(sqrt(vcov(fit)[2, 2]) / welch$stderr, 1, 1e-4)
  expect_near(diff(c(confint(fit, 2))) / diff(welch$conf.int), 1.1, 0.15)
})
