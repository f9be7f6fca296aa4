# Errors and the test of fit, for rows that come in clusters.

# The sums of f(rows) within clusters, centred by `mean` and times `map`. Gives
# their `squares`, and the `largest` of them by length in these `units`.
cluster_sums <- function(rows, f, map, mean = 0, units = 1) {
  rows$weights <- rows$weights %||% rep(1, row_count(rows))
  rows$x <- as_table(rows$x)
  slices <- cumsum(tabulate(rows$cluster)) %/% thresholds$slice_rows
  squares <- 0
  largest <- NULL
  for (picked in split(seq_along(rows$cluster), slices[rows$cluster])) {
    some <- pick_rows(rows, picked)
    sums <- rowsum(some$weights * add_to_rows(f(some), -mean), some$cluster)
    sums <- unname(sums) %*% map
    squares <- squares + crossprod(sums)
    largest <- rbind(largest, sums)
    lengths <- colSums((t(largest) / units)^2, na.rm = TRUE)
    kept <- utils::head(order(-lengths), thresholds$large_clusters)
    largest <- largest[kept, , drop = FALSE]
  }
  list(squares = squares, largest = largest)
}

feature_sums <- function(rows, model, stack, map, ...) {
  features <- function(some) {
    cpp_features(stack$features, list(x = law_map(model$family, some$x)))
  }
  cluster_sums(rows, features, map, stack$summary$mean, ...)
}

# The `sandwich` of independent rows, with the clusters as its units. Its
# `clusters` hold their `count`, the `largest` of their pulls on the estimate,
# and the design `effect`: the mean factor by which they raise a variance.
clustered_sandwich <- function(sandwich, rows, model, estimate, options) {
  problem <- estimate_problem(estimate, model, rows, options$control)
  state <- estimate$state
  chart <- cpp_chart(problem, state)
  apart <- diag(sandwich[["sandwich"]] %||% sandwich$covariance)
  sums <- if (estimate$method == "ml") {
    cluster_sums(
      rows, function(some) cpp_row_scores(problem, state, some),
      chart %*% sandwich$bread, units = sqrt(apart)
    )
  } else {
    linear <- linear_moments(problem, state, chart)
    pulls <- crossprod(linear$whitener, linear$slopes) %*% sandwich$bread
    feature_sums(rows, model, estimate$stack, pulls, sqrt(apart))
  }
  count <- cluster_count(rows)
  scale <- count / (count - 1)
  # The scores vanish along with the information; the doubt must not.
  covariance <- scale * sums$squares + sandwich$singular * sandwich$bread
  ratios <- (diag(covariance) / apart)[apart > 0]
  utils::modifyList(sandwich, list(
    covariance = covariance, sandwich = covariance, t_df = count - 1,
    clusters = list(
      count = count, largest = sqrt(scale) * sums$largest,
      effect = max(1, sum(ratios) / max(1, length(ratios)))
    )
  ))
}

# The weight still takes the rows as independent, so J is a weighted sum of
# chi-squared laws, with the eigenvalues of the spare moments' clustered
# covariance as weights. It is divided by their mean and has an F `reference`
# (Rao and Scott; Thomas and Rao), which needs no inverse and so no more
# clusters than moments.
clustered_test <- function(test, rows, model, estimate, options) {
  if (!isTRUE(test$df > 0)) {
    return(test)
  }
  problem <- moment_problem(estimate, model, options$control)
  problem <- revise(problem, whitener = test$efficient %||% problem$whitener)
  state <- estimate$state
  linear <- linear_moments(problem, state, cpp_chart(problem, state))
  spare <- complement(linear$slopes)
  map <- t(spare %*% linear$whitener)
  count <- cluster_count(rows)
  n <- estimate$stack$n
  covariance <- feature_sums(rows, model, estimate$stack, map)$squares / n *
    count / (count - 1)
  reference <- scaled_reference(covariance, count - 1)
  excess <- sum(diag(covariance)) / test$df
  utils::modifyList(test, list(
    statistic = n * sum((spare %*% linear$residual)^2) / excess,
    excess = excess, reference = reference
  ))
}

# The two degrees of freedom of a squared length over the trace of its
# `covariance`, which is estimated with this `freedom` (Satterthwaite).
scaled_reference <- function(covariance, freedom) {
  first <- sum(diag(covariance))^2 / sum(covariance^2)
  c(first, first * freedom)
}

# Of the standard errors of quantities with these `slopes` along the chart.
# Where a few clusters make up most of a variance, it is as uncertain as one
# from few (Pan and Wall).
error_freedom <- function(inference, slopes) {
  clusters <- inference$clusters
  if (is.null(clusters)) {
    return(rep(inference$t_df, nrow(slopes)))
  }
  parts <- t(tcrossprod(clusters$largest, slopes)) /
    flat_errors(slopes, inference$covariance)
  unevenness <- pmax(rowSums(parts^4) - 1 / clusters$count, 0)
  pmin(2 / unevenness, inference$t_df, na.rm = TRUE)
}

# What clusters multiply a cut-off on the chi-squared scale by, on average.
design_effect <- function(inference) inference$clusters$effect %||% 1

need_independence <- function(fit, what) {
  if (!is.null(fit$inference$clusters)) {
    abort(what, " takes the rows as independent, so it cannot have `cluster`.")
  }
}
