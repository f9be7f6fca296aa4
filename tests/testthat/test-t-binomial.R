test_that("t components have Student's density, tails and draws", {
  line <- folded_mixture(group_sign(1), 1, 2, sd = 0.5, df = 3)
  x <- c(0, 0.7, 2, 40)
  expect_equal(
    dfoldmix(x, line), both_signs(\(x) dt((x - 2) / 0.5, 3) / 0.5, x)
  )
  expect_equal(
    qfoldmix(pfoldmix(c(x, 1e3), line), line), c(x, 1e3), tolerance = 1e-5
  )
  expect_gt(
    ks.test(seeded(1, rfoldmix(2000, line)), pfoldmix, line)$p.value, 0.01
  )
  cov <- matrix(c(2, 0.5, 0.5, 1), 2)
  plane <- folded_mixture(
    group_perm(2), 1, c(0, 3), cov = cov, family = fold_t(df = 5)
  )
  image <- function(x) {
    (1 + mahalanobis(x, c(0, 3), cov) / 5)^-3.5 / (2 * pi * sqrt(det(cov)))
  }
  x <- square_rows[1:20, ]
  expect_equal(dfoldmix(x, plane), (image(x) + image(x[, 2:1])) / 2)
})

test_that("the degrees of freedom are estimated, under truncation too", {
  x <- seeded(2, abs(c(2 + 0.5 * rt(1200, 3), 7 + 0.7 * rt(800, 3))))
  x <- x[x > 1]
  fit <- seeded(
    1,
    foldmix(x, group_sign(1), 2, fold_t(equal = TRUE), truncation = c(1, Inf))
  )
  expect_maximum(fit, function(p) {
    mixed <- function(f, x) {
      (1 - p[1]) * f((x - p[2]) / p[4], p[5]) +
        p[1] * f((x - p[3]) / p[4], p[5])
    }
    sum(
      log(
        both_signs(\(x) mixed(dt, x), x) / p[4] / (
          1 - mixed(pt, 1) + mixed(pt, -1)
        )
      )
    )
  }, 2:6)
  light <- foldmix(seeded(3, runif(500, 4, 6)), group_sign(1), 1, fold_t())
  expect_match(light$notes, "end of its range", all = FALSE)
  expect_equal(confint(light)["df[1]", 2], Inf)
})

beta_binomial <- function(x, n, p, rho) {
  total <- 1 / rho - 1
  choose(n, x) * beta(
    x + p * total, n - x + (1 - p) * total
  ) / beta(p * total, (1 - p) * total)
}

test_that("counts have the multinomial's probabilities, and draws to match", {
  p <- c(0.1, 0.3, 0.6)
  three <- folded_mixture(group_perm(3), 1, p, size = 6)
  x <- as.matrix(expand.grid(0:6, 0:6, 0:6))
  x <- unname(x[rowSums(x) == 6, ])
  expected <- rowMeans(
    sapply(permutations(3), \(order) apply(x, 1, dmultinom, prob = p[order]))
  )
  expect_equal(dfoldmix(x, three), expected)
  spread <- folded_mixture(group_perm(3), 1, p, size = 6, rho = 0.2)
  for (mixture in list(three, spread)) {
    chances <- dfoldmix(x, mixture, folded = TRUE)
    expect_equal(sum(chances), 1)
    drawn <- seeded(1, rfoldmix(5000, mixture, folded = TRUE))
    seen <- tabulate(match(drawn %*% 7^(0:2), x %*% 7^(0:2)), nrow(x))
    expect_gt(
      chisq.test(seen[chances > 0], p = chances[chances > 0])$p.value, 0.01
    )
  }
  two <- folded_mixture(group_trivial(2), 1, c(0.3, 0.7), rho = 0.01)
  expect_equal(
    dfoldmix(cbind(0:60, 60:0), two), beta_binomial(0:60, 60, 0.3, 0.01)
  )
})

test_that("overdispersed counts maximise the beta-binomial likelihood", {
  truth <- folded_mixture(
    group_perm(2), c(0.6, 0.4), rbind(c(0.3, 0.7), c(0.05, 0.95)),
    size = 30:80, rho = 0.02
  )
  x <- seeded(2, rfoldmix(1500, truth))
  fit <- seeded(1, foldmix(x, truth$group, 2, fold_binomial(TRUE)))
  expect_recovers(fit, truth)
  expect_maximum(fit, function(p) {
    part <- \(j) rowMeans(beta_binomial(x, rowSums(x), p[1 + j], p[3 + j]))
    sum(log((1 - p[1]) * part(1) + p[1] * part(2)))
  }, c(2, 3, 5, 7, 8))
})

test_that("a component may have no counts of one kind at all", {
  first <- seeded(3, c(rbinom(300, 30, 0.3), rep(c(0, 30), 100)))
  fit <- seeded(
    1,
    foldmix(
      cbind(first, second = 30 - first), group_perm(2), 2, fold_binomial()
    )
  )
  loglik <- function(p) {
    sum(log(dbinom(first[1:300], 30, p) + dbinom(first[1:300], 30, 1 - p)))
  }
  best <- optimize(loglik, c(0.1, 0.5), maximum = TRUE)$maximum
  expect_near(
    c(fit$mixture$prop, fit$mixture$mean[, 1]), c(0.6, 0.4, best, 0), 2e-4
  )
  expect_gt(confint(fit)["mean[2,first]", 2], 1e-4)
})

test_that("allele counts give their reference values", {
  reads <- subset(shared_data("pinf_reads.csv"), sample == "P10650")[-1]
  fit <- function(k) {
    seeded(1, foldmix(reads, group_perm(2), k, fold_binomial()))
  }
  expect_near(c(coef(fit(1))[2], logLik(fit(1))), c(0.6464, -1454.217), 1e-3)
  expect_near(
    c(coef(fit(2))[c(1, 4, 6)], logLik(fit(2))),
    c(0.823, 0.594, 0.785, -1430.323), 1e-3
  )
})

test_that("what are not counts, or not their parameters, are refused", {
  x <- cbind(1:20, 20:1 %/% 2)
  fit <- function(x, group = group_perm(2), ...) {
    foldmix(x, group, 1, fold_binomial(), ...)
  }
  expect_refusal(fit(replace(x, 3, 2.5)), "Row 3 .* whole numbers")
  expect_refusal(fit(-x), "negative")
  expect_refusal(fit(x, group_sign(2)), "only permutes")
  expect_refusal(fit(x, se = 1), "`se` with binomial.*counts are exact")
  expect_refusal(
    folded_mixture(group_perm(2), 1, c(0.3, 0.3), size = 5), "add up to 1"
  )
  expect_refusal(
    folded_mixture(group_perm(2), 1, 1:2, sd = 1, size = 5),
    "add up|no parameter"
  )
  expect_refusal(
    rfoldmix(
      1, folded_mixture(group_perm(2), 1, 0:1, family = fold_binomial())
    ), "`size`"
  )
})
