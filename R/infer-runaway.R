# This file detects estimates that run off to infinity because the likelihood
# has no maximum. Examples are a mean beyond the truncation or the censoring,
# and log odds that a covariate separates.

# The suspect is the largest mean or log odds whose size and standard error both
# exceed one in standard coordinates. It has run away if the solver, restarted
# with it twice as far out, neither brings it back nor ends with a worse
# criterion.
runaway_note <- function(problem, estimate, chart, covariance) {
  state <- estimate$state
  at <- flat_positions(state)
  open <- c(at$locations, at$labels)
  values <- flatten_state(state)
  errors <- flat_errors(chart, covariance)
  open <- open[which(pmin(errors, abs(values))[open] > 1)]
  if (length(open) == 0) {
    return(NULL)
  }
  suspect <- open[which.max(abs(values[open]))]
  along <- drop(chart %*% covariance %*% chart[suspect, ])
  moved <- values + along / along[suspect] * values[suspect]
  start <- state
  start$locations[] <- moved[at$locations]
  start$shapes[] <- moved[at$shapes]
  start$labels[] <- moved[at$labels]
  found <- cpp_climb(problem, list(start), NULL, 0, 0)$solution
  further <- flatten_state(found$state)[suspect] / values[suspect] > 1.25
  if (isTRUE(further && found$value < estimate$value + thresholds$no_loss)) {
    owners <- col(at$locations)[at$locations == suspect]
    new_note(
      "runaway",
      c(owners, pmin(col(at$labels)[at$labels == suspect], state_size(state)))
    )
  }
}
