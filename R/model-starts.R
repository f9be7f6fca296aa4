# Rough mixtures from the pilot alone: the starts of every solver, and the guide
# to which moments to take.

# `states`, best first, with the `model` that they belong to. `effort`
# multiplies the number of tries and of rows.
find_starts <- function(data, model, k, control, method = "gmm", effort = 1,
                        keep = 4) {
  if (!law_can(model$family, "starts")) {
    model <- revise(model, family = fold_gaussian(equal = model$family$equal))
  }
  rows <- max(thresholds$start_rows, thresholds$start_rows_each * k)
  sample <- thin(bulk_of(data, model), rows * effort)
  tries <- control$starts %||% if (k == 1) 1 else min(24, 4 + 2 * k)
  tries <- min(tries * effort, max(tries, 36))
  # Large groups get fewer rounds of EM, and none if even one is too dear.
  round_cost <- 3 * tries * k * nrow(sample) * row_cost(model$group)
  rounds <- min(6, floor(2e9 * effort / round_cost))
  found <- utils::head(n = keep, cpp_starts(
    new_problem(model, control), sample, k, model$robust != "none", tries,
    rounds, draw_seed()
  ))
  states <- pluck(found, "state")
  if (model$robust != "none" && !wants_background(model, method)) {
    states <- lapply(states, without_background)
  }
  penalty <- log(nrow(sample)) * parameter_count(model$family, model$group, k)
  list(model = model, states = states, bic = found[[1]]$value + penalty)
}

# Roughly the arithmetic that one component's density takes for one row.
row_cost <- function(group) {
  images <- switch(group$kind,
    product = sum(vapply(group$parts, row_cost, 1)),
    sign = ,
    trivial = 40 * group$dim,
    group$order * (2 * group$dim + 20)
  )
  images + 2 * group$dim^2
}

# The user's start, then the same after EM on the pilot, which rescues one that
# is too far from the data for its moments to overlap theirs.
given_starts <- function(data, model, start, control, method) {
  if (!law_can(model$family, "starts")) {
    starts <- find_starts(data, model, length(start$prop), control, method)
    return(c(starts, list(given = start)))
  }
  problem <- new_problem(model, control)
  state <- state_of(start, problem, wants_background(model, method))
  sample <- list(x = thin(bulk_of(data, model), thresholds$start_rows))
  refined <- cpp_em(problem, list(state), sample, 10L, 0.01)
  states <- c(list(state), pluck(refined$solutions[!refined$degenerate], "state"))
  list(model = model, states = states, guide = states[[length(states)]])
}

# The starts as states of the problem's law, for which a Gaussian may have stood.
law_states <- function(starts, problem) {
  if (law_can(problem$family, "starts")) {
    return(starts$states)
  }
  mixtures <- lapply(utils::head(starts$states, 2), function(state) {
    describe_state(new_problem(starts$model), state)$mixture
  })
  if (!is.null(starts$given)) mixtures <- list(starts$given)
  lapply(mixtures, state_of, problem, has_background(starts$states[[1]]))
}

# The model with its law made ready for these data.
prepare_model <- function(data, model, k, control) {
  rough <- function() {
    starts <- find_starts(data, model, k, control)
    describe_state(new_problem(starts$model), starts$states[[1]])
  }
  family <- law_prepare(model$family, rough(), bulk_of(data, model), data$count)
  revise(model, family = family)
}
