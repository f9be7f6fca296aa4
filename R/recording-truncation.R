# This file reads and checks the limits of truncation. Each row has `limits` on
# its representative: on its one value, or on the first of its two counts.

# This gives a lower and an upper limit for each row of `x`. It is NULL if they
# exclude nothing.
read_limits <- function(truncation, x, group, law) {
  if (is.null(truncation)) {
    return(NULL)
  }
  support <- support_of(law)
  limits <- support$limits(as_limits(truncation, nrow(x)), x, group)
  widest <- support$widest(utils::head(x, nrow(limits)), group)
  if (!isTRUE(all(limits == widest))) {
    matrix(limits, nrow(x), 2, byrow = nrow(limits) == 1)
  }
}

# This checks the user's limits, and gives one row for all rows or one for each
# of `n`.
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

# This refuses rows that lie outside their limits. The message refers to them by
# their `numbers` in the user's table.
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

# This picks a truncated row whose chance of being recorded is typical: the
# median in order of limits and errors.
typical_row <- function(rows) {
  keys <- cbind(rows$limits, rows$errors)
  middle <- row_order(keys)[ceiling(nrow(keys) / 2)]
  pick_rows(rows[intersect(c("x", "errors", "limits"), names(rows))], middle)
}
