# The data stage. The pilot is a bounded sample spread over all rows. Centre,
# scale, starts and the choice of moments come from it.

# From checked `rows`, or from a `stack` that stands for them. `parts` may hold
# their `recording`, the `predictor` of the means, the design of the `labels`,
# the names of known `classes` and any `chain`, and say whether `partial` rows
# count. If the rows are not `plain`, the pilot is of their sketches and
# `sample` holds the same rows whole. `variety` is the pilot with any rare
# values that it missed, for reading grids, and `distinct` counts the rows that
# differ.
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

# The rows of the pilot with all their roles, from a data stage or a fit.
pilot_rows <- function(data) data$sample %||% list(x = data$pilot)

# How many rows each of the pilot's is worth. Fractional weights are resolved by
# more draws than there are rows, and a test on the pilot must allow for that.
pilot_worth <- function(data) min(1, data$count / nrow(data$pilot))

sketch_of <- function(rows) revise(rows, x = rows$sketch %||% rows$x)

# The values of about `size` rows, spread evenly over all of them.
spread_sample <- function(rows, size) {
  unname(pick_rows(rows["x"], cpp_spread_positions(rows, size))$x)
}

# The pilot's rows are spread evenly, but hold some of every known label.
pilot_positions <- function(rows) {
  spread <- cpp_spread_positions(rows, thresholds$pilot_rows)
  sort(c(spread, setdiff(cpp_labelled_positions(rows), spread)))
}

# Folded and sorted, so that neither the representatives that the user gave nor
# their order can affect what follows. Rows in sequence keep their order.
draw_pilot <- function(rows, group) {
  values <- pick_rows(sketch_of(rows)["x"], pilot_positions(rows))$x
  pilot <- move_rows(unname(values), group)
  if (is.null(rows$sequence)) pilot <- pilot[row_order(pilot), , drop = FALSE]
  colnames(pilot) <- rows$names
  pilot
}

draw_sample <- function(rows, group) {
  picked <- pilot_positions(rows)
  sample <- pick_rows(rows, picked)
  sample[c("weights", "dropped")] <- NULL
  if (is.null(rows$sequence)) {
    return(pick_rows(sample, row_order(sample_keys(sample, group))))
  }
  if (length(picked) < row_count(rows)) as_stretches(sample, picked) else sample
}

# What tells rows apart, whichever of their images were given.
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

# Samples as one set of rows, each weighted by how many of its sample's `counts`
# it stands for.
pool_samples <- function(samples, counts) {
  sizes <- vapply(samples, nrow, 1L)
  list(
    x = do.call(rbind, samples), names = colnames(samples[[1]]),
    weights = rep(counts / sizes, sizes)
  )
}

distinct_count <- function(pilot) {
  if (!anyDuplicated(pilot[, 1])) {
    return(nrow(pilot))
  }
  changes <- pilot[-1, , drop = FALSE] != pilot[-nrow(pilot), , drop = FALSE]
  1 + sum(rowSums(changes) > 0)
}

# Names the columns that leave no spread in some direction.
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

# Each row times a `map` of a space, which in a wide space is a multiple of the
# identity.
map_rows <- function(rows, map) {
  if (ncol(map) < ncol(rows)) rows * map[1] else rows %*% t(map)
}

# The pilot, for a robust fit without the rows that lie far outside the rest.
bulk_rows <- function(pilot, space, robust) {
  if (robust == "none") {
    return(pilot)
  }
  pilot[in_bulk(rowSums(to_standard(pilot, space)^2)), , drop = FALSE]
}

in_bulk <- function(squares) sqrt(squares) <= cpp_bulk_radius(sqrt(squares))

# What standardising adds to a log density.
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

# The projector across the subspace that the rows lie in; NULL if there is none,
# or if the space is wide.
across_space <- function(space) {
  d <- nrow(space$scale)
  if (sum(space$scale * t(space$unscale)) < d - 0.5) {
    diag(d) - space$scale %*% space$unscale
  }
}

# The step of the grid that tied values lie on, or zero if they lie on none.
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
