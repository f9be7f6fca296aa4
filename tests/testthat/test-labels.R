flowers <- function(equal, labels = iris$Species, ...) {
  seeded(1, foldmix(
    iris[1:4], group_trivial(4), family = fold_gaussian("full", equal = equal),
    labels = labels, ...
  ))
}

test_that("known labels give linear and quadratic discriminant analysis", {
  skip_if_not_installed("MASS")
  # The classes have unequal shares.
  some <- c(1:30, 51:150)
  for (equal in c(TRUE, FALSE)) {
    peer <- (if (equal) MASS::lda else MASS::qda)(
      Species ~ ., iris[some, ], method = "mle"
    )
    fit <- flowers(equal, subset = some)
    expected <- predict(peer, iris)
    expect_near(predict(fit, iris, "posterior"), expected$posterior, 1e-6)
    expect_equal(predict(fit, iris), expected$class)
    expect_equal(fit$mixture$prop, peer$prior, tolerance = 1e-6)
    expect_equal(fit$mixture$mean, peer$means, tolerance = 1e-6)
    expect_equal(predict(fit), iris$Species[some])
  }
})

test_that("under a fold, each labelled group is fitted as if alone", {
  set.seed(1)
  group <- factor(rep(c("small", "large"), c(150, 250)), c("small", "large"))
  x <- abs(rnorm(400, c(1.5, 2.5)[group], c(1, 0.6)[group]))
  fit <- foldmix(x, group_sign(1), labels = group)
  alone <- lapply(split(x, group), foldmix, group_sign(1), 1)
  shares <- sum(table(group) * log(proportions(table(group))))
  expect_near(logLik(fit), sum(sapply(alone, logLik)) + shares, 1e-4)
  expect_named(
    coef(fit)[1:4],
    c("prop[small]", "prop[large]", "mean[small,1]", "mean[large,1]")
  )
  expect_near(
    diag(vcov(fit, "information"))[["mean[large,1]"]] /
      vcov(alone$large, "information")[1, 1], 1, 0.01
  )
  expect_output(print(fit), "Labels: known\n.*small.*large")
})

test_that("a partly labelled fit is at the maximum of its likelihood", {
  set.seed(2)
  truth <- sample(2, 400, TRUE, c(0.3, 0.7))
  x <- abs(rnorm(400, c(2, 4)[truth], c(0.6, 0.9)[truth]))
  known <- replace(truth, -(1:40), NA)
  fit <- foldmix(x, group_sign(1), labels = known)
  expect_maximum(fit, function(p) {
    part <- function(j, share) {
      share * (known %in% c(j, NA)) * both_signs(dnorm, x, p[1 + j], p[3 + j])
    }
    sum(log(part(1, p[1]) + part(2, 1 - p[1])))
  }, -2)
})

test_that("a few labels among many rows still name the components", {
  set.seed(3)
  truth <- sample(3, 30000, TRUE, c(0.2, 0.3, 0.5))
  x <- rnorm(30000, c(8, 2, 5)[truth], 0.5)
  known <- replace(truth, duplicated(truth), NA)
  fit <- foldmix(x, group_sign(1), labels = known)
  expect_near(fit$mixture$mean, c(8, 2, 5), 0.05)

  rare <- replace(truth, 1:12, 4)
  fit <- foldmix(x, group_sign(1), labels = rare)
  expect_near(fit$mixture$mean[4], mean(abs(x[1:12])), 0.05)
})

test_that("a larger k finds a class that has no label, and BIC chooses it", {
  known <- replace(iris$Species, c(1:50, seq(51, 150, 2)), NA)
  fit <- flowers(FALSE, droplevels(known), k = 1:4)
  expect_named(fit$mixture$prop, c("versicolor", "virginica", "other1"))
  expect_equal(which(predict(fit) == "other1"), 1:50)
  expect_equal(fit$selection$table$k, 2:4)
  expect_caution(named <- flowers(FALSE, known), "No row has the label")
  expect_near(logLik(named), logLik(fit), 1e-3)
  expect_equal(which(predict(named) == "setosa"), 1:50)
})

