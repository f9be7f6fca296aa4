# Solving the moment equations.

# The data's stack, or one made for up to `k` components.
stack_for <- function(data, model, starts, k, options, spare = 0) {
  if (!is.null(data$stack)) {
    return(data$stack)
  }
  rows <- mapped_rows(data$rows, model$family)
  if (!identical(rows, data$rows)) {
    data <- new_data(model$group, rows)
    model <- new_model(data, model$group, model$family, model$robust)
  }
  if (!law_can(model$family, "starts")) {
    size <- state_size(starts$states[[1]])
    starts <- find_starts(data, model, size, options$control)
  }
  needed <- spare +
    parameter_count(model$family, model$group, k, model$robust == "taper")
  features <- plan_features(data, model, starts, needed, options)
  weighting <- sub("identity", "sample", options$weighting)
  empty <- empty_stack(data, model, features, weighting)
  fill_stack(empty, rows, data$pilot, options$control)
}

solve_gmm <- function(data, model, stack, starts, options, search = TRUE,
                      check = TRUE) {
  problem <- new_problem(model, options$control, stack = stack)
  weight <- new_weight(stack, options)
  states <- law_states(starts, problem)
  planned <- is.null(options$degree %||% data$stack) &&
    stack$features$kind != "fourier"
  if (check && !planned) {
    check_identified(problem, states[[1]], data, model, weight$subset)
  }
  run <- function(states) run_solver(problem, states, weight, data, options)
  result <- run(states)
  if (search && options$solver != "one_step" && law_can(model$family, "starts")) {
    result <- repair_fit(
      result, run, problem, states[[1]], weight, data, model, options
    )
  }
  unaffordable <- weights_by_model(weight) && !result$model_weighted
  weight <- revise(
    weight,
    whitener = result$whitener,
    name = if (unaffordable) "unaffordable" else weight$name
  )
  new_estimate("gmm", result$solution, stack, weight, notes = c(
    if (isTRUE(result$unlikely)) new_note("unlikely"),
    if (unaffordable) new_note("unaffordable")
  ))
}

run_solver <- function(problem, states, weight, data, options) {
  if (options$solver == "one_step") {
    return(take_one_step(problem, states[[1]], weight))
  }
  trace <- NULL
  if (options$solver == "minibatch") {
    whitener <- efficient_whitener(problem$summary$covariance, weight)
    descents <- lapply(states, function(state) {
      cpp_minibatch(
        revise(problem, whitener = whitener), state,
        mapped_rows(data$rows, problem$family), options$control$batch_size,
        draw_seed()
      )
    })
    states <- pluck(descents, "state")
    trace <- descents[[1]]$trace
  }
  result <- cpp_fit_gmm(problem, states, weight, options$solver)
  result$solution$trace <- join_traces(trace, result$solution$trace)
  result
}

take_one_step <- function(problem, state, weight) {
  modelled <- if (weight$name == "model") cpp_model_covariance(problem, state)
  summary <- problem$summary
  summary$covariance <- modelled %||% summary$covariance
  if (weight$name != "identity") weight <- revise(weight, name = "sample")
  result <- cpp_fit_gmm(
    revise(problem, summary = summary), list(state), weight, "one_step"
  )
  result$model_weighted <- !is.null(modelled)
  result
}
