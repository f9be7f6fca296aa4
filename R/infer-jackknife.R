# This file gives the intervals of derive() for a wide fit, whose chart has no
# means and so allows no delta method or profile.

# This gives intervals for the numbers that value_at(state, frames) returns, by
# the delete-a-group jackknife (Kott, 2001), which also estimates their bias.
jackknife_intervals <- function(fit, value_at, estimate, level) {
  rows <- rows_of(fit)
  if (!is.null(rows$weights)) rows <- repeated_rows(fit)
  units <- row_units(rows)
  count <- min(max(units), thresholds$jackknife_groups)
  problem <- new_problem(fit, fit$control)
  tick <- progress_ticker("Jackknife refits")
  moves <- vapply(seq_len(count), function(group) {
    kept <- pick_rows(rows, which(units %% count != group - 1))
    state <- climb(revise(problem, rows = kept), list(fit$estimate$state))
    tick(group, count)
    shown <- shown_like(problem, state$solution$state, fit)
    value_at(shown$state, shown$frames) - estimate
  }, estimate)
  moves <- matrix(moves, length(estimate))
  squares <- (moves - rowMeans(moves))^2
  freedom <- satterthwaite_freedom(proportions(squares, 1), count)
  freedom <- pmin(freedom, count - 1, na.rm = TRUE)
  errors <- sqrt(rowSums(squares) * (count - 1) / count)
  ends <- estimate + (student_quantile(level, freedom) * errors) %o% c(-1, 1)
  with_bias(ends, (count - 1) * rowMeans(moves), errors)
}
