sign <- group_sign(1)
lines <- seeded(1, {
  data <-
    data.frame(u = runif(1200, -2, 3), v = rnorm(1200), f = gl(3, 1, 1200))
  data$class <- rbinom(1200, 1, plogis(-0.6 + data$v))
  data$y <- with(
    data, ifelse(class == 1, 4 - 0.8 * u, 1 + 1.5 * u)
  ) + rnorm(1200, 0, 0.5)
  data
})

test_that("one unfolded component is lm(), whatever the formula", {
  formulas <- list(
    y ~ u * f, y ~ poly(u, 3) + log(v^2), y ~ 0 + u + v, y ~ 0 + f,
    y ~ I(u + 2020)
  )
  lines$y <- seeded(1, rnorm(1200))
  for (formula in formulas) {
    peer <- lm(formula, lines, subset = f != "2")
    fit <-
      foldmix(formula, group_trivial(1), 1, data = lines, subset = f != "2")
    means <- seq_along(coef(peer))
    expect_named(coef(fit)[means], sprintf("mean[1,y,%s]", names(coef(peer))))
    expect_equal(
      confint(fit, means, type = "information"), confint(peer),
      tolerance = 1e-5, ignore_attr = TRUE
    )
    expect_equal(c(logLik(fit)), c(logLik(peer)))
    new <- lines[c(3, 1, 9), c("u", "v", "f")]
    expect_equal(
      c(predict(fit, new, "mean")), unname(predict(peer, new)), tolerance = 1e-6
    )
    expect_equal(c(fitted(fit)), unname(fitted(peer)), tolerance = 1e-6)
  }
})

test_that("a folded regression agrees with VGAM", {
  skip_if_not_installed("VGAM")
  data <- transform(lines[lines$class == 0, ], y = abs(y - 0.5))
  fit <- seeded(1, foldmix(y ~ u, sign, 1, data = data))
  peer <- seeded(1, suppressWarnings(VGAM::vglm(
    y ~ u, VGAM::foldnormal(nsimEIM = 50), data = data,
    constraints = list("(Intercept)" = diag(2), u = rbind(1, 0)),
    etastart = cbind(0.4 + 1.4 * data$u, log(0.6))
  )))
  found <- VGAM::coef(peer)
  expect_near(coef(fit), c(found[c(1, 3)], exp(found[2])), 2e-3)
  expect_near(logLik(fit, folded = TRUE), VGAM::logLik.vlm(peer), 1e-2)
})

test_that("starts find a line that crosses a mirror, wherever it crosses", {
  for (seed in 1:12) {
    set.seed(seed)
    u <- matrix(runif(600 * (1 + seed %% 4), -1, 1), 600)
    truth <- c(runif(1, -0.5, 0.5), rnorm(ncol(u), 0, 2))
    mean <- cbind(1, u) %*% truth
    y <- abs(c(mean) + rnorm(600, 0, 0.4))
    at_truth <- sum(log(both_signs(dnorm, y, mean, 0.4)))
    expect_gt(c(logLik(foldmix(y ~ u, sign, 1))), at_truth)
  }
})

test_that("mixtures of regressions agree with flexmix", {
  skip_if_not_installed("flexmix")
  peer <- flexmix::flexmix(
    y ~ u, lines, cluster = lines$class + 1,
    concomitant = flexmix::FLXPmultinom(~v),
    control = list(tolerance = 1e-12)
  )
  fit <-
    seeded(1, foldmix(y ~ u, group_trivial(1), 2, data = lines, shares = ~v))
  expect_near(
    coef(fit)[3:8], flexmix::parameters(peer)[c(1, 2, 4, 5, 3, 6)], 3e-3
  )
  expect_near(
    coef(fit)[c("logit[2,(Intercept)]", "logit[2,v]")],
    flexmix::parameters(peer, which = "concomitant")[, 2], 3e-3
  )
  expect_near(logLik(fit), peer@logLik, 0.01)
  expect_equal(attr(logLik(fit), "df"), peer@df)
})

folded <- seeded(
  1,
  foldmix(
    abs(y) ~ u, sign, 2, fold_gaussian(equal = TRUE), data = lines, shares = ~v
  )
)

test_that("folded lines and their shares maximise the likelihood", {
  expect_maximum(folded, function(p) {
    second <- plogis(p[6] + p[7] * lines$v)
    line <- function(at) {
      both_signs(dnorm, lines$y, p[at] + p[at + 1] * lines$u, p[5])
    }
    sum(log((1 - second) * line(1) + second * line(3)))
  }, -c(1, 2, 8))
  logits <- coef(folded)[9:10]
  shares <- predict(folded, data.frame(v = c(-1, 2)), "shares")
  expect_equal(shares[, 2], plogis(logits[[1]] + logits[[2]] * c(-1, 2)))
  expect_equal(
    folded$mixture$recorded, unname(colMeans(predict(folded, type = "shares")))
  )
  expect_near(
    confint(folded, type = "profile"), confint(folded),
    0.25 * sqrt(diag(vcov(folded)))
  )
  swapped <- align_mixture(folded, pick_components(folded$mixture, 2:1))
  expect_equal(coef(swapped)[9:10], -logits)
  expect_equal(swapped$vcov[9:10, 9:10], folded$vcov[9:10, 9:10])
  expect_equal(
    coef(update(folded, start = folded)), coef(folded), tolerance = 1e-4
  )
})

