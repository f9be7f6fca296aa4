# The likelihood route: this file takes starting values to the maximum
# likelihood estimate on all the rows.

# The starts are the pilot's optima, and any estimate that `matched` the
# moments. If that passed its checks it has seen all the rows, and is the only
# start. Optima that the pilot leaves undecided are all climbed.
solve_ml <- function(data, model, pilot, options, matched = NULL) {
  if (!law_can(model$family, "density")) {
    abort("method = \"ml\" needs a `family` with a `density`.")
  }
  k <- state_size(pilot$states[[1]])
  if (is_wide(model$family) || has_many_loadings(model, k)) {
    return(solve_em(data, model, pilot, options))
  }
  problem <- new_problem(model, options$control, rows = data$rows)
  states <- law_states(pilot, problem, options$start, model$robust != "none")
  start <- matched$state
  whole <- !is.null(start) && state_size(start) == state_size(states[[1]])
  if (whole && !cpp_degenerate(problem, start)) {
    states <- c(if (is.null(matched$sandwich)) states, list(start))
  }
  undecided <- undecided_optima(pilot, problem, data)
  maximise_likelihood(
    with_fewest_rows(problem, states), c(states, undecided), model, options,
    margin = if (length(undecided) > 0) Inf
  )
}

# The best optimum of a problem's rows that some `states` lead to. Further
# arguments are for climb().
maximise_likelihood <- function(problem, states, model, options, ...) {
  top <- climb(problem, states, options$pins, ...)
  if (!is.finite(top$solution$value)) {
    abort(
      "The likelihood is zero or undefined at every start. Give a `start` ",
      "near the data, or use robust = \"taper\" if there are outliers."
    )
  }
  estimate <- new_estimate("ml", top$solution, strata = top$strata)
  estimate <- settle(estimate, top$solution, problem, model, options)
  # Bins that the exact rows did not have to correct also serve for the errors.
  trace <- estimate$trace
  if (any(trace$step[trace$stage == "exact rows"] > 0)) {
    problem <- revise(problem, binned = NULL)
  }
  revise(estimate, fewest = problem[c("rows", "binned")])
}

# The `solution` and `strata` of the best climb from some `states`; see
# src/solve/climb.h. A state is tried if its deviance is within `margin` of the
# best so far. On many rows the search has already brought them to one optimum.
climb <- function(problem, states, pins = NULL, margin = NULL) {
  few <- row_total(problem$rows) <= thresholds$many_rows
  rounds <- few * min(problem$max_iterations, thresholds$em_rounds)
  cpp_climb(
    problem, states, pins, rounds, margin %||% (few * thresholds$one_test)
  )
}
