# The design effect and the test of fit, for rows that come in clusters.

# The covariances that were `found`, with the clusters as the sandwich's units.
# Its `clusters` hold their `count`, and the design `effect`: the mean factor by
# which they raise a variance.
clustered_sandwich <- function(found, rows, problem, estimate) {
  apart <- diag(found$sandwich)
  found <- leveraged_sandwich(found, rows, problem, estimate)
  ratios <- (diag(found$sandwich) / apart)[apart > 0]
  count <- found$pulls$count
  found$t_df <- count - 1
  found$clusters <-
    list(count = count, effect = max(1, sum(ratios) / max(1, length(ratios))))
  found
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
  features <- centred_features(estimate$stack, model$family, map)
  squares <- lapply(unit_slices(rows), function(slice) {
    crossprod(unit_sums(rows, slice, features)$sums)
  })
  covariance <- Reduce(`+`, squares) / n * count / (count - 1)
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

# What clusters multiply a cut-off on the chi-squared scale by, on average.
design_effect <- function(inference) inference$clusters$effect %||% 1

need_independence <- function(fit, what) {
  if (!is.null(fit$inference$clusters)) {
    abort(what, " takes the rows as independent, so it cannot have `cluster`.")
  }
}

# A note on the coefficients that rest on few clusters.
cluster_note <- function(fit) {
  if (is.null(fit$inference$clusters)) {
    return(NULL)
  }
  slopes <- natural_slopes(fit, bare_problem(fit))
  counts <- 1 + cluster_freedom(fit$inference, slopes)
  few <- counts < thresholds$few_clusters
  if (any(few)) {
    owners <- pmin(coefficient_table(fit)$component[few], fit$k)
    new_note(
      if (any(counts == 1)) "one_cluster" else "few_clusters",
      sort(unique(owners))
    )
  }
}