test_that("groups are compared by anova(), derive() and the bootstrap", {
  set.seed(4)
  group <- rep(c("a", "b"), c(300, 200))
  x <- rnorm(500, 5, ifelse(group == "a", 1, 1.15))
  free <- foldmix(x, group_trivial(1), labels = group)
  shared <- update(free, family = fold_gaussian(equal = TRUE))
  variances <- tapply(x, group, function(own) mean((own - mean(own))^2))
  ratio <- 500 * log(sum(c(0.6, 0.4) * variances)) -
    sum(c(300, 200) * log(variances))
  expect_near(anova(shared, free)$Deviance[2], ratio, 1e-4)
  gap <- derive(free, function(mixture) diff(mixture$mean[c("b", "a"), ]))
  expect_near(unlist(gap[3:4]), t.test(x ~ group)$conf.int, 0.005)
  # The means are equal, so only the labels keep the replicates in order.
  for (type in c("bootstrap", "parametric")) {
    ends <- confint(free, type = type, replicates = 199)
    expect_near(ends, confint(free), 0.05)
  }
  expect_refusal(anova(foldmix(x, group_trivial(1), 2), free), "same rows")
})

test_that("labels go with continuous groups and many columns", {
  set.seed(5)
  truth <- folded_mixture(
    group_rotation(2, 4), c(0.5, 0.5),
    rbind(c(0, 0, 4, 0, 3, 2, 1, 3), c(0, 0, 4, 0, 4, 3, 0, 3)), sd = 0.2
  )
  shapes <- draw_rows(truth, 100, rep(2:1, c(60, 40)))
  shapes <- scatter_rows(shapes, truth$group)
  fit <- foldmix(shapes, truth$group, labels = rep(c("a", "b"), c(60, 40)))
  gaps <- orbit_dist(fit$mixture$mean, truth$mean[2:1, ], truth$group)
  expect_lt(max(diag(gaps)), 0.15)

  group <- rep(1:2, 60)
  wide <- matrix(rnorm(120 * 200), 120) + rnorm(120) %o% rnorm(200) + group
  law <- fold_gaussian("low_rank", rank = 1)
  fit <- foldmix(wide, group_trivial(200), family = law, labels = group)
  expect_near(fit$mixture$mean, rowsum(wide, group) / 60, 1e-3)
})

test_that("a start is put in the order of the labels", {
  set.seed(6)
  group <- rep(1:2, c(50, 150))
  x <- rnorm(200, c(2, 6)[group])
  start <- folded_mixture(group_sign(1), c(0.25, 0.75), c(2, 6), 1)
  known <- replace(group, -c(1, 200), NA)
  fit <- foldmix(x, group_sign(1), labels = known, start = start)
  expect_near(fit$mixture$mean, c(2, 6), 0.4)
  expect_refusal(align_mixture(fit, start), "cannot change places")
})

test_that("blank labels are unknown, and notes call components by name", {
  set.seed(7)
  group <- rep(c("signal", "noise", ""), c(100, 100, 20))
  x <- rnorm(220, ifelse(group == "noise", 0, 4))
  fit <- foldmix(x, group_sign(1), labels = group)
  expect_named(fit$mixture$prop, c("noise", "signal"))
  expect_match(fit$notes, "mean of component noise lies", all = FALSE)
  # The rows without a label are like the signal, and so are those drawn.
  expect_gt(mean(abs(as.matrix(simulate(fit, 50))[201:220, ])), 3.7)
})

test_that("labels that cannot be used are refused with the reason", {
  expect_refusal(flowers(TRUE, k = 2), "3 levels and no row is without one")
  expect_refusal(
    flowers(TRUE, replace(iris$Species, 1, NA), k = 2), "at least that"
  )
  expect_refusal(flowers(TRUE, iris$Species[-1]), "each of the 150 rows")
  expect_refusal(flowers(TRUE, rep(NA, 150)), "NA in every row")
  expect_refusal(flowers(TRUE, iris$Sepal.Length), "a factor")
  expect_refusal(flowers(TRUE, NULL), "`k`.*is missing")
  expect_refusal(flowers(TRUE, method = "gmm"), "none with `labels`")
  expect_refusal(flowers(FALSE, subset = 47:150), "\"setosa\" has 4 rows")
  lone <- replace(iris$Species, 2:4, NA)
  expect_refusal(flowers(FALSE, lone, subset = -(5:50)), "has at most 4 rows")
  expect_refusal(flowers(TRUE, "Species"), "write ~ Species")
  stack <- invariant_stack(iris[1:2], group_trivial(2))
  expect_refusal(foldmix(stack, labels = iris$Species), "needs the rows")
})
