# This file allows for rows that come in clusters. It gives their sandwich
# covariance, the design effect, and a corrected test of fit.

# This replaces the sandwich that was `found` by one whose units are the
# clusters. It adds `clusters`, which holds their `count` and the design
# `effect`: the mean factor by which they raise a variance, but at least one.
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

# This corrects the J-test for clusters. The weight still takes the rows as
# independent, so J is a weighted sum of chi-squared variables. Their weights
# are the eigenvalues of the clustered covariance of the spare moments. J is
# divided by their mean and referred to an F law (Rao and Scott; Thomas and
# Rao). That needs no inverse, so it works with fewer clusters than moments.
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

# This gives Satterthwaite's two degrees of freedom for the F law of a vector's
# squared length over the trace of its `covariance`. That covariance is
# estimated on `freedom` degrees of freedom.
scaled_reference <- function(covariance, freedom) {
  first <- sum(diag(covariance))^2 / sum(covariance^2)
  c(first, first * freedom)
}

# The design effect is the average factor by which clusters raise a variance,
# and so a cut-off on the chi-squared scale.
design_effect <- function(inference) inference$clusters$effect %||% 1

need_independence <- function(fit, what) {
  if (!is.null(fit$inference$clusters)) {
    abort(what, " takes the rows as independent, so it cannot have `cluster`.")
  }
}

# This notes the components that have a coefficient which rests on few clusters.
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
