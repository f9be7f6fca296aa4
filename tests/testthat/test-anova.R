line <- group_sign(1)

test_that("nested shapes get the chi-squared test of their likelihoods", {
  x <- seeded(1, c(rnorm(200, 20, 1), rnorm(100, 60, 1.2)))
  side <- factor(x > 40)
  small <- foldmix(x, line, 2, fold_gaussian(equal = TRUE))
  table <- anova(foldmix(x, line, 2, method = "gmm"), small)
  apart <- logLik(lm(x[1:200] ~ 1)) + logLik(lm(x[-(1:200)] ~ 1))
  deviance <- 2 * c(apart - logLik(lm(x ~ side)))
  expect_equal(table$Deviance[2], deviance, tolerance = 1e-4)
  # The rows are normal, so the sandwich changes the normal deviate by little.
  expect_gte(table[2, "Pr(>Deviance)"], pchisq(deviance, 1, lower.tail = FALSE))
  expect_near(qnorm(table[2, "Pr(>Deviance)"] / 2) / sqrt(deviance), -1, 0.05)
})

test_that("another k or a pin is tested by the bootstrap", {
  set.seed(1)
  x <- rfoldmix(300, line_truth)
  table <- anova(foldmix(x, line, 1), foldmix(x, line, 2), replicates = 19)
  expect_equal(table$Replicates[2], 19)
  expect_equal(table[2, "Pr(>Deviance)"], 1 / 20)
  # With the sd known, the ratio for a mean on its mirror is zero half the time.
  x <- abs(rnorm(500, 0.4))
  known <- fold_gaussian(sd = 1)
  table <- anova(
    foldmix(x, line, 1, known, pin = 1), foldmix(x, line, 1, known)
  )
  limit <- pchisq(table$Deviance[2], 1, lower.tail = FALSE) / 2
  expect_near(table[2, "Pr(>Deviance)"], limit, 3 * sqrt(limit / 199) + 0.01)
})

test_that("fits that cannot be compared are refused", {
  expect_refusal(anova(square_fit), "two or more")
  expect_refusal(anova(square_fit, square_gmm), "not nested")
  other <- quietly(foldmix(square_rows[-1, ], square_truth$group, 1))
  expect_refusal(anova(square_fit, other), "same rows")
})

test_that("components that overlap are tested by the bootstrap", {
  set.seed(1)
  y <- abs(rnorm(300, ifelse(runif(300) < 0.3, 5.5, 4)))
  equal <- foldmix(y, line, 2, fold_gaussian(equal = TRUE))
  unequal <- foldmix(y, line, 2)
  table <- anova(equal, unequal, replicates = 99)
  expect_equal(table$Replicates[2], 99)
  expect_gt(table[2, "Pr(>Deviance)"], 0.05)
  expect_caution(table <- anova(equal, unequal, test = "Chisq"), "too small")
  expect_equal(table$Replicates[2], 0)
  expect_lt(pchisq(table$Deviance[2], 1, lower.tail = FALSE), 0.05)
})

test_that("fits that are not nested get no p-value", {
  set.seed(2)
  rows <- data.frame(a = rnorm(200), b = rnorm(200), c = rnorm(200))
  rows$y <- 20 + rows$a + 2 * rows$b + rnorm(200)
  fit <- function(formula) foldmix(formula, line, 1, data = rows)
  for (small in list(y ~ a, y ~ I(a + 2 * b))) {
    expect_caution(table <- anova(fit(small), fit(y ~ b + c)), "no p-value")
    expect_identical(table[2, "Pr(>Deviance)"], NA_real_)
  }
  expect_silent(anova(fit(y ~ I(a + 2 * b)), fit(y ~ a + b)))
})

test_that("fits that are not nested have no p-value", {
  set.seed(1)
  rows <- data.frame(y = abs(rnorm(400, 8)), b = rnorm(400), o = runif(400))
  fit <- function(formula, ...) {
    quietly(foldmix(formula, line, 1, ..., data = rows))
  }
  pairs <- list(
    list(fit(y ~ 1, fixed = list(sd = 2)), fit(y ~ b, fixed = list(sd = 1))),
    list(fit(y ~ 1, fold_gaussian(sd = 2)), fit(y ~ b, fold_gaussian(sd = 1))),
    list(fit(y ~ offset(5 * o)), fit(y ~ b + offset(o))),
    list(fit(y ~ 1, fold_t(df = 1)), fit(y ~ b)),
    list(fit(y ~ 1, fold_t(df = 1)), fit(y ~ b, fold_t(df = 30)))
  )
  for (pair in pairs) {
    expect_caution(table <- do.call(anova, pair), "no p-value")
    expect_identical(table[2, "Pr(>Deviance)"], NA_real_)
  }
  expect_lt(anova(fit(y ~ offset(5 * o)), fit(y ~ o))[2, 7], 1e-10)
  expect_lt(anova(fit(y ~ 1, fold_gaussian(sd = 2)), fit(y ~ 1))[2, 7], 1e-10)
})

test_that("rows beyond the pilot are compared, and can be bootstrapped", {
  set.seed(1)
  y <- abs(rnorm(8193, c(2, 6)))
  small <- quietly(foldmix(y, line, 1))
  large <- foldmix(y, line, 2)
  expect_equal(anova(small, large, replicates = 2)[2, 7], 1 / 3)
  unsampled <- which(!y %in% large$pilot)[1]
  other <- foldmix(replace(y, unsampled, 4), line, 2)
  expect_refusal(anova(small, other), "same rows")
})

test_that("a larger fit that lost a component is tested as it was asked for", {
  y <- abs(qnorm(ppoints(200), 5))
  law <- fold_gaussian(sd = 1.2)
  small <- foldmix(y, line, 1, law)
  large <- seeded(1, quietly(foldmix(y, line, 2, law)))
  expect_equal(large$k, 1)
  table <- seeded(1, anova(small, large, replicates = 9))
  expect_equal(table$k, 1:2)
  expect_equal(
    table[2, c("Df", "Pr(>Deviance)")], list(2, 1), ignore_attr = TRUE
  )
})
