# This file constructs the data stage, draws its pilot, and converts rows to
# standard coordinates. The pilot is a sample of bounded size that is spread
# over all rows. The centre, the scale, the starts and the choice of moments all
# come from it.

# This makes the data stage from checked `rows`, or from a `stack` that stands
# for them. `parts` may hold their `recording`, the `predictor` of the means,
# the design of the `labels`, the names of known `classes` and any `chain`, and
# may say whether `partial` rows count.
#
# If the rows are not `plain`, the pilot holds their sketches, and `sample`
# holds the same rows with all their roles. `distinct` counts the different
# rows. `variety` shows any grid that the values lie on: it is the pilot, or a
# sample of distinct rows if the pilot missed rare values.
new_data <- function(group, rows = NULL, stack = NULL, terms = NULL,
                     count = stack$n %||% row_total(rows), parts = NULL,
                     plain = TRUE) {
  pilot <- stack$pilot %||% draw_pilot(rows, group)
  sample <- if (!plain) draw_sample(rows, group)
  keys <- if (plain) pilot else sample_keys(sample, group)
  if (!is.null(rows$sequence)) keys <- take_rows(keys, row_order(keys))
  distinct <- distinct_count(keys)
  variety <- pilot
  # Weights, or a few very common values, can crowd the others out of the pilot.
  crowded <- count > nrow(pilot) && distinct <= thresholds$few_levels
  if (!is.null(rows) && (crowded || !is.null(rows$weights))) {
    single <- without_order(rows)
    firsts <- cpp_merge_rows(single, 0, 0, thresholds$pilot_rows)$firsts
    if (length(firsts) > distinct) {
      unlike <- pick_rows(single[names(single) != "weights"], firsts)
      variety <- draw_pilot(unlike, group)
      distinct <- distinct_count(sample_keys(draw_sample(unlike, group), group))
    }
  }
  list(
    rows = rows, stack = stack, terms = terms, pilot = pilot, count = count,
    distinct = distinct, variety = variety, parts = parts, sample = sample
  )
}

# This gives the pilot's rows with all their roles, from a data stage or a fit.
pilot_rows <- function(data) data$sample %||% list(x = data$pilot)

# This is the number of observations, at most one, that each row of the pilot is
# worth. With fractional weights the pilot may have more rows than there are
# observations, and a test on it must allow for that.
pilot_worth <- function(data) min(1, data$count / nrow(data$pilot))

sketch_of <- function(rows) revise(rows, x = rows$sketch %||% rows$x)

# This takes the values of about `size` rows, spread evenly over all of them.
spread_sample <- function(rows, size) {
  unname(pick_rows(rows["x"], cpp_spread_positions(rows, size))$x)
}

# The pilot's rows are spread evenly, but hold some of every known label.
pilot_positions <- function(rows) {
  spread <- cpp_spread_positions(rows, thresholds$pilot_rows)
  sort(c(spread, setdiff(cpp_labelled_positions(rows), spread)))
}

# The pilot is folded and sorted, so that neither the images that the user gave
# nor their order can affect what follows. Rows in sequence keep their order.
draw_pilot <- function(rows, group) {
  values <- pick_rows(sketch_of(rows)["x"], pilot_positions(rows))$x
  pilot <- move_rows(unname(values), group)
  if (is.null(rows$sequence)) pilot <- pilot[row_order(pilot), , drop = FALSE]
  colnames(pilot) <- rows$names
  pilot
}

# This takes the pilot's rows with all their roles, in the order of
# sample_keys().
draw_sample <- function(rows, group) {
  picked <- pilot_positions(rows)
  sample <- pick_rows(rows, picked)
  sample[c("weights", "dropped")] <- NULL
  if (is.null(rows$sequence)) {
    return(pick_rows(sample, row_order(sample_keys(sample, group))))
  }
  if (length(picked) < row_count(rows)) as_stretches(sample, picked) else sample
}

