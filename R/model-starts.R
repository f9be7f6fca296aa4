# Likelihood fits to the pilot alone: the starts of every solver, and the guide
# to which moments to take.

# Distinct optima as `states`, best first, with their `values` and the `model`
# that they belong to. `options` may hold a `start`, `pins` and a `seed`.
fit_pilot <- function(data, model, k, options) {
  own_starts <- law_can(model$family, "starts")
  if (!own_starts) {
    model <- revise(model, family = fold_gaussian(equal = model$family$equal))
  }
  problem <- new_problem(model, options$control)
  rows <- search_rows(data, model)
  background <- model$robust != "none"
  found <- if (is.null(options$start) || !own_starts) {
    cpp_optima(
      problem, rows, k, background, options$control$starts %||% 0L,
      options$pins, options$seed %||% draw_seed()
    )
  } else {
    # EM brings in a start that is too far from the rows for moments to see it.
    start <- state_of(options$start, problem, background)
    moved <- cpp_em(problem, list(start), rows, 10L, 0.01)
    c(
      moved$solutions[!moved$degenerate], list(list(state = start, value = Inf))
    )
  }
  values <- pluck_number(found, "value")
  penalty <- log(nrow(rows$x)) * model_parameters(model, k)
  list(
    model = model, states = pluck(found, "state"), values = values,
    bic = values[1] + penalty
  )
}

# The optima as states of the problem's law, for which a Gaussian may have
# stood.
law_states <- function(pilot, problem, start, background) {
  states <- pilot$states
  if (!law_can(problem$family, "starts")) {
    mixtures <- lapply(states, function(state) {
      describe_state(new_problem(pilot$model), state)$mixture
    })
    if (!is.null(start)) mixtures <- list(start)
    return(lapply(mixtures, state_of, problem, background))
  }
  if (has_background(states[[1]]) && !background) {
    states <- lapply(states, without_background)
  }
  states
}

# The model with its law made ready for these data.
prepare_model <- function(data, model, k, options) {
  rough <- function() {
    pilot <- fit_pilot(data, model, k, options)
    describe_state(new_problem(pilot$model), pilot$states[[1]])
  }
  family <- law_prepare(model$family, rough(), bulk_of(data, model), data$count)
  revise(model, family = family)
}

likeliest <- function(pilots) which.min(pluck_number(pilots, "bic"))
