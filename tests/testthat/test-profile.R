line <- group_sign(1)

test_that("a profile's curve is the brute-force one", {
  x <- seeded(1, abs(rnorm(400, 0.9)))
  fit <- foldmix(x, line, 1)
  curve <- profile(fit)
  cost <- function(mean, sd) {
    -2 * sum(log((dnorm(x, mean, sd) + dnorm(x, -mean, sd)) / 2))
  }
  least <- mapply(function(term, value) {
    if (term == "sd[1]") {
      optimize(cost, c(0, 2), sd = value)$objective
    } else {
      optimize(cost, c(0.3, 3), mean = value)$objective
    }
  }, curve$term, curve$value)
  expect_near(
    sqrt(pmax(least + 2 * c(logLik(fit)), 0)), sqrt(curve$deviance), 0.1
  )
  expect_all(curve$converged)
  expect_gt(min(table(curve$term)), 9)
  own <- curve[curve$term == "sd[1]" & curve$deviance < curve$cutoff + 1e-6, ]
  expect_near(range(own$value), confint(fit, 2, type = "profile"), 1e-3)
  withr::local_pdf(NULL)
  expect_identical(plot(curve), curve)
})

test_that("an interval that the data never close is open", {
  x <- seeded(3, rlnorm(300, 0, 1.1))
  fit <- quietly(foldmix(x, group_trivial(1), 1, truncation = c(0, Inf)))
  ends <- confint(fit)
  expect_equal(diag(ends), c(-Inf, Inf))
  expect_all(is.finite(ends[c(2, 3)]))
  expect_warning(profile(fit, 1), "never reaches", class = "foldmix_warning")
})

test_that("a probability of zero has the binomial's upper end", {
  set.seed(1)
  n <- rpois(3000, 40)
  a <- rbinom(3000, n, sample(c(0, 1, 0.5, 0.5), 3000, TRUE))
  fit <- foldmix(cbind(a, b = n - a), group_perm(2), 2, fold_binomial())
  upper <- qchisq(0.95, 1) / 2 / sum(n[a == 0 | a == n])
  expect_near(confint(fit, "mean[2,a]")[2] / upper, 1, 0.02)
  expect_near(sqrt(vcov(fit)[5, 5]) * 1.96 / upper, 1, 0.02)
  expect_match(fit$notes, "estimated as zero", all = FALSE)
})

test_that("a profile that does not converge says so", {
  fit <- seeded(1, foldmix(abs(rnorm(300, 0.5)), line, 1))
  broken <- function(m) {
    sd <- sqrt(m$cov[1])
    if (abs(sd / coef(fit)[[2]] - 1) < 0.02) sd^2 else NaN
  }
  expect_warning(derive(fit, broken), "too short", class = "foldmix_warning")
})

test_that("a path on a sample keeps the ends within the error budget", {
  set.seed(1)
  truths <- list(
    folded_mixture(line, c(0.5, 0.3, 0.2), c(0.3, 2.5, 4.5), c(1, 0.8, 1)),
    folded_mixture(group_perm(3), 1, c(1, 1, 1), 1)
  )
  for (truth in truths) {
    # Few enough distinct rows to be profiled whole, and each four times over.
    x <- as.matrix(rfoldmix(5000, truth))
    k <- length(truth$prop)
    few <- foldmix(x, truth$group, k, spherical, "ml", weights = rep(4, 5000))
    many <- foldmix(
      x[rep(1:5000, 4), ], truth$group, k, spherical, "ml", start = few
    )
    # The copies are no sample of the model, so its test rejects.
    many$inference$allowances <- few$inference$allowances
    ends <- lapply(list(few, many), confint, type = "profile")
    errors <- c(ends[[1]] %*% c(-1, 1)) / 4
    expect_near((ends[[2]] - ends[[1]]) / errors, 0, 0.1)
  }
})

test_that("a round component's errors ignore a nearly flat direction", {
  set.seed(1)
  shape <- 3 * sin(2 * pi * (1:12) / 12) + 2 * (1:12 == 4)
  x <- t(replicate(300, shape + rnorm(12, 0, 0.4)))
  x <- x - rowMeans(x) + rnorm(300, 0, 1e-6)
  fit <- quietly(foldmix(x, group_shift(12), 1, spherical, "ml"))
  errors <- sqrt(diag(vcov(fit, "information")))[1:12]
  expect_near(errors / (coef(fit)[13] / sqrt(300)), 1, 0.1)
})

test_that("a mirror leaves other independent columns their Wald intervals", {
  truth <- folded_mixture(
    group_sign(2), c(0.6, 0.4), rbind(c(0, 5), c(6, 9)), sd = 0.7
  )
  fit <- seeded(1, foldmix(rfoldmix(3000, truth), truth$group, 2))
  expect_equal(names(coef(fit))[needs_profile(fit)], c("mean[1,1]", "sd[1,1]"))
  gaps <- confint(fit, 4) - confint(fit, 4, type = "profile")
  expect_near(gaps / sqrt(vcov(fit)[4, 4]), 0, 0.1)
})
