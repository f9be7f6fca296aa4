# The inference stage: covariances along the `chart`, the test of fit, and notes
# on whatever makes them doubtful.
new_inference <- function(sandwich, test, chart, mirror_cost, notes) {
  list(
    chart = chart, covariance = sandwich$covariance, bread = sandwich$bread,
    sandwich = sandwich[["sandwich"]] %||% sandwich$covariance,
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
  sandwich <- test <- if (!is.null(estimate$weight)) {
    gmm_inference(moment_problem(estimate, model, options$control), estimate)
  }
  if (estimate$method == "ml") sandwich <- ml_inference(problem, state, test)
  chart <- cpp_chart(problem, state)
  cost <- mirror_costs(problem, estimate, chart, sandwich$covariance)
  collapsed <- collapsed_components(problem, state, sandwich$bread)
  misfit <- rejects(test)
  new_inference(sandwich, test, chart, cost, c(
    convergence_note(problem, estimate, options$solver),
    new_note("collapsed", collapsed),
    new_note("rounded", which(cpp_describe(problem, state, NULL)$at_resolution > 0)),
    dominance_note(data, model, state, misfit, options),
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

# About how far the criterion would rise with each mean on its nearest mirror;
# zero if it lies on one. The Wald statistic overstates that up to 16 times where
# a component overlaps its image, since the information then goes with mean^4.
mirror_costs <- function(problem, estimate, chart, covariance) {
  state <- estimate$state
  spreads <- cpp_describe(problem, state, NULL)$spreads
  vapply(seq_len(state_size(state)), function(j) {
    if (ncol(estimate$strata[[j]]) < ncol(estimate$pins[[j]])) {
      return(0)
    }
    mirror <- cpp_nearest_mirror(problem, state, j)
    if (is.null(mirror)) {
      return(Inf)
    }
    gap <- mirror_gap(state$locations[, j], mirror)
    rows <- flat_positions(state)$locations[, j]
    along <- crossprod(chart[rows, , drop = FALSE], gap)
    wald <- sum(gap^2)^2 / sum(along * (covariance %*% along))
    overlap <- stats::approx(
      thresholds$overlap_spreads, 1:0, sqrt(sum(gap^2)) / spreads[j], rule = 2
    )$y
    max(wald / 16^overlap, 0.01, na.rm = TRUE)
  }, 1)
}

# The problem that a fit solved. With `on_strata`, means that lie on a mirror
# are held there, as they are for standard errors. A likelihood fit without its
# rows uses the pilot if that holds them all, and otherwise its moments.
problem_of <- function(fit, on_strata = TRUE) {
  strata <- if (on_strata) fit$estimate$strata else fit$estimate$pins
  rows <- fit$data %||% if (nrow(fit$pilot) == fit$n) list(x = fit$pilot)
  if (fit$method == "ml" && (!is.null(rows) || !has_moments(fit))) {
    return(new_problem(fit, fit$control, strata, rows %||% rows_of(fit)))
  }
  revise(moments_of(fit), strata = strata)
}

moments_of <- function(fit) {
  moment_problem(revise(fit$estimate, stack = fit$stack), fit, fit$control)
}

# The problem without its data, for work that only converts parameters.
bare_problem <- function(fit) new_problem(fit, fit$control, fit$estimate$strata)

on_mirror <- function(fit) any(fit$inference$mirror_cost == 0)
