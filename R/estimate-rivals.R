# Rival optima. A mixture that is only roughly right can often divide the rows
# in two quite different ways, and chance decides which is the likelier. A
# search of all rows then agrees on one, and an interval about it misses the
# other.

# The `pilot`, with the optima of all its rows that searches of random halves of
# them lead to. A half differs from the whole as much as a new sample would, so
# this is bumping (Tibshirani and Knight, 1999) without tied rows. On more rows
# than the pilot holds, two optima are seldom so close.
with_rivals <- function(pilot, data, model, options) {
  k <- state_size(pilot$states[[1]])
  # The pilot holds a row as often as its weight says.
  n <- nrow(data$pilot)
  searched <- !is.null(pilot$search) && length(options$pins) == 0 &&
    options$method != "gmm" && pilot_is_all(data, model)
  if (k == 1 || !searched || n < 2 * parameter_count(model, k)) {
    return(pilot)
  }
  halves <- with_seed(options$seed, replicate(
    thresholds$splits, split(seq_len(n), sample(rep_len(1:2, n)))
  ))
  options$control$starts <- 1L
  starts <- Map(function(half, seed) {
    some <- list(
      pilot = take_rows(data$pilot, half),
      sample = if (!is.null(data$sample)) pick_rows(data$sample, half)
    )
    fit_pilot(some, model, k, revise(options, seed = seed))$states
  }, halves, seq_along(halves))
  problem <- new_problem(model, options$control, rows = data$rows)
  problem <- revise(problem, tolerance = thresholds$no_loss)
  found <- lapply(do.call(c, starts), function(start) {
    climb(problem, list(start))$solution$state
  })
  sound <- Filter(function(state) !cpp_degenerate(problem, state), found)
  pilot$rivals <- c(pilot$states, sound)
  revise(pilot, states = pilot$rivals)
}

# Of the rivals of an `estimate`, those that differ from it and from one
# another, and that Vuong's (1989) test cannot tell from it. That test holds
# when neither is the true model. Clusters raise its variance by their design
# `effect`.
contending_rivals <- function(estimate, problem, data, effect) {
  rows <- data$sample %||% list(x = data$pilot)
  logs_at <- function(state) log_row_sums(cpp_log_joint(problem, state, rows))
  variance <- function(leads) sum((leads - mean(leads))^2)
  rivals <- Filter(function(state) {
    length(state$weights) == length(estimate$state$weights)
  }, estimate$rivals)
  seen <- if (length(rivals) > 0) list(logs_at(estimate$state))
  Filter(function(rival) {
    logs <- logs_at(rival)
    gaps <- vapply(seen, function(other) variance(other - logs), 1)
    lead <- sum(seen[[1]] - logs) / sqrt(effect * gaps[1])
    contends <- isTRUE(all(gaps > thresholds$one_test) && lead < 2)
    if (contends) seen <<- c(seen, list(logs))
    contends
  }, rivals)
}
