# Rival optima. A mixture that is only roughly right can often divide the rows
# in two quite different ways, and chance decides which is the likelier. The
# starts of a search then agree on one, and an interval about it misses the
# other.

# The `pilot`, with the local optima that contend with its best as its `rivals`.
# They are among those that its search passed, or that searches of halves of the
# rows lead to. On more rows than the pilot holds, two optima are seldom so
# close.
with_rivals <- function(pilot, data, model, options) {
  searched <- !is.null(pilot$search) && length(options$pins) == 0 &&
    options$method != "gmm" && pilot_is_all(data, model)
  if (state_size(pilot$states[[1]]) == 1 || !searched) {
    return(pilot)
  }
  problem <- new_problem(model, options$control, rows = data$rows)
  problem <- revise(problem, tolerance = thresholds$no_loss)
  starts <-
    rough_contenders(pilot, halves_optima(pilot, data, options), problem, data)
  found <- lapply(starts, \(start) climb(problem, list(start))$solution$state)
  sound <- Filter(function(state) !cpp_degenerate(problem, state), found)
  pilot$rivals <- c(pilot$states[1], sound)
  revise(pilot, states = c(pilot$states, sound))
}

# The local optima that a `pilot` passed, and that only more rows than it holds
# can tell from its best. Truncation can hide so much of a component that the
# likelihood is nearly flat, and chance then decides which the pilot prefers.
undecided_optima <- function(pilot, problem, data) {
  if (!is.null(data$rows$limits) && data$count > thresholds$pilot_rows &&
    law_can(problem$family, "starts")) {
    rough_contenders(pilot, NULL, problem, data)
  }
}

# The contenders() among a pilot's other optima and some `further` ones. These
# are only roughly found, so they are given a wider margin.
rough_contenders <- function(pilot, further, problem, data) {
  others <- c(pilot$states[-1], pilot$passed, further)
  contenders(pilot$states[[1]], others, problem, data, 2)
}

# A half differs from the whole as much as a new sample would, so this is
# bumping (Tibshirani and Knight, 1999) without tied rows. It pays only on few
# rows.
halves_optima <- function(pilot, data, options) {
  k <- state_size(pilot$states[[1]])
  n <- nrow(data$pilot)
  if (n < 2 * parameter_count(pilot$model, k) || n > thresholds$sample_rows) {
    return(NULL)
  }
  options$control$starts <- 1L
  optima <- function(half) {
    some <- list(
      pilot = take_rows(data$pilot, half),
      sample = if (!is.null(data$sample)) pick_rows(data$sample, half)
    )
    fit_pilot(some, pilot$model, k, options)$states
  }
  first <- with_seed(1, sample.int(n, n %/% 2))
  c(optima(sort(first)), optima(seq_len(n)[-first]))
}

# Of some `rivals`, those that differ from a `state` and from one another, and
# that Vuong's (1989) test cannot tell from it. That test holds when neither is
# the true model. Its variance is multiplied by `inflation`, as clusters need.
contenders <- function(state, rivals, problem, data, inflation) {
  rows <- pilot_rows(data)
  logs_at <- function(state) log_row_sums(cpp_log_joint(problem, state, rows))
  worth <- pilot_worth(data)
  variance <- function(leads) worth * sum((leads - mean(leads))^2)
  rivals <- Filter(\(one) length(one$weights) == length(state$weights), rivals)
  seen <- if (length(rivals) > 0) list(logs_at(state))
  Filter(function(rival) {
    logs <- logs_at(rival)
    gaps <- vapply(seen, function(other) variance(other - logs), 1)
    lead <- worth * sum(seen[[1]] - logs) / sqrt(inflation * gaps[1])
    contends <-
      isTRUE(all(gaps > thresholds$one_test) && lead < thresholds$rival_lead)
    if (contends) seen <<- c(seen, list(logs))
    contends
  }, rivals)
}

# A note if some levels of a factor fit about as well with their mean across a
# mirror. Only the slopes that the levels share tell the two sides apart, and
# they do so weakly. Each choice of sides is then a rival optimum, and there are
# too many of those for an interval to span.
sides_note <- function(estimate, data, model, options) {
  if (is.null(model$predictor) || model$group$order == 1) {
    return(NULL)
  }
  # Counting draws no random numbers, so none is taken from R for a seed.
  settings <- search_settings(data, model, replace(options, "seed", 1L))
  # A level that has slopes of its own would take those across with it.
  settings$blocks <- Filter(\(one) isFALSE(one$interacting), settings$blocks)
  rows <- in_level_order(data$rows, model$predictor)
  problem <- new_problem(model, options$control, rows = rows)
  count <- cpp_two_sided_levels(problem, settings, estimate$state)
  if (count > 0) new_note("two_sided", count = count)
}
