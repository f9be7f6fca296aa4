# Maximising the likelihood.

# From moments that `matched` and passed their checks; NULL if they are too poor
# a model of the likelihood for scoring to converge.
score_ml <- function(data, model, matched, options) {
  problem <- new_problem(
    model, options$control, matched$pins, data$rows, matched$stack,
    matched$weight$whitener
  )
  scored <- cpp_score_on_moments(problem, matched$state)
  if (scored$solution$converged) {
    take_settled(new_estimate("ml", list(converged = TRUE)), scored, model)
  }
}

# From the pilot's optima, and from any state that `matched` the moments.
solve_ml <- function(data, model, pilot, options, matched = NULL) {
  if (!law_can(model$family, "density")) {
    abort("method = \"ml\" needs a `family` with a `density`.")
  }
  problem <- new_problem(model, options$control, rows = data$rows)
  states <- law_states(pilot, problem, options$start, model$robust != "none")
  if (pilot_is_all(data, model)) {
    return(best_estimate(problem, states, data, model, options, pilot$values))
  }
  whole <- !is.null(matched) && state_size(matched) == state_size(states[[1]])
  if (whole && !cpp_degenerate(problem, matched)) {
    off <- cpp_off_mirrors(problem, matched, thresholds$off_mirror)
    states <- c(states, list(off))
  }
  merged <- with_fewest_rows(problem, states)
  estimate <- best_estimate(merged, states, data, model, options)
  if (row_count(merged$rows) == row_count(data$rows)) {
    return(estimate)
  }
  exact <- exact_estimate(estimate, problem, merged)
  exact %||% best_estimate(problem, list(estimate$state), data, model, options)
}

# The best optimum of a problem's rows that some `states` lead to.
best_estimate <- function(problem, states, data, model, options,
                          values = NULL) {
  if (length(states) == 1) values <- 0
  values <- values %||% vapply(
    states, \(state) -2 * cpp_log_likelihood(problem, state, problem$rows), 1
  )
  many <- data$count > thresholds$pilot_rows
  best <- best_climb(problem, states, values, options$pins, many)
  if (!is.finite(best$value)) {
    abort(
      "The likelihood is zero or undefined at every start. Give a `start` ",
      "near the data, or use robust = \"taper\" if there are outliers."
    )
  }
  estimate <- new_estimate("ml", best, strata = best$strata)
  settle(estimate, best, revise(data, rows = problem$rows), model, options)
}

# An estimate from `merged` rows, with the value of the problem's own; NULL if
# their gradient would move it by more than the error budget.
exact_estimate <- function(estimate, problem, merged) {
  state <- estimate$state
  merged <- revise(merged, strata = estimate$strata)
  exact <- cpp_value_and_score(problem, state)
  miss <- (exact - cpp_value_and_score(merged, state))[-1] %*%
    cpp_chart(merged, state)
  gain <- miss %*% ml_curvature(merged, state)$bread %*% t(miss)
  if (isTRUE(gain < thresholds$no_loss)) revise(estimate, value = exact[1])
}

# The curvature at a share of exactly zero is found from just inside.
ml_curvature <- function(problem, state) {
  state$weights <- pmax(state$weights, 1e-9)
  cpp_ml_inference(problem, state)
}

# Climbs from the likeliest state, and from the next while it is close behind or
# every optimum so far has degenerated. On `many` rows they are at one optimum.
best_climb <- function(problem, states, values, pins, many) {
  best <- NULL
  margin <- if (many) 0 else thresholds$one_test
  for (i in order(values)) {
    hopeless <- !isTRUE(values[i] < best$value + margin)
    if (isFALSE(best$degenerate) && hopeless) break
    best <- better(best, climb(problem, states[[i]], pins))
  }
  best
}

# An optimum at which a component has degenerated is kept only for want of any
# other. Rounding must not decide between two that are the same.
better <- function(best, rival) {
  wins <- is.null(best) || rival$degenerate < best$degenerate ||
    (rival$degenerate == best$degenerate &&
      rival$value < best$value - thresholds$no_loss)
  if (wins) rival else best
}

# Newton steps, after a few rounds of EM where those are cheap.
climb <- function(problem, state, pins) {
  problem <- revise(problem, strata = cpp_pinned(problem, state, pins))
  many <- row_total(problem$rows) > thresholds$pilot_rows
  rounds <- min(problem$max_iterations, thresholds$em_rounds)
  solution <- if (many) {
    list(state = state, value = 0)
  } else {
    cpp_em(problem, state, problem$rows, rounds, thresholds$no_loss)
  }
  tick <- progress_ticker("Newton steps")
  stride <- min(problem$max_iterations, thresholds$newton_steps)
  for (done in seq(0, problem$max_iterations - 1, by = stride)) {
    if (!is.finite(solution$value) || any_collapsed(problem, solution$state)) {
      break
    }
    further <- cpp_minimise(
      revise(problem, max_iterations = stride), list(solution$state)
    )[[1]]
    further$trace <- join_traces(solution$trace, further$trace)
    solution <- further
    if (solution$converged) break
    tick(done + stride)
  }
  degenerate <- cpp_degenerate(problem, solution$state)
  c(solution, list(strata = problem$strata, degenerate = degenerate))
}
