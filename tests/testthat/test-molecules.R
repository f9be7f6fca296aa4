# Wide fits are held to the dense ones, which the other tests hold to
# quadrature, and to Procrustes analysis in plain R.

draw_molecules <- function(group, n, factors = 0) {
  means <- rbind(rnorm(group$dim), 0)
  means[2, ] <- means[1, ] + rnorm(group$dim, sd = 0.2)
  rows <- data.frame(u = rnorm(n), class = sample(2, n, TRUE, c(0.65, 0.35)))
  bends <- normal_matrix(n, factors) %*% normal_matrix(factors, group$dim)
  x <- means[rows$class, ] + 0.05 * (normal_matrix(n, group$dim) + bends)
  rows$x <- scatter_rows(x, group)
  rows
}

# A sandwich squares any difference between two estimates of the information,
# which on these few rows is several per cent.
expect_like_errors <- function(wide, dense) {
  misses <- function(type) {
    log(diag(vcov(wide, type)) / diag(vcov(dense, type))) / 2
  }
  expect_near(misses("information"), 0, 0.06)
  expect_near(misses("sandwich"), 0, 0.15)
}

wide_cases <- list(
  list(group_rotation(3, 12), fold_gaussian("spherical"), x ~ 1),
  list(group_rotation(2, 12, scale = TRUE), fold_t("spherical", df = 6), x ~ 1),
  list(group_rotation(2, 9, TRUE, FALSE), fold_gaussian("spherical"), x ~ 1),
  list(group_rotation(3, 8), fold_gaussian("low_rank", TRUE, rank = 1), x ~ 1),
  list(group_rotation(2, 8), fold_gaussian("low_rank", rank = 2), x ~ 1)
)

for (case in wide_cases) {
  words <- paste(format(case[[1]]), format(case[[2]]))
  test_that(paste("a wide fit agrees with the dense one:", words), {
    set.seed(1)
    rows <- draw_molecules(case[[1]], 120, law_rank(case[[2]]))
    fit <- function() {
      quietly(foldmix(case[[3]], case[[1]], 2, case[[2]], data = rows))
    }
    dense <- fit()
    wide <- as_if_wide(fit())
    expect_null(wide$mixture$cov)
    expect_equal(attributes(logLik(wide)), attributes(logLik(dense)))
    expect_near(logLik(wide), logLik(dense), 0.02)
    expect_named(coef(wide), names(coef(dense)))
    errors <- sqrt(diag(vcov(dense)))
    expect_near((coef(wide) - coef(dense)) / errors, 0, 0.1)
    expect_like_errors(wide, dense)
    expect_equal(tidy(wide)$std.error, unname(sqrt(diag(vcov(wide)))))
    expect_near(
      dfoldmix(rows$x, wide, log = TRUE), log(predict(wide, type = "density")),
      1e-4
    )
  })
}

test_that("gaps and covariates widen a wide fit's errors as a dense fit's", {
  set.seed(2)
  group <- group_rotation(2, 14)
  rows <- draw_molecules(group, 150)
  rows$x[1:90, 5:6] <- NA
  fit <- function() {
    quietly(foldmix(
      x ~ u, group, 1, fold_gaussian("spherical"), data = rows,
      subset = class == 1, na.action = na.pass
    ))
  }
  dense <- fit()
  wide <- as_if_wide(fit())
  expect_equal(attr(logLik(wide), "df"), 2 * (28 - 3) + 1)
  expect_near(logLik(wide), logLik(dense), 0.02)
  expect_like_errors(wide, dense)
})

test_that("a factor gives landmarks the mean of each level", {
  set.seed(6)
  for (scale in c(FALSE, TRUE)) {
    group <- group_rotation(2, 6, scale = scale)
    rows <- draw_molecules(group, 80)
    law <- fold_gaussian("spherical", equal = TRUE)
    fit <- foldmix(x ~ factor(class), group, 1, law, data = rows)
    apart <- foldmix(rows$x, group, 2, law, labels = rows$class)
    shares <- sum(table(rows$class) * log(apart$mixture$prop))
    expect_true(fit$inference$regular)
    expect_near(logLik(fit), logLik(apart) - shares, 0.01)
    expect_equal(attr(logLik(fit), "df"), attr(logLik(apart), "df") - 1)
  }
})

