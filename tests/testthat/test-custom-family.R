normal_laws <- list(
  density = function(x, mean, shape) dnorm(x, mean, shape[["scale"]]),
  sampler = function(n, mean, shape) rnorm(n, mean, shape[["scale"]]),
  moments = function(powers, mean, shape) {
    vapply(powers, function(p) {
      j <- seq(0, p, 2)
      sum(
        choose(p, j) * mean^(p - j) * shape[["scale"]]^j * factorial(j) /
          2^(j / 2) / factorial(j / 2)
      )
    }, 1)
  }
)

normal_rows <- seeded(1, abs(rnorm(2000, 2)))

test_that("a normal written three ways gives the built-in fit", {
  set.seed(1)
  literal <- function(family) {
    foldmix(
      normal_rows, group_sign(1), 1, family, degree = 6, taper = 0,
      weighting = "sample"
    )
  }
  exact <- literal(fold_family(moments = normal_laws$moments))
  expect_equal(
    coef(exact), coef(literal(spherical)), tolerance = 1e-6, ignore_attr = TRUE
  )
  expect_equal(
    vcov(exact), vcov(literal(spherical)), tolerance = 1e-4, ignore_attr = TRUE
  )
  built_in <- foldmix(normal_rows, group_sign(1), 1)
  for (way in c("density", "sampler")) {
    fit <- foldmix(
      normal_rows, group_sign(1), 1, do.call(fold_family, normal_laws[way])
    )
    expect_near(coef(fit), coef(built_in), 2 * sqrt(diag(vcov(built_in))))
  }
  by_likelihood <- function(family) {
    foldmix(normal_rows, group_sign(1), 1, family, "ml")
  }
  custom <- by_likelihood(fold_family(density = normal_laws$density))
  expect_equal(
    coef(custom), coef(by_likelihood(spherical)), tolerance = 1e-5,
    ignore_attr = TRUE
  )
  expect_equal(logLik(custom), logLik(by_likelihood(spherical)))
})

test_that("simulation noise enters the standard errors", {
  set.seed(2)
  variance <- function(family) {
    vcov(foldmix(normal_rows, group_sign(1), 1, family))[1, 1]
  }
  as_many_draws <- fold_family(sampler = normal_laws$sampler, draws = 2000)
  expect_near(variance(as_many_draws) / variance(spherical), 2, 0.35)
})

test_that("a folded t is recovered, with or without a feature map", {
  set.seed(3)
  x <- abs(3 + rt(3000, 4))
  t_density <- function(x, mean, shape) {
    dt((x - mean) / shape[["scale"]], shape[["df"]]) / shape[["scale"]]
  }
  for (features in list(NULL, asinh)) {
    family <- fold_family(
      density = t_density, shape = function(sd) c(scale = sd, df = 8),
      features = features
    )
    fit <- foldmix(x, group_sign(1), 1, family)
    expect_near(coef(fit), c(3, 1, 4), 4 * sqrt(diag(vcov(fit))))
    expect_gt(j_test(fit)$p.value, 1e-3)
  }
  expect_equal(
    integrate(dfoldmix, -Inf, Inf, mixture = fit)$value, 1, tolerance = 1e-4
  )
  expect_refusal(simulate(fit), "`sampler`")
})

test_that("two components of a law in the plane are recovered", {
  set.seed(4)
  logistic <- fold_family(sampler = function(n, mean, shape) {
    matrix(rlogis(2 * n, rep(mean, each = n), shape[["scale"]]), n)
  })
  labels <- sample(1:2, 3000, TRUE, square_truth$prop)
  x <- square_truth$mean[labels, ] + rlogis(6000, scale = 0.2)
  fit <- foldmix(x, square_truth$group, 2, logistic)
  expect_recovers(fit, square_truth)
  expect_equal(dim(simulate(fit)$sim_1), c(3000, 2))
})

test_that("laws that cannot be folded are refused", {
  set.seed(5)
  fit <- function(...) foldmix(normal_rows, group_sign(1), 1, fold_family(...))
  expect_refusal(
    fit(sampler = function(n, mean, shape) mean + rexp(n)),
    "`sampler` is not equivariant"
  )
  expect_refusal(
    fit(density = function(x, mean, shape) dnorm(x, mean + 1)),
    "`density` is not equivariant"
  )
  expect_refusal(
    fit(moments = function(powers, mean, shape) (mean + 1)^powers),
    "`moments` is not equivariant"
  )
  expect_refusal(
    fit(density = normal_laws$density, features = exp),
    "`features` is not equivariant"
  )
  expect_refusal(
    fit(
      sampler = function(n, mean, shape) mean + rt(n, shape), shape = c(df = 5)
    ),
    "jump"
  )
  expect_refusal(fit(density = function(x, mean, shape) 1), "must give")
  expect_refusal(
    fit(density = function(x, mean, shape) stop("oops")), "failed: oops"
  )
  expect_refusal(fold_family(), "at least one")
})

test_that("heavy tails do not keep a user's law from its optimum", {
  y <- seeded(1, rcauchy(3000, 5))
  cauchy <- fold_family(density = \(x, mean, shape) dcauchy(x, mean, shape))
  fit <- seeded(1, quietly(foldmix(y, group_trivial(1), 1, cauchy, "ml")))
  best <- nlminb(c(5, 1), \(p) -sum(dcauchy(y, p[1], p[2], log = TRUE)))
  expect_near(logLik(fit), -best$objective, 0.01)
})

test_that("a density that underflows is noticed, and may give its logarithm", {
  y <- seeded(1, c(rnorm(5000), 200))
  fit <- function(density) {
    seeded(1, foldmix(y, group_trivial(1), 1, fold_family(density = density)))
  }
  expect_caution(fit(\(x, mean, shape) dnorm(x, mean, shape)), "argument `log`")
  logs <- quietly(fit(\(x, mean, shape, log) dnorm(x, mean, shape, log)))
  expect_near(coef(logs), c(mean(y), sqrt(mean((y - mean(y))^2))), 1e-3)
})

test_that("the name of a user's shape does not change its interval", {
  y <- seeded(1, rnorm(40, 3))
  ends <- vapply(c("s", "sd", "kappa"), function(name) {
    law <- fold_family(
      density = function(x, mean, shape) dnorm(x, mean, shape),
      shape = function(sd) stats::setNames(sd, name)
    )
    confint(seeded(1, foldmix(y, group_trivial(1), 1, law)))[2, ]
  }, c(1, 1))
  expect_near(ends, rep(ends[, 1], 3), 1e-9)
})
