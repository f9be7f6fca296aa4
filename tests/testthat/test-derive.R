line <- group_sign(1)

test_that("a derived coefficient has that coefficient's interval", {
  found <- derive(square_fit, function(m) c(a = m$mean[1, 1], m$prop[2]))
  expect_named(found, c("term", "estimate", "conf.low", "conf.high"))
  expect_equal(found$term, c("a", "value2"))
  wanted <- c("mean[1,1]", "prop[2]")
  expect_equal(found$estimate, unname(coef(square_fit)[wanted]))
  errors <- sqrt(diag(vcov(square_fit)))[wanted]
  gaps <- as.matrix(found[3:4]) - confint(square_fit, wanted)
  expect_near(gaps / errors, 0, 0.1)
})

test_that("a normal quantile has the noncentral t interval", {
  # Normal scores have no misfit for the sandwich to find.
  x <- qnorm(ppoints(200), 50, 2)
  found <- derive(foldmix(x, group_trivial(1), 1), \(m) qfoldmix(0.99, m))
  shift <- qnorm(0.99) * sqrt(200)
  factors <- suppressWarnings(qt(c(0.025, 0.975), 199, shift)) / sqrt(200)
  exact <- mean(x) + sd(x) * factors
  expect_near(unlist(found[3:4]), exact, 0.06 * diff(exact))
})

test_that("a tail probability near a mirror has its brute-force profile", {
  x <- seeded(2, abs(rnorm(400, 0.5)))
  fit <- foldmix(x, line, 1)
  beyond <- function(mean, sd) pnorm(-3.5, mean, sd) + pnorm(-3.5, -mean, sd)
  found <- derive(fit, function(m) beyond(m$mean[1], sqrt(m$cov[1])))
  cost <- function(mean, sd) {
    -2 * sum(log((dnorm(x, mean, sd) + dnorm(x, -mean, sd)) / 2))
  }
  rise <- function(chance) {
    2 * c(logLik(fit)) + min(vapply(seq(0, 1.2, 0.01), function(mean) {
      miss <- function(sd) log(beyond(mean, sd) / chance)
      cost(mean, uniroot(miss, c(0.3, 3), tol = 1e-9)$root)
    }, 1))
  }
  rises <- vapply(unlist(found[3:4]), rise, 1)
  expect_all(rises > 3.6 & rises < 5.4)
})

test_that("a function with no slope at the estimate has a real interval", {
  x <- seeded(1, rnorm(500, 20))
  fit <- foldmix(x, group_trivial(1), 1)
  found <- derive(fit, function(m) c(gap = (m$mean[1] - mean(x) + 1e-3)^2))
  expect_near(found$conf.low, 0, 1e-5)
  expect_near(found$conf.high / (3.84 * var(x) / 500), 1, 0.1)
})

test_that("derive() works for moments, covariates and known values", {
  sd <- function(m) sqrt(m$cov[1, 1, 1])
  gaps <- unlist(derive(square_gmm, sd)[3:4]) - confint(square_gmm, "sd[1]")
  expect_near(gaps, 0, 1e-3)
  u <- seeded(1, runif(300))
  y <- seeded(2, abs(3 + 2 * u + rnorm(300, 0, 0.5)))
  found <- derive(foldmix(y ~ u, line, 1), \(m) sum(m$coefficients))
  peer <- lm(y ~ u)
  pulls <- model.matrix(peer) %*% rowSums(summary(peer)$cov.unscaled) *
    residuals(peer) / sqrt(1 - hatvalues(peer))
  error <- sqrt(max(sum(pulls^2), sum(vcov(peer))))
  exact <- sum(coef(peer)) + c(0, -1, 1) * qt(0.975, 298) * error
  expect_near(unlist(found[-1]), exact, 0.002)
  known <- foldmix(y, line, 1, fixed = list(mean = 4, sd = 1))
  expect_equal(unlist(derive(known, sd)[-1]), rep(1, 3), ignore_attr = TRUE)
})

test_that("derive() names what is wrong with `fun`", {
  expect_refusal(derive(square_fit, 1), "`fun`")
  expect_refusal(derive(square_fit, \(m) "a"), "numbers")
  expect_refusal(derive(square_fit, \(m) NaN), "finite")
  near <- seeded(1, foldmix(abs(rnorm(300)), line, 1))
  calls <- 0
  expect_error(
    derive(near, \(m) if ((calls <<- calls + 1) > 20) stop("mine") else m$cov),
    "mine"
  )
})

test_that("a density's band is the delta method's", {
  x <- seeded(1, rnorm(2000, 5))
  fit <- foldmix(x, group_trivial(1), 1)
  band <- fit_scene(fit, "fit")[[1]]$layers[[2]]
  z <- (band$x - coef(fit)[1]) / coef(fit)[2]
  errors <- sqrt((z^2 + (z^2 - 1)^2 / 2) / 2000)
  gaps <- abs(log(band$y / dnorm(band$x, coef(fit)[1], coef(fit)[2])))
  expect_near(gaps / errors, 1.96, 0.01)
})
