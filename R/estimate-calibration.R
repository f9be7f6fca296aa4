# This file maximises the likelihood of rows that stay on disk. A sample of them
# is reweighted so that its score at the estimate is that of all the rows, as in
# the calibration of surveys (Deville and Sarndal, 1992). Unlike a quadratic
# model, it then still bends with the likelihood beside a mirror.

# The state at which the score of all rows is found. It is just off any mirror,
# where the score across is zero and would not tell whether a mean should leave.
probe_of <- function(estimate, model) {
  problem <- new_problem(model, strata = estimate$pins)
  cpp_off_mirrors(problem, estimate$state, thresholds$probe_gap)
}

# The weights nearest to those of `rows`, by entropy, that give them the `total`
# weight and the `score` of `exact` at a state: Newton's method on the dual.
calibrated_weights <- function(problem, state, rows, exact) {
  chart <- cpp_chart(problem, state)
  weights <- proportions(rows$weights %||% rep(1, row_count(rows)))
  terms <- cbind(1, cpp_row_scores(problem, state, rows) %*% chart)
  target <- c(1, exact$score %*% chart / exact$total)
  units <- sqrt(colSums(weights * terms^2)) + 1e-300
  parts <- eigen(crossprod(sqrt(weights) * t(t(terms) / units)), TRUE)
  kept <- parts$values > 1e-13
  whitener <-
    t(t(parts$vectors[, kept, drop = FALSE]) / sqrt(parts$values[kept]))
  terms <- terms %*% (whitener / units)
  target <- drop(target %*% (whitener / units))
  for (round in seq_len(thresholds$newton_steps)) {
    miss <- target - drop(weights %*% terms)
    if (exact$total * sum(miss^2) < thresholds$no_loss / 100) {
      return(exact$total * proportions(weights))
    }
    step <-
      solve(crossprod(sqrt(weights) * terms) + diag(1e-9, sum(kept)), miss)
    change <- drop(terms %*% step)
    weights <- weights * exp(change / max(1, change))
  }
  abort(
    "A few rows of `chunks` decide some parameter, and the sample that stands ",
    "for all rows holds too few of them. Pool rare levels, use robust = ",
    "\"taper\" for outliers, or fit the rows in memory."
  )
}

# The next `estimate` of a candidate, from the `exact` sums at its `probe`; the
# `data` that it was fitted to; its `gain` on the last; and the gain that is
# `left`, if gains go on shrinking as they just have.
recalibrate <- function(candidate, probe, exact, job) {
  options <- job$options
  last <- candidate$estimate
  refit <- function(weights) {
    rows <- job$data$rows
    rows$weights <- weights
    problem <- new_problem(job$model, options$control, rows = rows)
    value <- function(state) -2 * cpp_log_likelihood(problem, state, rows)
    # A mirror would hold a mean, and so would the plateau that a shape meets
    # near the end of its range.
    start <- cpp_off_mirrors(problem, last$state, thresholds$off_mirror)
    further <- revise(start, shapes = 1.5 * start$shapes)
    limited <- cpp_describe(problem, further, NULL)$at_limit > 0
    start$shapes[, limited] <- start$shapes[, limited] / 2
    found <- maximise_likelihood(
      problem, list(last$state, start), job$model, options, Inf
    )
    gain <- max(value(last$state) - found$value, 0)
    list(
      data = revise(job$data, rows = rows, count = exact$total), gain = gain,
      left = gain * min(1, gain / candidate$gain, na.rm = TRUE),
      estimate = revise(
        found,
        value = found$value + exact$value - value(probe), route = "asked",
        search = last$search, notes = c(last$notes, found$notes)
      )
    )
  }
  weights <- calibrated_weights(
    new_problem(job$model, options$control), probe, job$data$rows, exact
  )
  full <- refit(weights)
  # A sample with too little curvature overshoots, and is then moved only half
  # way.
  if (full$left <= thresholds$no_loss ||
    !isTRUE(full$gain > candidate$gain / 4)) {
    return(full)
  }
  half <- refit((weights + candidate$data$rows$weights) / 2)
  revise(half, gain = full$gain, left = full$gain)
}

# A sample can lead away from a good start, so all rows judge between the two.
no_worse_than_start <- function(estimate, job, exact) {
  problem <- new_problem(job$model)
  start <- state_of(job$options$start, problem, has_background(estimate$state))
  values <- pluck_number(exact(list(estimate$state, start)), "value")
  if (values[1] <= values[2]) {
    return(estimate)
  }
  pins <- cpp_pinned(problem, start, job$options$pins)
  revise(estimate, state = start, pins = pins)
}

# Takes `estimates` from the job's sample to the optima of all rows, whose sums
# at some states exact(states) gives. One that BIC has ruled out is left.
calibrate_all <- function(estimates, job, exact) {
  candidates <- lapply(estimates, function(estimate) list(estimate = estimate))
  parameters <- vapply(estimates, estimate_parameters, 1, job$model)
  open <- seq_along(candidates)
  for (pass in seq_len(thresholds$most_passes)) {
    probes <- lapply(pluck(candidates[open], "estimate"), probe_of, job$model)
    candidates[open] <-
      Map(recalibrate, candidates[open], probes, exact(probes), list(job))
    gains <- pluck_number(candidates, "gain")
    values <- pluck_number(pluck(candidates, "estimate"), "value")
    bic <- bic_of(values, parameters, candidates[[1]]$data$count)
    behind <- bic - min(bic) >
      thresholds$decisive + 2 * gains + max(gains[which.min(bic)], 0)
    open <-
      which(pluck_number(candidates, "left") > thresholds$no_loss & !behind)
    if (length(open) == 0) break
  }
  lapply(seq_along(candidates), function(i) {
    found <- candidates[[i]]$estimate
    found <- revise(found, converged = found$converged && !i %in% open)
    list(data = candidates[[i]]$data, estimate = found, passes = pass + 1)
  })
}
