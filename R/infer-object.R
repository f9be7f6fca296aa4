# The inference stage: covariances along the `chart`, the test of fit, and notes
# on whatever makes them doubtful.
new_inference <- function(sandwich, test, chart, mirror_cost, notes) {
  list(
    chart = chart, covariance = sandwich$covariance, bread = sandwich$bread,
    singular = sandwich$singular, efficient = sandwich$efficient,
    t_df = sandwich$t_df, statistic = test$statistic, df = test$df,
    excess = test$excess, mirror_cost = mirror_cost, notes = notes,
    regular = !sandwich$singular &&
      !has_note(notes, c("on_mirror", "near_mirror", "weak"))
  )
}

infer <- function(data, model, estimate, options) {
  problem <- estimate_problem(estimate, model, data$rows, options$control)
  state <- estimate$state
  if (estimate$method == "ml") {
    sandwich <- ml_inference(problem, state)
    test <- if (!is.null(estimate$stack)) {
      moments <- moment_problem(estimate, model, options$control)
      c(cpp_gmm_inference(moments, state, NULL, NULL), t_df = Inf)
    }
  } else {
    sandwich <- test <- gmm_inference(problem, estimate)
  }
  chart <- cpp_chart(problem, state)
  cost <- estimate$mirror_cost
  if (identical(estimate$weight$name, "identity")) {
    cost <- pmin(cost, wald_mirror_cost(problem, state, chart, sandwich))
  }
  collapsed <- collapsed_components(problem, state, sandwich$bread)
  misfit <- rejects(test)
  poor <- misfit || has_note(estimate$notes, "switched")
  new_inference(sandwich, test, chart, cost, c(
    convergence_note(problem, estimate, options$solver),
    new_note("collapsed", collapsed),
    dominance_note(data, model, state, poor, options$control),
    if (sandwich$singular && length(collapsed) == 0) {
      new_note("singular", advice = spectrum_advice(problem$features, model))
    },
    new_note("on_mirror", which(cost == 0)),
    new_note("near_mirror", which(cost > 0 & cost < thresholds$near_mirror)),
    weakness_note(state, chart, sandwich$covariance),
    if (misfit) new_note("misfit")
  ))
}

convergence_note <- function(problem, estimate, solver) {
  if (solver == "one_step" && !any_collapsed(problem, estimate$state)) {
    best <- cpp_minimise(problem, list(estimate$state))[[1]]$value
    if (!isTRUE(estimate$value - best < thresholds$short_step)) {
      return(new_note("short_step"))
    }
  }
  if (!estimate$converged) new_note("unconverged")
}

weakness_note <- function(state, chart, covariance) {
  k <- state_size(state)
  shares <- chart[seq_len(k), , drop = FALSE]
  share_se <- sqrt(abs(rowSums((shares %*% covariance) * shares)))
  others <- diag(covariance)[-seq_len(length(state$weights) - 1)]
  small <- state$weights[seq_len(k)] < thresholds$weak_share * share_se
  if (k > 1 && any(small, others > thresholds$weak_error^2)) new_note("weak")
}

# An inefficient criterion says nothing of how near a mirror is in statistical
# terms, and its estimate is noisier: Wald distances from its sandwich stand in.
wald_mirror_cost <- function(problem, state, chart, sandwich) {
  vapply(seq_len(state_size(state)), function(j) {
    mirror <- cpp_nearest_mirror(problem, state, j)
    if (is.null(mirror)) {
      return(Inf)
    }
    gap <- mirror_gap(state$locations[, j], mirror)
    rows <- flat_positions(state)$locations[, j]
    along <- crossprod(chart[rows, , drop = FALSE], gap)
    wald <- sum(gap^2)^2 / sum(along * (sandwich$covariance %*% along))
    # Near a mirror the Wald distance overstates the true one up to fourfold.
    max(wald / 4^2, 0.01, na.rm = TRUE)
  }, 1)
}

# A moment fit drifts towards a zero variance without reaching the floor; its
# standard error on the log scale then explodes.
collapsed_components <- function(problem, state, bread) {
  if (!law_can(problem$family, "atoms") || length(state$shapes) == 0) {
    return(integer())
  }
  described <- cpp_describe(problem, state, NULL)
  rows <- utils::tail(cpp_chart(problem, state), length(state$shapes))
  doubt <- matrix(rowSums((rows %*% bread) * rows), nrow(state$shapes))
  scale <- problem$space$scale
  narrowest <- unlist(Map(function(cov, spread) {
    min(spread^2, if (length(cov) > 0) eigenvalues(scale %*% cov %*% t(scale)))
  }, described$covariances, described$spreads))
  drifting <- apply(doubt, 2, max) > thresholds$collapsed_doubt &
    narrowest < thresholds$collapsed_variance
  which(described$collapsed > 0 | drifting)
}

# The problem that a fit solved. With `on_strata`, means that lie on a mirror
# are held there, as they are for standard errors.
problem_of <- function(fit, on_strata = TRUE) {
  estimate <- revise(fit$estimate, stack = fit$stack)
  if (!on_strata) estimate <- revise(estimate, strata = estimate$pins)
  estimate_problem(estimate, fit, rows_of(fit), fit$control)
}

# The problem without its data, for work that only converts parameters.
bare_problem <- function(fit) new_problem(fit, fit$control, fit$estimate$strata)

on_mirror <- function(fit) any(fit$inference$mirror_cost == 0)
