# The estimate stage: the solver's `solution`, the `route` that led to it, the
# `stack` and `weight` of its moments, the `strata` that hold its means (`pins`
# of them by request), and notes on the way. It carries the `sandwich` of its
# moments to the next stage if the route has needed that. `ratio` is that of its
# variances to the likelihood's, where the route rests on it, and the `search`
# counts the starts that were `tried` and that `reached` it. `fewest` holds any
# merged or binned rows that the solver used, also for the next stage. A
# `refusal` says why there are no moments, and `rivals` are other optima.
new_estimate <- function(method, solution, stack = NULL, weight = NULL,
                         strata = NULL, pins = strata, notes = NULL) {
  list(
    method = method, state = solution$state, value = solution$value,
    converged = solution$converged, trace = solution$trace, route = NULL,
    stack = stack, weight = weight, strata = strata, pins = pins, notes = notes,
    sandwich = NULL, ratio = NULL, search = NULL, fewest = NULL, refusal = NULL,
    rivals = NULL
  )
}

# The problem that an estimate solves.
estimate_problem <- function(estimate, model, rows, control) {
  if (estimate$method == "ml") {
    problem <- new_problem(model, control, estimate$strata, rows)
    return(replace(problem, names(estimate$fewest), estimate$fewest))
  }
  moment_problem(estimate, model, control)
}

moment_problem <- function(estimate, model, control) {
  new_problem(
    model, control, estimate$strata,
    stack = estimate$stack, whitener = estimate$weight$whitener
  )
}

# Of a likelihood estimate from `count` rows, in the user's units.
estimate_log_lik <- function(estimate, model, count) {
  count * log_volume(model$space) - estimate$value / 2
}

# The estimate after a `further` solve, and with other fields changed.
continue <- function(estimate, further, ...) {
  revise(
    estimate,
    state = further$state, value = further$value,
    converged = estimate$converged && further$converged,
    trace = join_traces(estimate$trace, further$trace), ...
  )
}

join_traces <- function(first, second) {
  if (is.null(first)) second else Map(c, first, second)
}

reorder_estimate <- function(estimate, picked) {
  revise(
    estimate,
    state = reorder_state(estimate$state, picked),
    strata = estimate$strata[picked], pins = estimate$pins[picked]
  )
}

# The number of free parameters of an estimate, counted as for `k` components.
estimate_parameters <- function(estimate, model,
                                k = state_size(estimate$state)) {
  pinned <- pinned_counts(model, estimate$state, estimate$pins)
  parameter_count(
    model, k, has_background(estimate$state), c(pinned, numeric(k))
  )
}