test_that("a whole molecule has the means and errors of aligned rows", {
  set.seed(3)
  group <- group_rotation(3, 400)
  rows <- draw_molecules(group, 40)
  fit <- foldmix(rows$x, group, 2, fold_gaussian("spherical"))
  expect_equal(abs(cor(as.integer(predict(fit)), rows$class)), 1)
  own <- rows$x[predict(fit) == 1, ]
  target <- matrix(fit$mixture$mean[1, ], 3)
  aligned <- t(apply(own, 1, function(row) {
    points <- matrix(row, 3) - rowMeans(matrix(row, 3))
    parts <- svd(tcrossprod(target, points))
    tcrossprod(parts$u, parts$v) %*% points
  }))
  expect_near(colMeans(aligned), fit$mixture$mean[1, ], 1e-4)
  ends <- confint(fit, 2 + 1:1200, type = "sandwich")
  reach <- qt(0.975, nrow(own) - 1) * apply(aligned, 2, sd) / sqrt(nrow(own))
  expect_near(median((ends[, 2] - ends[, 1]) / 2 / reach), 1, 0.02)
  expect_lt(object.size(fit), 5 * object.size(rows$x))
  expect_lt(length(capture.output(print(fit), summary(fit))), 45)
})

test_that("derive() on a molecule allows for the bias of a distance", {
  set.seed(4)
  group <- group_rotation(3, 200)
  shape <- rnorm(600)
  truth <- folded_mixture(
    group, c(0.5, 0.5), rbind(shape, shape + rnorm(600, sd = 0.02)), 0.05
  )
  labels <- rep(1:2, 12)
  x <- scatter_rows(draw_rows(truth, 24, labels), group)
  fit <- foldmix(x, group, 2, fold_gaussian("spherical"), labels = labels)
  apart <- function(m) orbit_dist(m$mean, m$mean, group)[1, 2]
  found <- derive(fit, apart)
  expect_gt(found$estimate, 1.3 * apart(truth))
  expect_lt(found$conf.low, apart(truth))
  expect_gt(found$conf.low, 0)
})

test_that("a wide fit refuses what needs all its information", {
  set.seed(5)
  group <- group_rotation(3, 200)
  x <- draw_molecules(group, 20)$x
  round <- fold_gaussian("spherical")
  fit <- foldmix(x, group, 1, round)
  for (call in alist(
    profile(fit), confint(fit, 1, type = "profile"), confidence_radius(fit),
    foldmix(x, group, 1, fold_gaussian("full")), estfun.foldmix(fit),
    foldmix(x, group, 1, round, pin = 1), foldmix(x, group, 1, fold_t()),
    foldmix(x, group, 1, round, fixed = list(sd = 1))
  )) {
    expect_error(eval(call), "foldmix_molecules", class = "foldmix_error")
  }
  expect_error(group_rotation(3, 2001), "6,000")
})

test_that("wide and dense fits can start one another", {
  set.seed(7)
  group <- group_rotation(3, 44)
  x <- draw_molecules(group, 30)$x
  dense <- foldmix(x, group, 2, fold_gaussian("spherical"))
  law <- fold_gaussian("low_rank", TRUE, rank = 1)
  wide <- quietly(foldmix(x, group, 2, law, start = dense))
  expect_null(wide$mixture$cov)
  expect_gt(logLik(wide), logLik(dense))
  again <- foldmix(x, group, 2, fold_gaussian("spherical"), start = wide)
  expect_near(logLik(again), logLik(dense), 1e-4)
})

test_that("a point that a component never shows leaves the others' errors", {
  set.seed(8)
  group <- group_rotation(3, 44)
  rows <- draw_molecules(group, 40)
  rows$x[rows$class == 2, 1:3] <- NA
  fit <- foldmix(
    rows$x, group, 2, fold_gaussian("spherical"), labels = rows$class,
    na.action = na.pass
  )
  errors <- tidy(fit)$std.error[2 + 132 + 1:132]
  expect_all(errors[1:3] > 10)
  expect_near(median(errors) * sqrt(sum(rows$class == 2)) / 0.05, 1, 0.15)
})
