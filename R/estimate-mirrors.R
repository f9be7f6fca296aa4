# Singular points of an estimate: means on mirrors, whether pinned there or
# found there, and components that vanish or coincide.

settle <- function(estimate, data, model, options) {
  problem <- estimate_problem(estimate, model, data$rows, options$control)
  estimate <- pin_means(reorder_estimate(estimate), problem, options$pin)
  state <- estimate$state
  if (options$solver == "one_step" || any_collapsed(problem, state)) {
    estimate <- revise(estimate, mirror_cost = rep(Inf, state_size(state)))
    return(reorder_estimate(estimate))
  }
  settled <- cpp_regularise(revise(problem, strata = estimate$strata), state)
  shed <- lapply(c("dropped", "merged"), function(kind) {
    count <- settled[[kind]]
    if (count > 0) new_note(kind, count = count, left = length(settled$pins))
  })
  reorder_estimate(continue(
    estimate, settled$solution,
    notes = c(estimate$notes, do.call(c, shed)), strata = settled$strata,
    pins = settled$pins, mirror_cost = settled$mirror_cost
  ))
}

pin_means <- function(estimate, problem, pin) {
  k <- state_size(estimate$state)
  strata <- rep(list(diag(problem$group$dim)), k)
  for (j in pin) {
    if (!is_number(j) || !j %in% seq_len(k)) {
      abort("`pin` must be component numbers, from 1 to ", k, ".")
    }
    state <- estimate$state
    strata[[j]] <-
      cpp_nearest_mirror(revise(problem, strata = strata), state, j) %||%
      abort("`pin`: component ", j, " has no further mirror to lie on.")
    refit <- cpp_minimise(revise(problem, strata = strata), list(state))[[1]]
    estimate <- continue(estimate, refit)
  }
  revise(estimate, strata = strata, pins = strata)
}

mirror_gap <- function(location, mirror) {
  location - mirror %*% crossprod(mirror, location)
}
