line <- group_sign(1)

families <- seeded(1, {
  id <- rep(1:80, rpois(80, 5) + 1)
  u <- rnorm(80)[id]
  noise <- rnorm(80, 0, 0.6)[id] + rnorm(length(id), 0, 0.5)
  data.frame(id, u, v = rnorm(80)[id], y = 10 + u + noise)
})

test_that("clustered errors are those of the sandwich package", {
  skip_if_not_installed("sandwich")
  fit <- foldmix(y ~ u, line, 1, data = families, cluster = id)
  exact <- sandwich::vcovCL(lm(y ~ u, families), ~id, type = "HC2")
  expect_equal(vcov(fit)[1:2, 1:2], exact, tolerance = 1e-3, ignore_attr = TRUE)
  for (same in list(
    foldmix(y ~ u, line, 1, data = families, cluster = ~id),
    foldmix(y ~ cluster(id) + u, line, 1, data = families),
    update(foldmix(y ~ cluster(paste(id)), line, 1, data = families), . ~ u)
  )) {
    expect_equal(vcov(same), vcov(fit), tolerance = 1e-5)
    expect_length(predict(same, data.frame(y = 9, u = 1)), 1)
  }
  expect_output(print(fit), "80 clusters")
  for (method in c("auto", "gmm")) {
    plain <-
      foldmix(families$y, line, 1, method = method, cluster = families$id)
    expect_equal(
      vcov(plain), sandwich::vcovCL(plain, cluster = families$id),
      tolerance = 0.01
    )
  }
})

test_that("a cluster() term gives survreg()'s robust errors", {
  skip_if_not_installed("survival")
  model <- survival::Surv(log(time), status) ~ sex + cluster(id)
  fit <- foldmix(model, group_trivial(1), 1, data = survival::kidney)
  exact <- survival::survreg(
    survival::Surv(time, status) ~ sex, survival::kidney, dist = "lognormal",
    cluster = id
  )
  expect_near(coef(fit)[1:2], coef(exact), 1e-4)
  # Every patient has two rows of one sex, so a patient's leverage is one over
  # the number of that sex.
  pulls <- residuals(exact, "dfbeta", collapse = survival::kidney$id)[, 1:2]
  sex <- survival::kidney$sex[c(TRUE, FALSE)]
  expect_equal(crossprod(pulls), vcov(exact)[1:2, 1:2], ignore_attr = TRUE)
  raised <- crossprod(pulls / sqrt(1 - 1 / ave(sex, sex, FUN = length)))
  expect_near(vcov(fit, "sandwich")[1:2, 1:2] / raised, 1, 0.01)
})

test_that("copies of a row are worth that row, in every kind of inference", {
  x <- seeded(1, rfoldmix(500, line_truth))
  id <- rep(1:500, each = 12)
  once <- foldmix(x, line, 2)
  copied <- foldmix(x[id], line, 2, cluster = id)
  widths <- function(ends) ends[, ncol(ends)] - ends[, ncol(ends) - 1]
  plain <- widths(confint(once, type = "sandwich"))
  expect_near(widths(confint(copied, type = "wald")) / plain, 1, 0.1)
  expect_near(widths(confint(copied, type = "profile")) / plain, 1, 0.25)
  drawn <- lapply(list(once, copied), function(fit) {
    seeded(1, confint(fit, type = "bootstrap", replicates = 39))
  })
  expect_near((drawn[[2]] - drawn[[1]]) / plain, 0, 0.02)
  median <- function(m) qfoldmix(0.5, m, folded = TRUE)
  expect_near(
    widths(derive(copied, median)) / widths(derive(once, median)), 1, 0.2
  )
  expect_gt(j_test(copied)$p.value, 0.01)
  expect_lt(j_test(quietly(foldmix(x[id], line, 2)))$p.value, 1e-6)
  known <- fold_gaussian(sd = 0.7)
  averages <- list(
    mixing_mean(foldmix(x, line, 2, known), identity),
    mixing_mean(foldmix(x[id], line, 2, known, cluster = id), identity)
  )
  expect_near(widths(averages[[2]]) / widths(averages[[1]]), 1, 0.1)
  swapped <- align_mixture(copied, pick_components(line_truth, 2:1))
  expect_equal(
    unname(confint(swapped, type = "wald")[c(2, 1, 4, 3, 6, 5), ]),
    unname(confint(copied, type = "wald"))
  )
})

