# Maximising the likelihood.

solve_ml <- function(data, model, k, options) {
  if (!law_can(model$family, "density")) {
    abort("method = \"ml\" needs a `family` with a `density`.")
  }
  problem <- new_problem(model, options$control, rows = data$rows)
  starts <- starts_for(data, model, k, options, effort = 3, keep = 6)
  states <- law_states(starts, problem)
  if (is.null(options$start)) {
    states <- c(states, moment_start(data, model, starts, k, options))
  }
  best <- best_solution(local_optima(problem, states, data$pilot))
  new_estimate("ml", polish(problem, climb(problem, best)))
}

# The moment fit, when a modest stack identifies the model.
moment_start <- function(data, model, starts, k, options) {
  if (!law_can(model$family, "starts") || model$robust != "none") {
    return(list())
  }
  budget <- min(options$control$max_moments, 120L)
  control <- revise(options$control, max_moments = budget)
  options <- revise(options, weighting = "model", control = control)
  tryCatch(foldmix_error = function(error) list(), {
    stack <- stack_for(data, model, starts, k, options)
    state <- solve_gmm(data, model, stack, starts, options, FALSE)$state
    if (min(state$weights) > 0) list(state)
  })
}

best_solution <- function(solutions) {
  values <- pluck_number(solutions, "value")
  if (!any(is.finite(values))) {
    abort(
      "The likelihood is zero or undefined at every start. Give a `start` ",
      "near the data, or use robust = \"taper\" if there are outliers."
    )
  }
  # Rounding must not decide between starts that reached the same optimum.
  solutions[[which(values <= min(values) + 1e-3)[1]]]
}

# EM from every state, on a sample if there are many rows. Optima where a
# component has collapsed are kept only when there is no other.
local_optima <- function(problem, states, pilot) {
  rows <- problem$rows
  many <- row_count(rows) > 4 * thresholds$pilot_rows
  first <- cpp_em(
    problem, states, if (many) list(x = pilot) else rows, 40L, 1e-3
  )
  regular <- first$degenerate == 0
  candidates <- if (any(regular)) first$solutions[regular] else first$solutions
  if (many) {
    # A start that used all rows can beat anything that the sample finds.
    candidates <- lapply(c(
      pluck(candidates, "state"), states[length(states)]
    ), function(state) {
      list(state = state, value = -2 * cpp_log_likelihood(problem, state, rows))
    })
  }
  candidates
}

climb <- function(problem, solution) {
  rows <- problem$rows
  tick <- progress_ticker("EM iterations")
  for (done in seq(0, problem$max_iterations - 1, by = 10)) {
    rounds <- min(10, problem$max_iterations - done)
    further <- cpp_em(
      problem, list(solution$state), rows, rounds, 1e-4
    )$solutions[[1]]
    further$trace <- join_traces(solution$trace, further$trace)
    solution <- further
    if (solution$converged) break
    tick(done + rounds)
  }
  best_solution(list(solution))
}

# EM slows to a crawl near the optimum; Newton steps finish the job. With very
# many rows they are dear, and are taken only if EM did not converge.
polish <- function(problem, solution) {
  dear <- row_count(problem$curvature_rows) < row_count(problem$rows)
  if ((dear && solution$converged) || any_collapsed(problem, solution$state)) {
    return(solution)
  }
  problem <- revise(
    problem,
    tolerance = max(problem$tolerance, 1e-7),
    max_iterations = min(problem$max_iterations, 30L)
  )
  polished <- cpp_minimise(problem, list(solution$state))[[1]]
  polished$converged <- polished$converged || solution$converged
  polished$trace <- join_traces(solution$trace, polished$trace)
  polished
}
