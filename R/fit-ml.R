# Maximising the likelihood.

solve_ml <- function(request, k) {
  found <- request$survey
  if (found$family$kind == "custom" && is.null(found$family$density)) {
    abort("method = \"ml\" needs a `family` with a `density`.")
  }
  problem <- with_rows(
    new_problem(request$group, request$family, found$space, request$control),
    request$rows, parameter_count(request$family, request$group, k)
  )
  starts <- request_starts(request, k, effort = 3, keep = 6)
  states <- family_states(starts, problem)
  if (is.null(request$start)) {
    states <- c(states, moment_start(request, starts, k))
  }
  if (found$family$kind == "custom") {
    solution <- best_solution(cpp_minimise(problem, states))
    return(list(problem = problem, solution = solution))
  }
  best <- best_solution(local_optima(problem, states, found$pilot))
  whole <- undo_splits(best, problem, found$bulk)
  list(
    problem = problem, solution = polish(problem, climb(problem, whole)),
    forgone = (whole$value - best$value) / 2
  )
}

# The moment fit, when a modest stack identifies the model.
moment_start <- function(request, starts, k) {
  if (request$family$kind == "custom" || request$robust != "none") {
    return(list())
  }
  request$control$max_moments <- min(request$control$max_moments, 120L)
  request$weighting <- "model"
  tryCatch(
    {
      stack <- request_stack(request, starts, k)
      state <- solve_gmm(request, stack, starts, search = FALSE)$solution$state
      if (min(state$weights) > 0) list(state)
    },
    foldmix_error = function(error) list()
  )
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
  many <- row_count(rows) > 4 * pilot_size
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
  problem$tolerance <- max(problem$tolerance, 1e-7)
  problem$max_iterations <- min(problem$max_iterations, 30L)
  polished <- cpp_minimise(problem, list(solution$state))[[1]]
  polished$converged <- polished$converged || solution$converged
  polished$trace <- join_traces(solution$trace, polished$trace)
  polished
}
