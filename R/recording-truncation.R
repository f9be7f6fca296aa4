# Truncated rows. Each has `limits` on its representative: its one value, or the
# first of its two counts. A whole count stands for the unit interval about it,
# so that a tie, which has one image and not two, is half within the limits.

# A matrix with a row for each of the table `x`; NULL if nothing is excluded.
read_limits <- function(truncation, x, group, law) {
  if (is.null(truncation)) {
    return(NULL)
  }
  counts <- law_can(law, "counts")
  if (!counts || group$dim > 2) {
    check_one_column(group, "Except on a pair of counts, `truncation`")
  }
  given <- as_limits(truncation, nrow(x))
  for_each <- function(limits) {
    matrix(limits, nrow(x), 2, byrow = nrow(limits) == 1)
  }
  if (counts) {
    widest <- widest_limits(x, group, law)
    limits <- count_limits(for_each(given), rowSums(x), group)
    limits <-
      cbind(pmax(limits[, 1], widest[, 1]), pmin(limits[, 2], widest[, 2]))
    return(if (!isTRUE(all(limits == widest))) limits)
  }
  check_even_limits(given, x, group)
  limits <- fold_intervals(given, group)
  if (!isTRUE(all(limits == widest_limits(limits, group, law)))) {
    for_each(limits)
  }
}

# Those that exclude nothing.
widest_limits <- function(x, group, law) {
  if (law_can(law, "counts")) {
    return(cbind(-0.5, (rowSums(x) + (group$order == 1) / 2) / group$order))
  }
  fold_intervals(matrix(c(-Inf, Inf), nrow(x), 2, byrow = TRUE), group)
}

# One row for all, or one for each of `n`.
as_limits <- function(truncation, n) {
  if (is.data.frame(truncation)) truncation <- as.matrix(truncation)
  common <- length(truncation) == 2 && !anyNA(truncation)
  shaped <- is.numeric(truncation) &&
    (common || identical(dim(truncation), c(n, 2L)))
  if (!shaped) {
    abort(
      "`truncation` must be c(lower, upper), or a matrix of two columns with ",
      "those of each of the ", n, " rows."
    )
  }
  limits <- matrix(as.double(truncation), ncol = 2)
  empty <- which(limits[, 1] >= limits[, 2])
  if (length(empty) > 0) {
    abort(
      "`truncation` must be c(lower, upper), with lower < upper",
      if (!common) paste(", which fails in row", empty[1]), "."
    )
  }
  limits
}

check_even_limits <- function(limits, x, group) {
  if (group$order == 1 || !any(x < group$centre, na.rm = TRUE)) {
    return(invisible())
  }
  below <- group$centre - limits[, 1]
  above <- limits[, 2] - group$centre
  uneven <- below > 0 & above > 0 & abs(log(abs(below / above))) > 1e-8
  if (any(uneven, na.rm = TRUE)) {
    abort(
      "`truncation` reaches further on one side of the mirror than on the ",
      "other, so it would depend on the sign that was lost. Give it for the ",
      "folded values."
    )
  }
}

# Limits from 0 to 1 are shares of the total, unless they are whole. If the
# labels are lost they are for the rarer count, or from a half up for the other.
count_limits <- function(given, totals, group) {
  finite <- given[is.finite(given)]
  if (all(finite <= 1) && any(finite > 0 & finite < 1)) {
    given <- pmin(pmax(given, 0), 1) * totals
  }
  half <- if (group$order > 1) totals / 2 else Inf
  commoner <- which(given[, 1] >= half & given[, 2] > half)
  given[commoner, ] <- totals[commoner] - given[commoner, 2:1]
  cbind(ceiling(given[, 1] - 1e-9) - 0.5, floor(given[, 2] + 1e-9) + 0.5)
}

outside_limits <- function(rows, group) {
  if (is.null(rows$limits)) {
    return(logical(nrow(rows$x)))
  }
  if (is.null(rows$bounds)) {
    near <- far <- if (group$dim == 1) {
      fold_line(rows$x[, 1], group)
    } else {
      on_complete_rows(rows$x, move_rows, group)[, 1]
    }
  } else {
    near <- fold_intervals(rows$bounds, group)[, 1]
    far <- row_max(fold_line(rows$bounds, group))
  }
  near < rows$limits[, 1] | far > rows$limits[, 2]
}

# `numbers` are those of the rows in the user's table.
check_limits <- function(rows, group, numbers) {
  outside <- which(outside_limits(rows, group))
  if (length(outside) > 0) {
    abort(
      "Row ", numbers[outside[1]], " of `x`, ",
      toString(format(rows$x[outside[1], ])), ", is outside `truncation`, as ",
      if (length(outside) > 1) "are " else "is ",
      plural(length(outside), "row"), " in all. Leave them out, or widen it."
    )
  }
}

# Of some truncated rows, one whose chance of being recorded is typical.
typical_row <- function(rows) {
  keys <- cbind(rows$limits, rows$errors)
  middle <- row_order(keys)[ceiling(nrow(keys) / 2)]
  pick_rows(rows[intersect(c("x", "errors", "limits"), names(rows))], middle)
}