test_that("covariates are tested by anova() and changed by update()", {
  wider <- seeded(1, update(folded, . ~ . + f))
  test <- anova(folded, wider)
  expect_equal(test$Df[2], 4)
  deviance <- 2 * c(logLik(wider) - logLik(folded))
  expect_equal(test$Deviance[2], deviance)
  expect_gte(
    test$`Pr(>Deviance)`[2], pchisq(deviance, 4, lower.tail = FALSE)
  )
  withr::local_pdf(NULL)
  expect_silent(plot(wider))
  expect_silent(plot(wider, covariate = "f"))
})

test_that("the group acts on all the coefficients at once", {
  set.seed(2)
  groups <- list(
    group_signed_perm(2), group_cyclic(3), group_product(sign, group_shift(3))
  )
  for (group in groups) {
    u <- runif(500, -1, 1)
    means <- cbind(1, u) %*% (2 * random_rows(2, group))
    x <- scramble(means + 0.3 * random_rows(500, group), group)
    fit <- foldmix(x ~ u, group, 1, spherical)
    expect_lt(max(orbit_dist(fitted(fit), means, group, paired = TRUE)), 0.15)
    expect_equal(fit$mixture$mean, fold(fit$mixture$mean, group))
  }
})

test_that("twins agree with gls, with and without their partners", {
  skip_if_not_installed("nlme")
  twins <- package_data("twinbmi", "mets")
  twins <- twins[twins$zyg == "MZ", c("tvparnr", "num", "bmi", "age", "gender")]
  twins$age <- ave(twins$age, twins$tvparnr)
  pairs <- reshape(
    twins, direction = "wide", idvar = "tvparnr", timevar = "num",
    v.names = "bmi"
  )
  fit <- foldmix(
    cbind(bmi.1, bmi.2) ~ age + gender, group_perm(2), 1, data = pairs,
    pin = 1, na.action = na.pass
  )
  peer <- nlme::gls(
    bmi ~ age + gender, twins, nlme::corCompSymm(form = ~ 1 | tvparnr),
    method = "ML"
  )
  expect_near(coef(fit)[1:7], c(coef(peer), coef(peer), peer$sigma), 1e-3)
  expect_near(logLik(fit), logLik(peer), 1e-3)
  pairs <- subset(shared_data("twinbmi.csv"), zyg == "MZ")
  expect_near(logLik(update(fit)), -9199.077, 1e-3)
  complete <- update(fit, na.action = na.omit)
  expect_near(
    c(coef(complete)[4:8], logLik(complete)),
    c(18.162, 0.1231, 1.340, 3.3325, 0.6430, -7383.287), 1e-3
  )
})

test_that("a design that cannot be used is refused by name", {
  fit <- function(formula, ...) foldmix(formula, sign, 1, data = lines, ...)
  expect_refusal(fit(y ~ u + I(2 * u)), "rank deficient: `I\\(2 \\* u\\)`")
  expect_refusal(fit(y ~ u, shares = y ~ v), "one-sided")
  expect_refusal(fit(y ~ u, shares = ~ 0 + v), "intercept")
  expect_refusal(fit(y ~ u, method = "gmm"), "none with covariates")
  expect_refusal(predict(folded, data.frame(y = 1, u = 1)), "'v' not found")
  expect_refusal(predict(fit(y ~ f), data.frame(f = "4"), "mean"), "new level")
  lines$u[5] <- NA
  expect_caution(fit(y ~ u), "Dropped 1 row.*`u`")
  expect_equal(which(is.na(fitted(fit(y ~ u, na.action = na.exclude)))), 5)
})

test_that("predictions and the printout keep shares that all but vanish", {
  fit <- seeded(1, quietly(foldmix(
    ~ Sepal.Length + Sepal.Width, group_trivial(2), 3,
    data = iris, shares = ~Petal.Length
  )))
  expect_lt(min(fit$mixture$prop), 1e-4)
  expect_near(sum(log(predict(fit, type = "density"))), logLik(fit), 1e-6)
  setosa <- predict(fit)[1]
  expect_equal(predict(fit) == setosa, iris$Species == "setosa")
  expect_equal(
    fit$mixture$share, unname(colMeans(predict(fit, type = "shares")))
  )
  expect_near(fit$mixture$share[setosa], 1 / 3, 1e-3)
  expect_output(print(fit), "share mean.*0.333")
})

test_that("the share of outliers follows its covariates, as a logit would", {
  set.seed(1)
  u <- rnorm(1000)
  far <- runif(1000) < plogis(-2 + 1.5 * u)
  y <- ifelse(far, runif(1000, 30, 100), rnorm(1000, 3, 0.5))
  fit <- foldmix(y, group_sign(1), 1, robust = "taper", shares = ~u)
  peer <- glm(far ~ u, binomial)
  terms <- c("logit[outliers,(Intercept)]", "logit[outliers,u]")
  expect_near(coef(fit)[terms], coef(peer), 0.02)
  expect_near(vcov(fit)[terms, terms] / vcov(peer), 1, 0.05)
  expect_near(fit$mixture$outliers, mean(far), 0.003)
})
