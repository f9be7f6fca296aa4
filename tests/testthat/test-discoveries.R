sign <- group_sign(1)
is_null <- rep(c(TRUE, FALSE), c(1600, 400))
z <- seeded(1, rnorm(2000, 3.5 * !is_null, 1 + 0.3 * !is_null))
rates_of <- function(fit, ...) predict(fit, type = "effect", ...)

test_that("the local rate is the null's density over the fit's, 1 at zero", {
  grid <- seq(0, 9, 0.25)
  fits <- list(
    seeded(1, foldmix(z, sign, 2, fold_gaussian(sd = 1))),
    seeded(1, foldmix(z, sign, 2, fold_gaussian(equal = TRUE)))
  )
  for (fit in fits) {
    ratio <- dnorm(grid, 0, sqrt(fit$mixture$cov[1])) / dfoldmix(grid, fit)
    expect_equal(rates_of(fit, grid)$lfdr, ratio / ratio[1])
  }
  fit <- seeded(1, foldmix(z, sign, 2, se = 1))
  ratio <- dnorm(grid) / predict(fit, grid, "density", se = 1)
  found <- rates_of(fit, grid, se = 1)
  expect_equal(found$lfdr, ratio / ratio[1])
  expect_all(diff(found$lfdr) < 0 & diff(found$qvalue) <= 0)
})

test_that("a component that is fixed as the null gives its own share", {
  fits <- list(
    seeded(1, foldmix(z, sign, 2, se = 1, fixed = list(mean = 0, sd = 0))),
    seeded(1, foldmix(z, sign, 2, fixed = list(mean = 0, sd = 1)))
  )
  for (fit in fits) {
    chance <- predict(fit, type = "posterior")[, 1]
    expect_near(rates_of(fit)$lfdr, chance, 1e-6)
  }
  expect_near(as.matrix(rates_of(fits[[1]]) - rates_of(fits[[2]])), 0, 1e-3)
})

test_that("a q-value is the mean rate of the rows at least as extreme", {
  rounded <- round(abs(z), 1)
  fit <- seeded(1, foldmix(rounded, sign, 2, se = 1))
  found <- rates_of(fit)
  expect_equal(
    found$qvalue, vapply(rounded, \(at) mean(found$lfdr[rounded >= at]), 1)
  )
  expect_equal(rates_of(fit, -rounded[1:5], se = 1)$qvalue, found$qvalue[1:5])
  counts <- table(rounded)
  merged <- seeded(1, foldmix(
    as.numeric(names(counts)), sign, 2, se = 1, weights = c(counts)
  ))
  expect_near(rates_of(merged, rounded, se = 1)$qvalue, found$qvalue, 1e-4)
  declared <- found$qvalue <= 0.1
  expect_near(mean(is_null[declared]), 0.1, 3 * sqrt(0.09 / sum(declared)))
})

test_that("a model that cannot give monotone rates names those that can", {
  free <- seeded(1, foldmix(z, sign, 2))
  expect_refusal(rates_of(free), "`se = 1`.*equal = TRUE")
  narrow <- seeded(2, c(rnorm(1500), rnorm(500, 2.5, 0.3)))
  fit <- seeded(1, foldmix(narrow, sign, 2, fixed = list(mean = 0, sd = 1)))
  expect_refusal(rates_of(fit), "2 is narrower than the null.*`se = 1`")
  advised <- rates_of(seeded(1, foldmix(narrow, sign, 2, se = 1)))
  expect_all(diff(advised$lfdr[order(abs(narrow))]) <= 0)
  signed <- seeded(1, foldmix(z, group_trivial(1), 2, se = 1))
  expect_named(rates_of(signed), c("mean", "sd"))
})

test_that("a fixed null that another component can replace gives a warning", {
  wide <- seeded(3, rnorm(1000, 0, 1.3))
  null <- list(mean = 0, sd = 0)
  fit <- seeded(1, foldmix(wide, sign, 2, se = 1, fixed = null))
  expect_caution(rates_of(fit), "may be far too small")
  moved <- seeded(1, foldmix(
    wide + 3, group_trivial(1), 2, se = 1, fixed = list(mean = -3, sd = 0)
  ))
  expect_match(moved$notes, "component 1 is estimated as zero", all = FALSE)
})
