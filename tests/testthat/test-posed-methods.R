# Every method of a fit is held to the quadrature of helper-poses.R, on random
# models of landmarks and signals.

draw_posed_model <- function() {
  flag <- function() sometimes(0.5)
  group <- one_of(list(
    group_rotation(2, 5, flag(), flag(), flag()),
    group_rotation(3, 12, FALSE, TRUE, flag()),
    group_shift(one_of(7:8), flag(), TRUE, translate = flag(), scale = flag()),
    group_shift(7, flag(), translate = TRUE, scale = flag())
  ))
  equal <- flag()
  between <- if (is_shape_alone(group)) "spherical" else "invariant"
  law <- one_of(list(
    fold_gaussian("spherical", equal), fold_gaussian(between, equal),
    fold_gaussian("low_rank", equal, rank = 1), fold_t("spherical", equal)
  ))
  uses <- Filter(\(use) sometimes(0.3), c(
    "gaps", "covariates", "shares", "labels", "sequence", "robust",
    if (law$kind == "gaussian") "errors"
  ))
  if ("sequence" %in% uses) uses <- setdiff(uses, "shares")
  wide <- group_is(group, "landmarks") && law$cov != "invariant" && flag()
  list(group = group, law = law, uses = c(uses, if (wide) "wide"))
}

draw_posed_rows <- function(case, n = 64) {
  group <- case$group
  has <- function(use) use %in% case$uses
  means <- replicate(2, c(random_component(group, 1)$mean))
  rows <- data.frame(u = rnorm(n), v = rnorm(n), class = sample(2, n, TRUE))
  x <- t(means)[rows$class, ] + 0.04 * normal_matrix(n, group$dim)
  rows$x <- scatter_rows(x, group)
  rows$se <- matrix(runif(length(x), 0.01, 0.02), n) * row_sizes(rows$x, group)
  if (has("gaps")) {
    rows$x[seq(1, n, 8), seq_len(group[["d"]] %||% 1)] <- NA
    rows$x[seq(2, n, 8), group$dim] <- NA
  }
  rows$label <- factor(replace(rows$class, seq_len(n) < 50, NA))
  rows
}

fit_posed <- function(case, rows) {
  has <- function(use) use %in% case$uses
  make <- if (has("wide")) as_if_wide else identity
  make(quietly(do.call(foldmix, drop_null(list(
    if (has("covariates")) x ~ u else x ~ 1, case$group, 2, case$law,
    data = rows, se = if (has("errors")) quote(se),
    shares = if (has("shares")) ~v, labels = if (has("labels")) quote(label),
    sequence = if (has("sequence")) TRUE, robust = if (has("robust")) "taper",
    na.action = if (has("gaps")) na.pass, method = "ml"
  )))))
}

# The first rows' densities under each component, before its share.
brute_components <- function(fit, case, rows, tried) {
  group <- case$group
  means <- if ("covariates" %in% case$uses) predict(fit, type = "mean")
  circle <- if (!isTRUE(group[["d"]] == 3)) even_poses(group, 600)
  outer(tried, 1:2, Vectorize(function(i, j) {
    mean <- if (is.null(means)) fit$mixture$mean[j, ] else means[i, , j]
    brute_posed(
      rows$x[i, ], group, circle %||% near_poses(rows$x[i, ], mean, 0.3, 11),
      mean, covariance_in(fit$mixture, j), fit$mixture$df[j] %||% Inf,
      rows$se[i, ] * ("errors" %in% case$uses)
    )
  }))
}

check_posed_densities <- function(fit, case, rows) {
  density <- predict(fit, type = "density")
  expect_near(sum(log(density)), logLik(fit), 1e-4)
  # The first row of a sequence has the stationary shares.
  tried <- if ("sequence" %in% case$uses) 1 else 1:3
  shares <- if ("shares" %in% case$uses) {
    predict(fit, type = "shares")[tried, 1:2]
  } else {
    prop <- fit$mixture$prop * (1 - sum(fit$mixture$outliers))
    rep(prop, each = length(tried))
  }
  # These rows lie where the density of outliers is negligible.
  slow <- rowSums(shares * brute_components(fit, case, rows, tried))
  expect_near(log(density[tried]), log(slow), 1e-3)
}

# Aligned and imputed rows are the same rows, and lie near their means.
check_posed_rows <- function(fit, case, rows) {
  filled <- predict(fit, type = "imputed")
  seen <- !is.na(rows$x)
  expect_equal(filled[seen], rows$x[seen])
  aligned <- predict(fit, type = "aligned")
  if (case$group$kind != "phase" || case$group$dim %% 2 == 1) {
    expect_near(orbit_dist(aligned, filled, case$group, TRUE), 0, 1e-5)
  }
  offsets <- aligned - fit$mixture$mean[as.integer(predict(fit)), ]
  expect_lt(stats::median(rowMeans(offsets^2)), 0.06^2)
  hits <- mean(as.integer(predict(fit)) == rows$class)
  expect_gt(max(hits, 1 - hits), 0.8)
}

check_posed_invariance <- function(fit, case, rows) {
  if (!any(c("gaps", "errors", "robust") %in% case$uses)) {
    rows$x <- scatter_rows(rows$x, case$group)
    expect_near(logLik(fit_posed(case, rows)), logLik(fit), 0.1)
  }
}

for (seed in trial_seeds(6)) {
  set.seed(seed)
  case <- draw_posed_model()
  words <- toString(c(seed, format(case$group), format(case$law), case$uses))
  test_that(paste("all methods agree with the poses:", words), {
    rows <- draw_posed_rows(case)
    fit <- fit_posed(case, rows)
    check_posed_densities(fit, case, rows)
    check_posed_rows(fit, case, rows)
    check_posed_invariance(fit, case, rows)
    check_variances(fit)
    check_other_methods(fit)
  })
}
