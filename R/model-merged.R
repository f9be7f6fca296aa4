# Rows that a likelihood can hardly tell apart become one, with their weight.

# On one column, values that differ by far less than a noise of `sd` are alike.
# With no `sd`, rows must be equal. NULL if more than `most` would be left. A
# bin is this `part` of the finest step.
merge_alike <- function(rows, group, sd, most = row_count(rows),
                        part = thresholds$bin_parts[["fit"]]) {
  binned <- !is.null(sd) && is.null(rows$bounds)
  if (binned) rows$x <- move_rows(as_table(rows$x), group)
  step <- if (binned) part * finest_step(row_total(rows)) else 0
  merged <- cpp_merge_rows(rows, sd %||% 0, step, most)
  if (is.null(merged)) {
    return(NULL)
  }
  rows <- pick_rows(rows, merged$firsts)
  rows$weights <- merged$weights
  if (binned) rows$x[] <- merged$values
  if (binned && !is.null(rows$errors)) rows$errors[] <- sqrt(merged$variances)
  # In order, whole blocks of bins lie far from a mirror or from a component.
  if (binned) pick_rows(rows, order(merged$values)) else rows
}

# The `rows` with equal ones merged, if that saves much and they have no order.
merge_equal <- function(rows) {
  most <- row_count(rows) %/% thresholds$merge_saving
  (if (is.null(rows$sequence)) merge_alike(rows, NULL, NULL, most)) %||% rows
}

# In spreads. A step adds up to a quarter of its square to a variance, which `n`
# rows know to about 1 / sqrt(n).
finest_step <- function(n) {
  thresholds$grid_step * min(1, (thresholds$sample_rows / n)^(1 / 4))
}

# A problem with fewer rows, where that saves much. Equal rows are merged, which
# changes nothing. One column is binned finely enough for any of the `states`,
# and the bins then only stand in for the rows: the core checks every solution
# on the exact ones, in src/solve/stand_in.h.
with_fewest_rows <- function(problem, states) {
  rows <- in_level_order(problem$rows, problem$predictor)
  if (is.null(rows) || row_count(rows) <= thresholds$many_rows ||
    !is.null(rows$sequence)) {
    return(revise(problem, rows = rows))
  }
  if (!has_exact_line(problem)) {
    rows <- in_level_order(merge_equal(rows), problem$predictor)
    return(revise(problem, rows = rows, binned = NULL))
  }
  described <- lapply(states, cpp_describe, problem = problem, frames = NULL)
  sd <-
    min(unlist(pluck(described, "own_spreads"))) * abs(c(problem$space$unscale))
  most <- row_count(rows) %/% thresholds$merge_saving
  bins <- merge_alike(rows, problem$group, sd, most)
  revise(problem, rows = rows, binned = in_level_order(bins, problem$predictor))
}

# Whether the rows are exact values on one line.
has_exact_line <- function(problem) {
  problem$group$dim == 1 && support_of(problem$family)$linear &&
    is.null(problem$rows$bounds) && !anyNA(problem$rows$x, recursive = TRUE)
}
