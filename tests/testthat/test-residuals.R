line <- group_sign(1)
plain <- group_trivial(1)

quantiles_of <- function(fit, ...) residuals(fit, "quantile", ...)

test_that("an exact value's residual is the normal quantile of its chance", {
  set.seed(1)
  x <- abs(rnorm(200, c(1, 5)))
  for (fit in list(
    foldmix(x, line, 2), foldmix(x, line, 2, fold_t(df = 5)),
    foldmix(x, group_radial(3), 1), foldmix(x, plain, 2)
  )) {
    expect_near(quantiles_of(fit), qnorm(pfoldmix(x, fit, folded = TRUE)), 1e-5)
  }
  fit <- foldmix(x, plain, 1)
  far <- c(-500, NA, 500)
  expect_equal(
    quantiles_of(fit, newdata = far), (far - coef(fit)[[1]]) / coef(fit)[[2]],
    tolerance = 1e-5
  )
  own <- foldmix(x, plain, 1, fold_family(density = \(x, mean, shape) {
    dlogis(x, mean, shape)
  }), "ml")
  exact <- qnorm(plogis(x, coef(own)[[1]], coef(own)[[2]]))
  expect_near(quantiles_of(own), exact, 1e-5)
})

test_that("it allows for the row's covariates, error and truncation", {
  rows <- seeded(1, data.frame(u = runif(300), se = runif(300), e = rnorm(300)))
  rows$y <- 1 + rows$u + rows$e * sqrt(1 + rows$se^2)
  rows <- rows[rows$y > 0, ]
  fit <- foldmix(y ~ u, plain, 1, data = rows, se = se, truncation = c(0, Inf))
  mean <- coef(fit)[[1]] + coef(fit)[[2]] * rows$u
  sd <- sqrt(coef(fit)[[3]]^2 + rows$se^2)
  exact <- -qnorm(pnorm(mean - rows$y, 0, sd) / pnorm(mean, 0, sd))
  expect_near(quantiles_of(fit), exact, 1e-6)
})

test_that("a count, or a rounded or censored row, is uniform within its cell", {
  skip_if_not_installed("survival")
  expect_uniform_within <- function(fit, lower, upper) {
    places <- (pnorm(quantiles_of(fit)) - lower) / (upper - lower)
    places <- places[upper > lower]
    expect_all(places > -1e-6 & places < 1 + 1e-6)
    expect_gt(ks.test(places, "punif")$p.value, 0.001)
  }
  set.seed(1)
  x <- abs(rnorm(400, 2))
  fit <- foldmix(round(x), line, 1, rounding = 1)
  chance <- function(q) pfoldmix(q, fit, folded = TRUE)
  expect_uniform_within(fit, chance(round(x) - 0.5), chance(round(x) + 0.5))
  fit <- foldmix(survival::Surv(pmin(x, 2.5), x < 2.5), line, 1)
  upper <- ifelse(x < 2.5, x, Inf)
  expect_uniform_within(fit, chance(pmin(x, 2.5)), chance(upper))
  first <- rbinom(400, 8, 0.25)
  fit <- foldmix(cbind(first, 8 - first), group_perm(2), 1, fold_binomial())
  rarer <- pmin(first, 8 - first)
  p <- fit$mixture$mean[1]
  chance <- function(q) pmin(1, pbinom(q, 8, p) + pbinom(q, 8, 1 - p))
  expect_uniform_within(fit, chance(rarer - 1), chance(rarer))
})

test_that("several columns are judged by their Mahalanobis distance", {
  set.seed(1)
  x <- matrix(rnorm(6000), ncol = 3) %*% diag(c(1, 10, 100))
  fit <- foldmix(x, group_trivial(3), 1)
  squares <- mahalanobis(x, c(fit$mixture$mean), fit$mixture$cov[, , 1])
  exact <- qnorm(pchisq(squares, 3))
  usual <- abs(exact) < 2
  expect_near(quantiles_of(fit)[usual], exact[usual], 0.15)
  far <- quantiles_of(fit, newdata = rbind(c(8, 0, 0), c(0, 160, 0)))
  expect_near(far / c(8, 16), 0.85, 0.15)
})

test_that("the band holds all residuals at once, as often as it says", {
  set.seed(1)
  for (n in c(20, 500)) {
    band <- qq_band(list(residuals = numeric(n), worth = 1), seq_len(n), 0.95)
    held <- replicate(2000, {
      chances <- sort(runif(n))
      all(chances > band[, 1] & chances < band[, 2])
    })
    expect_near(mean(held), 0.955, 0.02)
  }
})

test_that("a tail that does not fit is noted, also by derive()", {
  set.seed(1)
  r <- Mod(complex(real = 3 + rt(1000, 4), imaginary = rt(1000, 4)))
  fit <- foldmix(r, group_radial(2), 1)
  expect_match(fit$notes, "upper tail does not fit", all = FALSE)
  expect_no_match(fit$notes, "allow for")
  percentile <- function(mixture) qfoldmix(0.99, mixture)
  expect_caution(derive(fit, percentile), "tail does not fit")
  expect_caution(derive(fit, \(m) 2 * percentile(m)), "tail does not fit")
  expect_silent(derive(fit, function(mixture) mixture$mean^2))
  layers <- fit_scene(fit, "qq")[[1]]$layers
  points <- Find(function(part) part$kind == "points", layers)
  expect_equal(tail(points$colour, 1), component_colours(2)[2])
  heavy <- list(
    foldmix(matrix(rt(1500, 4), ncol = 3), group_trivial(3), 1),
    foldmix(round(rt(500, 3)), plain, 1, rounding = 1)
  )
  for (fit in heavy) expect_true(has_note(fit$remarks, "tail"))
})

test_that("the right model seldom has that note, among outliers too", {
  set.seed(1)
  noted <- replicate(25, {
    x <- rnorm(300, 4)
    id <- rep(1:30, each = 10)
    fits <- list(
      foldmix(x, line, 1), foldmix(round(x), line, 1),
      foldmix(c(x, 50 + rexp(20)), line, 1, robust = "taper"),
      foldmix(cbind(x, rnorm(300)), group_trivial(2), 1),
      foldmix(x / 10 + rnorm(30)[id], plain, 1, cluster = id)
    )
    vapply(fits, function(fit) has_note(fit$remarks, "tail"), TRUE)
  })
  expect_lte(sum(noted), qbinom(0.999, length(noted), 0.01))
})

test_that("a law that cannot be checked says what it lacks", {
  law <- fold_family(density = \(x, mean, shape) {
    exp(colSums(dlogis(t(x), mean, shape, log = TRUE)))
  })
  x <- seeded(1, matrix(rlogis(120), ncol = 2))
  fit <- foldmix(x, group_trivial(2), 1, law, "ml")
  expect_refusal(quantiles_of(fit), "`sampler`")
})
