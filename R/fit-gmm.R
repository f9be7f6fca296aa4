# Solving the moment equations.

# The request's stack, or one made for up to `k` components.
request_stack <- function(request, starts, k, spare = 0) {
  if (!is.null(request$stack)) {
    return(request$stack)
  }
  found <- request$survey
  rows <- request$rows
  if (found$family$kind == "custom") {
    rows <- mapped_rows(rows, found$family)
    found <- custom_survey(found, rows)
    starts <- find_starts(
      found, state_size(starts$states[[1]]), request$control
    )
  }
  needed <- spare +
    parameter_count(found$family, found$group, k, found$robust == "taper")
  features <- plan_features(
    found, starts, needed, request$degree, request$taper, request$weighting,
    request$control
  )
  weighting <- if (request$weighting == "identity") {
    "sample"
  } else {
    request$weighting
  }
  fill_stack(
    empty_stack(found, features, weighting), rows, found$pilot, request$control
  )
}

solve_gmm <- function(request, stack, starts, search = TRUE, check = TRUE) {
  control <- request$control
  problem <- with_stack(
    new_problem(request$group, request$family, request$survey$space, control),
    stack
  )
  weighting <- weighting_of(request, stack)
  states <- family_states(starts, problem)
  planned <- is.null(request$degree %||% request$stack) &&
    stack$features$kind != "fourier"
  if (check && !planned) {
    check_identified(problem, states[[1]], request$survey, weighting$subset)
  }
  solver <- request$control$one_step %||% control$solver
  if (solver == "one_step") states <- states[1]
  run <- function(states) {
    run_solver(problem, states, weighting, solver, request)
  }
  result <- run(states)
  if (search && solver != "one_step" && request$family$kind != "custom") {
    result <- repair_fit(result, run, problem, states[[1]], weighting, request)
  }
  problem$whitener <- result$whitener
  if (weights_by_model(weighting) && !result$model_weighted) {
    weighting$name <- "unaffordable"
  }
  list(
    problem = problem, solution = result$solution, stack = stack,
    weighting = weighting, unlikely = isTRUE(result$unlikely)
  )
}

run_solver <- function(problem, states, weighting, solver, request) {
  if (solver == "one_step") {
    return(take_one_step(problem, states[[1]], weighting))
  }
  trace <- NULL
  if (solver == "minibatch") {
    problem$whitener <- efficient_whitener(
      problem$summary$covariance, weighting
    )
    descents <- lapply(states, function(state) {
      cpp_minibatch(
        problem, state, mapped_rows(request$rows, request$family),
        request$control$batch_size, draw_seed()
      )
    })
    states <- pluck(descents, "state")
    trace <- descents[[1]]$trace
  }
  result <- cpp_fit_gmm(problem, states, weighting, solver)
  result$solution$trace <- join_traces(trace, result$solution$trace)
  result
}

join_traces <- function(first, second) {
  if (is.null(first)) second else Map(c, first, second)
}

continue <- function(solution, further) {
  further$trace <- join_traces(solution$trace, further$trace)
  further$converged <- further$converged && solution$converged
  further
}
