plain <- group_trivial(1)

test_that("the share of outliers is the last coefficient, with its interval", {
  x <- seeded(1, c(rnorm(900, 3, 0.5), runif(100, 10, 100)))
  for (method in c("ml", "gmm")) {
    fit <- foldmix(x, group_sign(1), 1, method = method, robust = "taper")
    expect_named(coef(fit), c("mean[1,1]", "sd[1]", "outliers"))
    expect_equal(coef(fit)[["outliers"]], fit$mixture$outliers)
    ends <- confint(fit, "outliers")
    expect_near(ends, binom.test(100, 1000)$conf.int, 0.003)
    derived <- derive(fit, function(mixture) mixture$outliers)
    expect_equal(c(derived$conf.low, derived$conf.high), c(ends))
    expect_equal(generics::tidy(fit, TRUE)$conf.high[3], ends[2])
    expect_output(print(summary(fit)), "outliers +0.10")
  }
})

test_that("that of uniform angles has the interval of a direct fit", {
  angles <- seeded(1, c(rnorm(700, 1, 0.3), runif(300, 0, 2 * pi)))
  fit <- foldmix(
    cbind(cos(angles), sin(angles)), group_trivial(2), 1, fold_vmf(),
    robust = "taper"
  )
  direct <- optim(c(0, 1, 2), hessian = TRUE, function(at) {
    share <- plogis(at[1])
    peak <- exp(exp(at[3]) * cos(angles - at[2])) / besselI(exp(at[3]), 0)
    -sum(log(share + (1 - share) * peak))
  })
  reach <- qnorm(c(0.025, 0.975)) * sqrt(solve(direct$hessian)[1])
  expect_near(confint(fit, "outliers"), plogis(direct$par[1] + reach), 0.002)
})

test_that("near noise that is not there takes no rows", {
  x <- seeded(52, rnorm(450, 3, 0.5))
  exact <- sqrt(mean((x - mean(x))^2))
  fit <- foldmix(c(x, rep(999, 50)), plain, 1, robust = "taper")
  expect_near(coef(fit), c(mean(x), exact, 0.1), 0.002)
  clean <- foldmix(x, plain, 1, robust = "taper")
  expect_near(coef(clean), c(mean(x), exact, 0), 1e-4)
  # With none seen, a larger share would have shown some in 95% of samples.
  expect_near(confint(clean, "outliers"), c(0, 1 - 0.05^(1 / 450)), 5e-4)
})

test_that("outliers that are only just far are set aside too", {
  skip_if_not_installed("MASS")
  x <- MASS::newcomb
  fit <- expect_silent(foldmix(x, plain, 1, robust = "taper"))
  expect_equal(predict(fit, type = "outlier"), x < 0)
  expect_near(coef(fit)[c(1, 3)], c(mean(x[x > 0]), 2 / 66), 0.005)
})

test_that("a scatter counts under the components only if it runs there", {
  set.seed(1)
  x <- rnorm(9000, 3, 0.5)
  through <- foldmix(c(x, runif(1000, -2, 8)), plain, 1, robust = "taper")
  beyond <- foldmix(c(x, runif(1000, 5.5, 20)), plain, 1, robust = "taper")
  expect_equal(through$method, "ml")
  for (fit in list(through, beyond)) {
    expect_near(coef(fit)[["outliers"]], 0.1, 0.006)
  }
  expect_output(print(summary(beyond)), "only rows that lie far")
  # On few rows, the part that is far is the only evidence of the rest.
  shares <- replicate(20, {
    rows <- c(rnorm(270, 3, 0.5), runif(30, -2, 8))
    foldmix(rows, plain, 1, robust = "taper")$mixture$outliers
  })
  expect_near(mean(shares), 0.1, 0.012)
})

test_that("fractional weights are worth no more rows than they add up to", {
  set.seed(1)
  found <- replicate(10, {
    x <- rnorm(60)
    fit <- foldmix(x, plain, 1, weights = rep(0.5, 60), robust = "taper")
    c(has_near_outliers(fit), has_note(fit$remarks, "tail"))
  })
  expect_false(any(found))
})
