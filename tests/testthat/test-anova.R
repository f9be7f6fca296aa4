line <- group_sign(1)

test_that("nested shapes get the chi-squared test of their likelihoods", {
  x <- seeded(1, c(rnorm(200, 20, 1), rnorm(100, 60, 1.2)))
  side <- factor(x > 40)
  small <- foldmix(x, line, 2, fold_gaussian(equal = TRUE))
  table <- anova(foldmix(x, line, 2, method = "gmm"), small)
  apart <- logLik(lm(x[1:200] ~ 1)) + logLik(lm(x[-(1:200)] ~ 1))
  deviance <- 2 * c(apart - logLik(lm(x ~ side)))
  expect_equal(table$Deviance[2], deviance, tolerance = 1e-4)
  expect_equal(
    table[2, "Pr(>Deviance)"], pchisq(deviance, 1, lower.tail = FALSE),
    tolerance = 1e-4
  )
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
