# This file speeds up a likelihood by merging rows that are equal, or that it
# can hardly tell apart, into one row with their total weight.

# This merges rows, or gives NULL if more than `most` would be left. With no
# `sd`, they must be equal. Otherwise they have one column, and are binned at
# this `part` of finest_step() times their noise, which is `sd` with any known
# error.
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
  # Once the bins are sorted, whole blocks of them lie far from a mirror or from
  # a component.
  if (binned) pick_rows(rows, order(merged$values)) else rows
}

# This merges equal `rows`, if that leaves far fewer and they are not in
# sequence.
merge_equal <- function(rows) {
  most <- row_count(rows) %/% thresholds$merge_saving
  (if (is.null(rows$sequence)) merge_alike(rows, NULL, NULL, most)) %||% rows
}

# This is the finest step that `n` rows need, in standard deviations. A step
# adds up to a quarter of its square to a variance, which the rows determine to
# about 1 / sqrt(n).
finest_step <- function(n) {
  thresholds$grid_step * min(1, (thresholds$sample_rows / n)^(1 / 4))
}

# This reduces the rows of a problem, where that saves much. Equal rows are
# merged, which changes no result. Exact values on one column are binned finely
# enough for any of the `states`. The bins only stand in for the rows: the core
# checks every solution on the exact ones, in src/solve/stand_in.h.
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

# This tells whether the rows are exact values of one column, with no gaps.
has_exact_line <- function(problem) {
  problem$group$dim == 1 && support_of(problem$family)$linear &&
    is.null(problem$rows$bounds) && !anyNA(problem$rows$x, recursive = TRUE)
}