test_that("clusters are not taken for components", {
  x <- seeded(1, rep(rnorm(60, 10), each = 50) + rnorm(3000, 0, 0.15))
  expect_gt(quietly(foldmix(x, line, 1:3))$k, 1)
  expect_equal(foldmix(x, line, 1:3, cluster = rep(1:60, each = 50))$k, 1)
})

test_that("a clustered ratio test agrees with the clustered Wald test", {
  small <- foldmix(y ~ u, line, 1, data = families, cluster = id)
  large <- update(small, . ~ . + v)
  z <- coef(large)[3] / sqrt(vcov(large)[3, 3])
  expect_near(anova(small, large)[2, "Pr(>Deviance)"], 2 * pnorm(-abs(z)), 0.02)
  expect_refusal(anova(update(small, cluster = NULL), large), "same rows")
})

test_that("clusters follow the rows that are kept", {
  table <- families
  table$y[c(3, 50)] <- NA
  kept <- subset(table, !is.na(y) & id > 5)
  for (model in list(~y, y ~ u)) {
    fit <- foldmix(
      model, line, 1, data = table, subset = id > 5, cluster = id,
      na.action = na.omit
    )
    expect_equal(vcov(fit), vcov(update(fit, data = kept, subset = NULL)))
  }
})

test_that("what cannot have clusters says so", {
  y <- families$y
  id <- families$id
  fit <- function(...) foldmix(y, line, 1, ...)
  expect_refusal(fit(cluster = id[-1]), "one label for each")
  expect_refusal(fit(cluster = replace(id, 2, NA)), "missing in 1 row")
  expect_refusal(fit(cluster = 0 * id), "one cluster")
  expect_refusal(fit(cluster = ~ id + u, data = families), "one variable")
  expect_refusal(fit(cluster = id, weighting = "hac"), "not both")
  expect_refusal(fit(cluster = id, robust = "mom"), "taper")
  expect_refusal(foldmix(y ~ cluster(id), line, 1, cluster = id), "not both")
  expect_refusal(foldmix(invariant_stack(y, line), k = 1, cluster = id), "rows")
  expect_refusal(select_k(y, line, 1:2, cluster = id, rule = "j_test"), "bic")
  clustered <- fit(cluster = id)
  expect_refusal(confint(clustered, type = "parametric"), "independent")
  expect_refusal(bias_correct(clustered), "independent")
})

test_that("a regression notices unequal noise", {
  set.seed(1)
  u <- rnorm(500)
  y <- abs(20 + u + rnorm(500) * (0.3 + abs(u)))
  expect_match(foldmix(y ~ u, line, 1)$notes, "noise changes", all = FALSE)
  even <- replicate(30, {
    has_note(foldmix(20 + u + rnorm(500) ~ u, line, 1)$remarks, "unequal_noise")
  })
  expect_lte(sum(even), 1)
})

test_that("a censored row's residual is its expected one", {
  skip_if_not_installed("survival")
  set.seed(1)
  u <- runif(400)
  y <- 1 + u + rnorm(400)
  fit <- foldmix(survival::Surv(pmin(y, 2), y < 2) ~ u, group_trivial(1), 1)
  z <- c(2 - fitted(fit)) / coef(fit)[[3]]
  exact <- ifelse(y < 2, y - fitted(fit), coef(fit)[[3]] * dnorm(z) / pnorm(-z))
  expect_near(c(residuals(fit, "rows")), exact, 1e-5)
  folded <-
    foldmix(survival::Surv(pmax(abs(y), 1), abs(y) > 1, type = "left"), line, 1)
  density <- function(x) dfoldmix(x, folded)
  mean <- integrate(\(x) x * density(x), 0, 1)$value /
    integrate(density, 0, 1)$value
  expect_near(predict(folded, type = "aligned")[abs(y) < 1], mean, 1e-5)
})
