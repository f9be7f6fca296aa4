# The moment route: this file makes the one pass over the rows, and finds the
# mixture whose moments match theirs best (the generalised method of moments).

# The data's own `stack`, or one that is planned for `k` components and filled
# from the rows. A planned one comes with the predicted `ratio` of its variances
# to those of maximum likelihood.
stack_for <- function(data, model, pilots, k, options, purpose, spare = 0) {
  if (!is.null(data$stack)) {
    return(list(stack = data$stack))
  }
  if (wants_background(model, options$method)) {
    model <- revise(model, robust = "taper")
  }
  rows <- mapped_rows(data$rows, model$family)
  if (!identical(rows, data$rows)) {
    data <- new_data(model$group, rows)
    model <- remodel(model, data)
    pilots <- list(fit_pilot(data, model, k, options))
  }
  needed <- spare + parameter_count(model, k, model$robust == "taper")
  plan <- plan_features(data, model, pilots, needed, options, purpose)
  weighting <- sub("identity", "sample", options$weighting)
  empty <- empty_stack(data, model, plan$features, weighting)
  stack <- fill_stack(empty, rows, data$pilot, options$control, quickly = TRUE)
  list(stack = stack, ratio = plan$ratio)
}

# The GMM estimate from a `stack`, started at the optima of the `pilot`. With
# `check`, a stack that the user chose must be able to identify the model.
solve_gmm <- function(data, model, stack, pilot, options, check = TRUE) {
  problem <- new_problem(model, options$control, stack = stack)
  weight <- new_weight(stack, options)
  background <- stack$robust == "taper"
  states <- law_states(pilot, problem, options$start, background)
  planned <- is.null(options$degree %||% data$stack) &&
    stack$features$kind != "fourier"
  if (check && !planned) {
    check_identified(problem, states[[1]], model, weight$subset)
  }
  guide <- states[[1]]
  if (options$solver == "one_step") {
    states <- list(state_of(options$start, problem, background))
  }
  strata <- cpp_pinned(problem, states[[1]], options$pins)
  if (length(options$pins) > 0) states <- states[1]
  problem <- revise(problem, strata = strata)
  result <- run_solver(problem, states, weight, data, options)
  unaffordable <- weights_by_model(weight) && !result$model_weighted
  weight <- revise(
    weight,
    whitener = result$whitener,
    name = if (unaffordable) "unaffordable" else weight$name
  )
  notes <- c(
    unlikely_note(problem, result$solution$state, guide, data, model),
    if (unaffordable) new_note("unaffordable")
  )
  estimate <-
    new_estimate("gmm", result$solution, stack, weight, strata, notes = notes)
  problem <- revise(problem, whitener = weight$whitener)
  settle(estimate, result$solution, problem, model, options)
}

# Under a wrong model, matched moments can be far less likely than the `guide`.
unlikely_note <- function(problem, state, guide, data, model) {
  if (!law_can(model$family, "starts")) {
    return(NULL)
  }
  sample <- list(x = thin(bulk_of(data, model), thresholds$sample_rows))
  loss <- cpp_log_likelihood(problem, guide, sample) -
    cpp_log_likelihood(problem, state, sample)
  # The guide is tuned to these rows, which flatters it.
  chance <- length(flatten_state(state))
  if (!isTRUE(loss < thresholds$unlikely_loss * nrow(sample$x) + chance)) {
    new_note("unlikely")
  }
}

# The efficient weight of a stack's moments at a state that was found otherwise.
weight_at <- function(state, model, stack, options) {
  weight <- new_weight(stack, revise(options, weighting = "model"))
  problem <- new_problem(model, options$control, stack = stack)
  covariance <- cpp_model_covariance(problem, state)
  name <- if (is.null(covariance)) "unaffordable" else weight$name
  if (name == "pooled") {
    covariance <- (covariance + stack$summary$covariance) / 2
  }
  whitener <-
    efficient_whitener(covariance %||% stack$summary$covariance, weight)
  if (nrow(whitener) >= ncol(cpp_chart(problem, state))) {
    revise(weight, name = name, whitener = whitener)
  }
}

run_solver <- function(problem, states, weight, data, options) {
  # One step is weighted by the model alone, or else by the sample.
  if (options$solver == "one_step") {
    weight$name <- sub("pooled", "sample", weight$name)
  }
  guide <- states[[1]]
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
  result <- cpp_fit_gmm(problem, guide, states, weight, options$solver)
  result$solution$trace <- join_traces(trace, result$solution$trace)
  result
}
