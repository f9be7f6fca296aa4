# This file computes the sandwich covariance, and its degrees of freedom, from
# each unit's pull on the estimate. A unit is a row or a cluster of rows. Its
# pull is its empirical influence: about how far the estimate would move without
# it.

# This numbers the unit that each row belongs to: its cluster, its stretch of a
# sequence, or the row itself.
row_units <- function(rows) {
  rows$cluster %||%
    if (is.null(rows$sequence)) seq_len(row_count(rows)) else stretches(rows)
}

# This splits the rows' positions into slices of whole units, to bound the
# memory. The score of a row in sequence depends on the other rows, so such rows
# make one slice.
unit_slices <- function(rows) {
  if (!is.null(rows$sequence)) {
    return(list(seq_len(row_count(rows))))
  }
  units <- row_units(rows)
  slices <- cumsum(tabulate(units)) %/% thresholds$slice_rows
  split(seq_along(units), as.integer(slices)[units])
}

# This gives the `sums` of f(rows) within each of the `units` of a slice. A row
# with a weight stands for that many `copies` of itself, but a cluster occurs
# once.
unit_sums <- function(rows, slice, f) {
  some <- pick_rows(rows, slice)
  weights <- some$weights %||% 1
  if (is.null(some$cluster)) {
    return(list(sums = f(some), units = slice, copies = weights))
  }
  list(
    sums = unname(rowsum(weights * f(some), some$cluster)),
    units = sort(unique(some$cluster)), copies = 1
  )
}

# This returns a function that centres the features of some rows at the stack's
# mean, and multiplies them by a `map`.
centred_features <- function(stack, law, map) {
  function(rows) {
    features <- cpp_features(stack$features, list(x = law_map(law, rows$x)))
    add_to_rows(features, -stack$summary$mean) %*% map
  }
}

# This returns a function that gives the scores of some rows with respect to the
# flattened state, or for a wide fit the chart. In a fit by moments they are the
# centred features, times the weight and the Jacobian.
score_function <- function(problem, estimate, chart) {
  state <- inside(estimate$state)
  if (is_wide(problem$family)) {
    return(function(rows) cpp_chart_scores(problem, state, rows, chart))
  }
  if (estimate$method == "ml") {
    return(function(rows) cpp_row_scores(problem, state, rows))
  }
  linear <- linear_moments(problem, estimate$state, chart)
  centred_features(
    estimate$stack, problem$family, crossprod(linear$whitener, linear$flat)
  )
}

# This replaces the sandwich that was `found` by one that is corrected for the
# leverage of the units. It adds `pulls`, which holds the `count` of units, the
# `largest` of their pulls, and for clusters the leverage `blocks`.
leveraged_sandwich <- function(found, rows, problem, estimate) {
  rows$x <- as_table(rows$x)
  chart <- cpp_chart(problem, estimate$state)
  # A wide fit's scores are found only along its chart.
  wide <- is_wide(problem$family)
  blocks <- if (!wide) leverage_blocks(problem, estimate$state, rows)
  scores <- score_function(problem, estimate, chart)
  along <- if (wide) diag(ncol(chart)) else chart
  errors <- sqrt(diag(found$sandwich))
  # Where the information is singular the scores vanish too, so the bread is
  # added to keep the variance large.
  sandwich <- found$singular * found$bread
  largest <- NULL
  for (slice in unit_slices(rows)) {
    own <- unit_sums(rows, slice, scores)
    raised <- allow_for_leverage(own$sums, own$units, blocks)
    pulls <- cpp_times_sparse(cpp_times_sparse(raised, along), found$inverse)
    sandwich <- sandwich + crossprod(sqrt(own$copies) * pulls)
    # Only the pulls' fourth powers are ever summed, so a weight enters by its
    # fourth root.
    largest <- rbind(largest, own$copies^(1 / 4) * pulls)
    lengths <- colSums((t(largest) / errors)^2, na.rm = TRUE)
    kept <- utils::head(order(-lengths), thresholds$largest_pulls)
    largest <- largest[kept, , drop = FALSE]
  }
  clustered <- !is.null(rows$cluster)
  found$sandwich <- sandwich
  found$pulls <- list(
    count = if (clustered) cluster_count(rows) else row_total(rows),
    largest = largest,
    blocks = if (clustered) lapply(blocks, `[`, c("places", "root", "heavy"))
  )
  found
}

# This is the sandwich for rows in sequence. Their scores are those of each row
# given the rows before it, which are uncorrelated if the model is right. Real
# neighbours are often more alike than their states explain, so the units are
# stretches of rows. That is the method of batch means, with batches of the cube
# root of the rows (Flegal and Jones, 2010).
stretch_sandwich <- function(found, rows, problem, estimate) {
  rows$cluster <- stretches(rows)
  found <- leveraged_sandwich(found, rows, problem, estimate)
  # A state that is met in one stretch alone still has independent rows there.
  found$pulls$blocks <- NULL
  found
}

stretches <- function(rows) {
  count <- row_count(rows)
  (seq_len(count) - 1) %/% floor(count^(1 / 3)) + 1
}

# This converts the pulls after a `change` of chart, in which the flattened
# state takes the entries that were at these `places`.
reorder_pulls <- function(pulls, change, places) {
  if (!is.null(pulls)) {
    pulls$largest <- tcrossprod(pulls$largest, change)
    for (b in seq_along(pulls$blocks)) {
      pulls$blocks[[b]]$places <- match(pulls$blocks[[b]]$places, places)
    }
  }
  pulls
}

# This gives Satterthwaite's degrees of freedom of the sandwich, for quantities
# with these `slopes` along the chart. A variance that a few units dominate is
# as uncertain as one from few units (Pan and Wall, 2002).
sandwich_freedom <- function(inference, slopes) {
  pulls <- inference$pulls
  if (is.null(pulls)) {
    return(rep(inference$t_df, nrow(slopes)))
  }
  parts <- t(cpp_times_sparse(pulls$largest, t(slopes))) /
    flat_errors(slopes, inference$sandwich)
  pmin(
    satterthwaite_freedom(parts^2, pulls$count), inference$t_df,
    cluster_freedom(inference, slopes),
    na.rm = TRUE
  )
}

# This gives the degrees of freedom of variances that are sums over `count`
# units. Each row of `shares` holds the parts of one variance that its largest
# units contribute.
satterthwaite_freedom <- function(shares, count) {
  unevenness <- pmax(rowSums(shares^2) - 1 / count, 0)
  pmax(2 / unevenness, 1)
}

# This gives the degrees of freedom that the design of the clusters allows each
# quantity. A cluster that alone determines a quantity has no residual, so its
# pull would hide that. Such a quantity has no degrees of freedom, and the
# model's variance is no substitute, since it takes the rows as independent.
cluster_freedom <- function(inference, slopes) {
  blocks <- inference$pulls$blocks
  if (is.null(blocks) || nrow(slopes) == 0) {
    return(rep(Inf, nrow(slopes)))
  }
  moves <- inference$chart %*% tcrossprod(inference$bread, slopes)
  freedom <- design_freedom(blocks, moves)
  ifelse(is.na(freedom), Inf, freedom * (freedom > 1 / 2))
}
