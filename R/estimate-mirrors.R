# This file deals with an estimate at which the information is singular: one
# with means on mirrors, or with components that vanish, coincide or collapse.

# The estimate with its spare components shed, its means put on any mirrors that
# cost nothing, and its components in their order. The solver's own `solution`
# of the `problem` is passed in, which saves finding its Hessian again.
settle <- function(estimate, solution, problem, model, options) {
  problem <- revise(problem, strata = estimate$strata)
  if (options$solver == "one_step" || any_collapsed(problem, estimate$state)) {
    return(reorder_estimate(estimate, component_order(estimate$state, model)))
  }
  take_settled(estimate, cpp_regularise(problem, solution), model)
}

take_settled <- function(estimate, settled, model) {
  shed <- lapply(c("dropped", "merged"), function(kind) {
    count <- settled[[kind]]
    if (count > 0) new_note(kind, count = count, left = length(settled$pins))
  })
  estimate <- continue(
    estimate, settled$solution,
    notes = c(estimate$notes, do.call(c, shed)), strata = settled$strata,
    pins = settled$pins
  )
  reorder_estimate(estimate, component_order(estimate$state, model))
}

mirror_gap <- function(location, mirror) {
  location - mirror %*% crossprod(mirror, location)
}

# A moment fit drifts towards a zero variance without reaching the floor; its
# standard error on the log scale then explodes.
collapsed_components <- function(problem, state, bread) {
  described <- cpp_describe(problem, state, NULL)
  if (!law_can(problem$family, "atoms") || length(state$shapes) == 0 ||
    !is_plain(problem)) {
    return(which(described$collapsed > 0))
  }
  rows <-
    cpp_chart(problem, state)[flat_positions(state)$shapes, , drop = FALSE]
  doubt <- matrix(rowSums((rows %*% bread) * rows), nrow(state$shapes))
  scale <- problem$space$scale
  across <- across_space(problem$space) %||% 0
  narrowest <- unlist(Map(function(cov, spread) {
    min(
      spread^2,
      if (length(cov) > 0) eigenvalues(scale %*% cov %*% t(scale) + across)
    )
  }, described$matrices, described$spreads))
  drifting <- apply(doubt, 2, max) > thresholds$collapsed_doubt &
    narrowest < thresholds$collapsed_variance
  which(described$collapsed > 0 | drifting)
}
