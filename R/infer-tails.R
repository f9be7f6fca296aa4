# This file checks a fit's tails, by comparing its quantile residuals with a
# simultaneous band for a normal Q-Q plot.

# This gives the sorted `residuals` of at most `size` rows, and the `worth` of
# each as a fraction of an independent row. A row is left out with its
# probability of being an outlier, so that the rest follow the components. The
# seed is fixed, so the same fit always gives the same check and the user's
# random numbers are not touched.
checked_residuals <- function(fit, size = thresholds$tail_rows) {
  rows <- pilot_rows(fit)
  residuals <- with_seed(1, {
    picked <- utils::head(sample.int(row_count(rows)), size)
    rows <- pick_rows(rows, if (is.null(fit$chain)) picked else sort(picked))
    if (has_background(fit$estimate$state) && law_can(fit$family, "density")) {
      outlying <- softmax(recorded_joint(fit, rows))[, fit$k + 1]
      rows <- pick_rows(rows, which(stats::runif(row_count(rows)) > outlying))
    }
    sort(quantile_residuals(fit, rows))
  })
  n <- length(residuals)
  # Dependence between rows, and the draws that rank distances, add variance.
  # So do the repeats in a pilot that resolves fractional weights.
  dependence <- dependence_factor(fit) * n / fit$n - min(1, n / fit$n)
  simulation <- if (has_one_value(fit)) 0 else n / reference_size(n)
  list(residuals = residuals, worth = 1 / (1 + dependence + simulation))
}

# This is roughly the factor by which dependence between the rows raises a
# variance.
dependence_factor <- function(fit) {
  fit$stack$bandwidth %||% design_effect(fit$inference)
}

# This gives bounds, as probabilities, for the residuals of these `ranks`. All
# of the `checked` residuals are within their bounds at once with about the
# probability `level`, as in a band of equal local levels (Aldor-Noiman and
# others, 2013).
qq_band <- function(checked, ranks, level) {
  n <- length(checked$residuals)
  local <- (1 - level) / max(1, 4 * log(n) * log(log(max(n, 3))))
  outer(ranks, c(local / 2, 1 - local / 2), function(rank, p) {
    stats::qbeta(p, checked$worth * rank, checked$worth * (n + 1 - rank))
  })
}

# This gives a note if the outer tenth of the residuals leaves the band by
# enough to matter. Residuals of distances are checked only in their upper tail.
tail_note <- function(fit) {
  # The distribution of a count is a sum over all counts up to its total.
  summed <- has_one_value(fit) && support_of(fit$family)$discrete
  terms <- if (summed) mean(rowSums(fit$sample$x)) else 1
  size <- min(thresholds$tail_rows, thresholds$tail_terms %/% terms)
  if (!is.null(residual_objection(fit)) || min(size, fit$n) < 10) {
    return(NULL)
  }
  checked <- checked_residuals(fit, size)
  n <- length(checked$residuals)
  ranks <- seq_len(ceiling(n / 10))
  band <- qq_band(checked, ranks, 1 - thresholds$tail_level)
  expected <- cbind(
    upper = stats::pnorm(-rev(checked$residuals)[ranks]),
    lower = if (has_one_value(fit)) stats::pnorm(checked$residuals[ranks])
  )
  fails <- (expected < band[, 1] | expected > band[, 2]) &
    abs(log(expected * n / ranks)) > log(thresholds$tail_ratio)
  if (!any(fails)) {
    return(NULL)
  }
  # A tail that is too heavy matters most, and then what rests on most rows.
  at <- order(!fails, expected > band[, 1], -row(fails))[1]
  percent <- function(share) {
    if (share < 1e-6) "under 0.0001%" else sprintf("%.2g%%", 100 * share)
  }
  new_note(
    "tail", side = colnames(expected)[col(fails)[at]],
    expected = percent(expected[at]), observed = percent(row(fails)[at] / n)
  )
}

# This tells whether a user's function calls a distribution or quantile
# function, directly or through other functions of the user's own.
asks_about_tails <- function(fun, seen = character()) {
  used <- setdiff(all.names(body(fun)), seen)
  own <- Filter(function(other) {
    !is.null(environment(other)) && !isNamespace(environment(other))
  }, mget(used, environment(fun) %||% baseenv(), "function", list(c), TRUE))
  any(grepl("^[pq](foldmix|norm|lnorm|t|chisq|binom|logis)$", used)) ||
    any(vapply(own, asks_about_tails, TRUE, c(seen, used)))
}
