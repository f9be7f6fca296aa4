line <- group_sign(1)

coverage <- function(count, f) rowMeans(rbind(replicate(count, f())))
holds <- function(ends, values) ends[, 1] <= values & values <= ends[, 2]

test_that("where three mirrors meet, a profile equals a brute-force one", {
  x <- seeded(18, matrix(rnorm(1500, 1), 500))
  orders <- permutations(3)
  cost <- function(mean, sd) {
    terms <- vapply(orders, function(order) {
      exp(-colSums((t(x) - mean[order])^2) / (2 * sd^2)) / sd^3
    }, numeric(500))
    -2 * sum(log(rowSums(terms)))
  }
  # The least mean is held, and the others are above it by squares.
  profile <- function(least) {
    min(vapply(list(c(0.1, 0.6), c(0.6, 0.1), c(0.1, 0.1)), function(gaps) {
      optim(c(gaps, 0), function(p) {
        cost(least + cumsum(c(0, p[1:2]^2)), exp(p[3]))
      }, method = "BFGS")$value
    }, 1))
  }
  fit <- foldmix(x, group_perm(3), 1, spherical)
  ends <- confint(fit)
  rises <- vapply(ends[1, ], profile, 1) - cost(coef(fit)[1:3], coef(fit)[4])
  expect_near((pchisq(rises, 2) + pchisq(rises, 3)) / 2, 0.95, 0.01)
  expect_all(holds(ends, 1))
  by_moments <- update(fit, method = "gmm")
  expect_all(holds(confint(by_moments), 1))
  expect_all(abs(confint(by_moments) - coef(by_moments)) > 0.03)
})

test_that("spreads are covered where they trade off against a mean", {
  set.seed(1)
  for (group in list(group_antipodal(2), line)) {
    found <- coverage(100, function() {
      fit <- foldmix(random_rows(200, group), group, 1, spherical)
      holds(confint(fit, "sd[1]"), 1)
    })
    expect_gte(found, qbinom(0.01, 100, 0.95) / 100)
  }
})

test_that("intervals cover with two components and 60 rows", {
  set.seed(1)
  found <- coverage(60, function() {
    fit <- quietly(foldmix(rfoldmix(60, line_truth), line, 2))
    ends <- quietly(confint(align_mixture(fit, line_truth)))
    holds(ends, c(0.6, 0.4, 1.5, 4, 0.7, 1))
  })
  expect_all(found >= qbinom(0.01, 60, 0.92) / 60)
})

test_that("one small normal sample gets Student's and chi-squared intervals", {
  x <- seeded(1, rnorm(12, 50, 2))
  ends <- confint(foldmix(x, line, 1), type = "information")
  expect_near(ends[1, ], t.test(x)$conf.int, 1e-4)
  expect_near(ends[2, ], sqrt(11 * var(x) / qchisq(c(0.975, 0.025), 11)), 1e-4)
})

test_that("under misfit the default errors are a true sandwich", {
  x <- seeded(1, 30 + rt(4000, 8))
  fit <- quietly(foldmix(x, line, 1, method = "ml"))
  squares <- (x - mean(x))^2
  expect_equal(
    vcov(fit, type = "sandwich")[2, 2],
    mean((squares - mean(squares))^2) / (4 * mean(squares) * 3999),
    tolerance = 1e-4
  )
  expect_equal(
    vcov(fit, type = "information")[2, 2], mean(squares) / 8000,
    tolerance = 1e-4
  )
  expect_identical(vcov(fit), vcov(fit, type = "sandwich"))
  expect_match(fit$notes, "nearest such mixture", all = FALSE)
})

test_that("a density with a kink gets its errors from the scores", {
  laplace <- fold_family(
    density = function(x, mean, shape) exp(-abs(x - mean) / shape) / (2 * shape)
  )
  x <- seeded(1, abs(4 + 0.6 * (rexp(1000) - rexp(1000))))
  fit <- foldmix(x, line, 1, laplace, "ml")
  expect_near(sqrt(diag(vcov(fit))), 0.6 / sqrt(1000), 0.003)
})

test_that("the cone of one unfolded cluster is Fisher's", {
  for (n in c(5, 40)) {
    # An even ring has no misfit for the sandwich to find.
    around <- 2 * pi * seq_len(n) / n
    x <- as_directions(cbind(cos(around), sin(around), 5))
    resultant <- sqrt(sum(colSums(x)^2))
    fisher <- acos(1 - (n - resultant) / resultant * (20^(1 / (n - 1)) - 1))
    fit <- quietly(foldmix(x, group_trivial(3), 1, fold_vmf()))
    expect_near(confidence_cone(fit, unit = "radians") / fisher, 1, 0.02)
  }
})

test_that("a step from a fit has the fit's checks", {
  fit <- seeded(10, foldmix(abs(rnorm(1000)), line, 1))
  stepped <- one_step(fit)
  expect_equal(confint(stepped)[1, 1], 0)
  expect_match(stepped$notes, "mirror", all = FALSE)
})

test_that("every way to a fit keeps its weights, pins and robustness", {
  set.seed(1)
  x <- abs(c(rnorm(1200, 0, 0.5), rnorm(800, 4, 0.6)))
  counts <- ifelse(x > 2, 4, 1)
  dirty <- c(x, runif(60, 50, 500))
  fits <- list(
    weighted = foldmix(x, line, 2, method = "ml", weights = counts),
    pinned = foldmix(x, line, 2, method = "ml", pin = 1),
    robust = foldmix(dirty, line, 2, method = "ml", robust = "taper", pin = 1)
  )
  for (fit in fits) {
    others <- list(one_step(fit), update(fit))
    if (fit$robust == "none") others <- c(others, list(bias_correct(fit)))
    for (again in others) {
      expect_near(coef(again), coef(fit), sqrt(diag(vcov(fit))) + 1e-9)
      expect_equal(attr(logLik(again), "df"), attr(logLik(fit), "df"))
      expect_equal(again[c("n", "robust")], fit[c("n", "robust")])
    }
    ends <- quietly(confint(fit, type = "bootstrap", replicates = 39))
    expect_near(rowMeans(ends)[-3], coef(fit)[-3], 0.1)
  }
  # Next to a mirror, only the profile says how far another estimate may lie.
  free <- update(fits$robust, pin = NULL)
  ends <- confint(free)
  stepped <- one_step(free)
  expect_equal(stepped$robust, "taper")
  expect_near(coef(stepped), rowMeans(ends), (ends[, 2] - ends[, 1]) / 2 + 1e-9)
  expect_equal(weights(one_step(fits$weighted)), counts)
  expect_refusal(bias_correct(fits$robust), "robust")
  expect_null(weights(fits$pinned))
  chosen <- foldmix(x, line, 1:3, pin = 1)
  expect_equal(coef(chosen), coef(fits$pinned), tolerance = 1e-3)
})

test_that("a close rival for k is named in the summary", {
  # Evenly spread quantiles, so that the lead in BIC grows steadily with the
  # gap.
  leads <- vapply(c(2.3, 2.4, 2.5, 4), function(gap) {
    x <- outer(qnorm(ppoints(150)), c(10, 10 + gap), `+`)
    fit <- quietly(foldmix(c(x), line, 1:3, fold_gaussian(equal = TRUE)))
    lead <- diff(sort(fit$selection$table$bic))[1]
    said <- paste(capture.output(summary(fit)), collapse = " ")
    expect_identical(grepl("understate", said), lead < 6)
    lead
  }, 1)
  expect_true(min(leads) < 6 && max(leads) > 6)
})