# These columns tell rows apart, whichever of their images were given.
sample_keys <- function(rows, group) {
  cbind(
    move_rows(sketch_of(rows)$x, group), rows$covariates, rows$share_covariates,
    rows$limits, if (!is.null(rows$errors)) rowSums(rows$errors, na.rm = TRUE),
    rows$classes
  )
}

thin <- function(pilot, size) {
  if (nrow(pilot) <= size) pilot else spread_sample(list(x = pilot), size)
}

# This joins `samples` into one set of rows. The rows of each are weighted to
# add up to its entry of `counts`.
pool_samples <- function(samples, counts) {
  sizes <- vapply(samples, nrow, 1L)
  list(
    x = do.call(rbind, samples), names = colnames(samples[[1]]),
    weights = rep(counts / sizes, sizes)
  )
}

# This counts the distinct rows of a sorted table.
distinct_count <- function(pilot) {
  if (!anyDuplicated(pilot[, 1])) {
    return(nrow(pilot))
  }
  changes <- pilot[-1, , drop = FALSE] != pilot[-nrow(pilot), , drop = FALSE]
  1 + sum(rowSums(changes) > 0)
}

# This refuses a constant or duplicated column, which would make the covariance
# singular.
check_spread <- function(rows) {
  sample <- spread_sample(without_order(rows), 64L)
  label <- function(j) column_label(rows$names, j)
  for (j in seq_len(ncol(sample))) {
    if (all(sample[, j] == sample[1, j]) &&
      all(get_column(rows$x, j) == sample[1, j])) {
      abort("Column ", label(j), " of `x` is constant. Leave it out.")
    }
    for (i in which(sample[1, seq_len(j - 1)] == sample[1, j])) {
      if (all(get_column(rows$x, i) == get_column(rows$x, j))) {
        abort(
          "Column ", label(j), " of `x` duplicates column ", label(i),
          ". Leave one out."
        )
      }
    }
  }
}

to_standard <- function(points, space) {
  map_rows(add_to_rows(points, -space$centre), space$scale)
}

from_standard <- function(z, space) {
  add_to_rows(map_rows(z, space$unscale), space$centre)
}

# This applies a space's `map` to each row. A wide space holds only the map of
# one point, which is a multiple of the identity.
map_rows <- function(rows, map) {
  if (ncol(map) < ncol(rows)) rows * map[1] else rows %*% t(map)
}

# For a `robust` fit, this drops the pilot's rows that lie far outside the rest.
bulk_rows <- function(pilot, space, robust) {
  if (robust == "none") {
    return(pilot)
  }
  pilot[in_bulk(rowSums(to_standard(pilot, space)^2)), , drop = FALSE]
}

in_bulk <- function(squares) sqrt(squares) <= cpp_bulk_radius(sqrt(squares))

# This is the log Jacobian of standardising, which turns a log density in
# standard coordinates into one in the user's units.
log_volume <- function(space) {
  if (!is.null(space$lost)) {
    return((length(space$centre) - space$lost) * log(space$scale[1]))
  }
  across <- across_space(space)
  if (is.null(across) && sum(space$scale != 0) == sum(diag(space$scale) != 0)) {
    return(sum(log(abs(diag(space$scale)))))
  }
  c(determinant(space$scale + (across %||% 0))$modulus)
}

# This is the projector on to the orthogonal complement of the subspace that the
# rows lie in. It is NULL if they fill the space, or if the space is wide.
across_space <- function(space) {
  d <- nrow(space$scale)
  if (sum(space$scale * t(space$unscale)) < d - 0.5) {
    diag(d) - space$scale %*% space$unscale
  }
}

# This finds the step of the grid that values with ties lie on, or gives zero if
# there is none.
rounding_step <- function(values) {
  if (!anyDuplicated(values)) {
    return(0)
  }
  gaps <- diff(sort(unique(values)))
  gaps <- gaps[gaps > 1e-12 * max(abs(values))]
  step <- min(gaps, Inf)
  off_grid <- abs(gaps / step - round(gaps / step)) > thresholds$on_grid
  if (length(gaps) > 0 && !any(off_grid, is.na(off_grid))) step else 0
}
