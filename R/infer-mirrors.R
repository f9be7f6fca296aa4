# Wald intervals fail for a mean that is on or near a mirror. This file finds
# the parts of an estimate for which that is so.

# About how far the criterion would rise with a mean on the nearest mirror of
# one factor of the group: a row for each column of a location, and a column for
# each component. It is zero on the mirror.
mirror_costs <- function(problem, estimate, chart, covariance) {
  state <- estimate$state
  trivial <- problem$group$order == 1 && !is_continuous(problem$group)
  if (trivial || is_wide(problem$family)) {
    return(array(Inf, dim(state$locations)))
  }
  spreads <- cpp_describe(problem, state, NULL)$spreads
  starts <- cpp_factor_starts(problem)
  costs <- vapply(seq_len(state_size(state)), function(j) {
    held <- rowSums(estimate$pins[[j]]^2) - rowSums(estimate$strata[[j]]^2)
    own <- chart[flat_positions(state)$locations[, j], , drop = FALSE]
    vapply(unique(starts), function(start) {
      if (sum(held[starts == start]) > 0.5) {
        return(0)
      }
      mirror <- cpp_nearest_mirror(problem, state, j, start)
      if (is.null(mirror)) {
        return(Inf)
      }
      gap <- mirror_gap(state$locations[, j], mirror)
      gap_cost(gap, crossprod(own, gap), covariance, spreads[j])
    }, 1)[match(starts, unique(starts))]
  }, starts + 0)
  matrix(costs, length(starts))
}

# The Wald statistic overstates the cost up to 16 times where a component
# overlaps its image, since the information then goes with the mean's fourth
# power.
gap_cost <- function(gap, along, covariance, spread) {
  wald <- sum(gap^2)^2 / sum(along * (covariance %*% along))
  overlap <- stats::approx(
    thresholds$overlap_spreads, 1:0, sqrt(sum(gap^2)) / spread, rule = 2
  )$y
  max(wald / 16^overlap, thresholds$no_loss, na.rm = TRUE)
}

# For each entry of a flattened state, whether it is clear of the mirrors that
# are near its component's mean: it is about other columns, which the law makes
# independent of theirs.
clear_of_mirrors <- function(problem, state, costs) {
  near <- costs < thresholds$near_mirror
  clear <- logical(length(flatten_state(state)))
  columns <-
    law_parameters(problem$family, problem, seq_len(problem$group$dim))$column
  separate <- law_can(problem$family, "normal") &&
    !problem$family$cov %in% c("full", "low_rank")
  if (!separate || problem$family$equal) {
    return(clear)
  }
  at <- flat_positions(state)
  terms <- nrow(near) / problem$group$dim
  for (j in which(colSums(near) > 0)) {
    clear[at$locations[, j]] <- !near[, j]
    clear[at$shapes[seq_along(columns), j]] <-
      near[columns * terms, j] %in% FALSE
  }
  clear
}

mirror_note <- function(cost) {
  close <- which(cost < thresholds$near_mirror)
  where <- c("on", "near")[c(any(cost[close] == 0), any(cost[close] > 0))]
  new_note("mirror", close, where = paste(where, collapse = " or "))
}
