# Starting values, from the pilot alone.

# States, best first, with minus twice their log-likelihood on `size` rows.
# `effort` multiplies the number of tries and of rows.
find_starts <- function(survey, k, control, effort = 1, keep = 4) {
  family <- survey$family
  if (family$kind == "custom") family <- fold_gaussian(equal = family$equal)
  problem <- new_problem(survey$group, family, survey$space, control)
  sample <- thin(survey$bulk, max(1024, 100 * k) * effort)
  tries <- control$starts %||% if (k == 1) 1 else min(24, 4 + 2 * k)
  tries <- min(tries * effort, max(tries, 36))
  # Large groups get fewer rounds of EM, and none if even one is too dear.
  round_cost <- 3 * tries * k * nrow(sample) * row_cost(survey$group)
  rounds <- min(6, floor(2e9 * effort / round_cost))
  found <- cpp_starts(
    problem, sample, k, survey$robust != "none", tries, rounds, draw_seed()
  )
  found <- utils::head(found, keep)
  states <- pluck(found, "state")
  if (!survey$robust %in% c("none", "taper") && !isTRUE(survey$likelihood)) {
    states <- lapply(states, without_background)
  }
  list(
    problem = problem, states = states,
    bic = found[[1]]$value +
      log(nrow(sample)) * parameter_count(family, survey$group, k)
  )
}

wants_background <- function(survey) {
  survey$robust == "taper" ||
    (isTRUE(survey$likelihood) && survey$robust != "none")
}

# The user's start, then the same after EM on the pilot, which rescues one that
# is too far from the data for its moments to overlap theirs.
given_starts <- function(survey, start, control) {
  if (survey$family$kind == "custom") {
    starts <- find_starts(survey, length(start$prop), control)
    return(c(starts, list(given = start)))
  }
  problem <- new_problem(survey$group, survey$family, survey$space, control)
  state <- state_of(start, problem, wants_background(survey))
  sample <- list(x = thin(survey$bulk, 1024))
  refined <- cpp_em(problem, list(state), sample, 10L, 0.01)
  states <- c(
    list(state), if (!refined$degenerate) list(refined$solutions[[1]]$state)
  )
  list(
    problem = problem, states = states, bic = 0,
    guide = states[[length(states)]]
  )
}

check_start <- function(start, group, k) {
  if (is.null(start)) {
    return(NULL)
  }
  start <- as_mixture(start, "start")
  check_same_group(start$group, group, "`start` and the fit")
  if (length(k) != 1 || length(start$prop) != k) {
    abort(
      "`start` has ", plural(length(start$prop), "component"),
      ", so `k` must be that."
    )
  }
  start
}
