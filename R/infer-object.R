# The inference stage: covariances along the `chart`, the test of fit, and notes
# on whatever makes them doubtful. `mirror_cost` and `weak` have an entry for
# each component; `weak` is NULL for a fit that was saved in format 1.
new_inference <- function(sandwich, test, chart, mirror_cost, notes,
                          weak = NULL) {
  list(
    chart = chart, covariance = sandwich$covariance, bread = sandwich$bread,
    sandwich = sandwich[["sandwich"]] %||% sandwich$covariance,
    singular = sandwich$singular, efficient = sandwich$efficient,
    t_df = sandwich$t_df, statistic = test$statistic, df = test$df,
    excess = test$excess, mirror_cost = mirror_cost, weak = weak, notes = notes,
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
  weak <- weak_components(state, chart, sandwich$covariance, data$count)
  new_inference(sandwich, test, chart, cost, weak = weak, c(
    convergence_note(problem, estimate, options$solver),
    new_note("collapsed", collapsed),
    new_note(
      "rounded", which(cpp_describe(problem, state, NULL)$at_resolution > 0)
    ),
    dominance_note(data, model, state, misfit, options),
    if (sandwich$singular && length(collapsed) == 0) {
      new_note("singular", advice = spectrum_advice(problem$features, model))
    },
    new_note("on_mirror", which(cost == 0)),
    new_note("near_mirror", which(cost > 0 & cost < thresholds$near_mirror)),
    if (any(weak)) new_note("weak"),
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

# Components that are poorly determined because they overlap others. One that is
# merely small is not: the corrected Wald intervals hold for it.
weak_components <- function(state, chart, covariance, count) {
  k <- state_size(state)
  at <- flat_positions(state)
  errors <- sqrt(abs(rowSums((chart %*% covariance) * chart)))
  units <- sqrt(rowSums(chart^2)) + 1e-300
  vapply(seq_len(k), function(j) {
    share <- state$weights[j]
    own <- c(at$locations[, j], at$shapes[, j])
    # What the errors would be if every row's component were known.
    known <- sqrt(c(share * (1 - share), 2 / share) / count)
    found <- c(errors[j], max(errors[own] / units[own]))
    limits <- c(share / thresholds$weak_share, thresholds$weak_error)
    k > 1 && !isFALSE(
      any(found > pmax(limits, thresholds$weak_overlap * known))
    )
  }, TRUE) | state$weights[seq_len(k)] == 0
}

# About how far the criterion would rise with each mean on its nearest mirror;
# zero if it lies on one. The Wald statistic overstates that up to 16 times
# where a component overlaps its image, since the information then goes with
# the mean's fourth power.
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
