# Rows as they were recorded: with errors, as intervals, within a window, or in
# part. Bounds and windows are on the scale of the representatives.

# The ways in which rows can be more than plain values, as messages name them.
recordings <- c(
  truncation = "`truncation`", censoring = "censoring", rounding = "`rounding`",
  errors = "`se`", gaps = "missing values under na.pass",
  covariates = "covariates for the means", shares = "`shares`",
  counts = "counts", tails = "heavy tails"
)

# A table of values with the roles that `x`, `se` and `rounding` give it.
recorded_rows <- function(x, group, se, rounding, window, name = "x") {
  rows <- if (inherits(x, "Surv")) {
    censored_rows(x, group, name)
  } else {
    table_rows(x, group, name)
  }
  rows$x <- as_table(rows$x)
  if (nrow(rows$x) == 0) abort("`", name, "` has no rows.")
  check_no_infinity(rows$x, name)
  rows$names <- colnames(rows$x)
  rows$errors <- if (!is.null(se)) read_errors(se, rows$x, rows$units)
  rows$steps <- if (!is.null(rounding)) read_steps(rounding, rows$x, group)
  with_bounds(rows, group, window)
}

check_one_column <- function(group, what) {
  if (group$dim > 1) {
    abort(what, " is offered for one column only, not ", group$dim, ".")
  }
}

# Status is as for an interval in the survival package: 0 above the bound, 1
# exact, 2 below it, 3 between two.
censored_rows <- function(x, group, name) {
  check_one_column(group, "Censoring")
  type <- attr(x, "type")
  if (!type %in% c("right", "left", "interval")) {
    abort(
      "`", name, "` is a Surv object of type \"", type, "\", which is not ",
      "offered. Use right, left or interval censoring, and `truncation`."
    )
  }
  table <- unclass(x)
  status <- table[, ncol(table)]
  if (type == "left") status <- 2 - status
  bounds <- cbind(
    ifelse(status == 2, -Inf, table[, 1]),
    ifelse(status == 0, Inf, ifelse(status == 3, table[, 2], table[, 1]))
  )
  rows <- interval_rows(bounds, status, group)
  colnames(rows$x) <- attr(x, "column")
  rows
}

# A row's value is the middle of its interval, or its one finite end.
interval_rows <- function(bounds, status, group) {
  bounds <- fold_intervals(unname(bounds), group)
  ends <- replace(bounds, is.infinite(bounds), NA)
  list(
    x = cbind(rowMeans(ends, na.rm = TRUE)), bounds = bounds, status = status
  )
}

# An interval that holds the mirror keeps its upper side.
fold_intervals <- function(bounds, group) {
  if (group$order > 1) {
    below <- which(bounds[, 2] <= group$centre)
    bounds[below, ] <- 2 * group$centre - bounds[below, 2:1]
    bounds[, 1] <- pmax(bounds[, 1], group$centre)
  }
  bounds
}

fold_line <- function(values, group) {
  if (group$order > 1) group$centre + abs(values - group$centre) else values
}

read_errors <- function(se, x, units) {
  errors <- as_columns(se, "se")
  check_units(column_units(errors), units, "se")
  errors <- as_table(errors)
  if (setequal(colnames(errors), colnames(x))) {
    errors <- match_columns(errors, colnames(x), "se")
  }
  if (nrow(errors) != nrow(x) && length(errors) %in% c(1, ncol(x))) {
    errors <- add_to_rows(matrix(0, nrow(x), ncol(x)), c(errors))
  }
  if (nrow(errors) != nrow(x) || !ncol(errors) %in% c(1, ncol(x))) {
    abort(
      "`se` must be one number, one for each of the ", nrow(x), " rows, or a ",
      "matrix with one for each value."
    )
  }
  check_no_infinity(errors, "se")
  negative <- which(rowSums(errors < 0, na.rm = TRUE) > 0)
  if (length(negative) > 0) abort("`se` is negative in row ", negative[1], ".")
  matrix(errors, nrow(x), ncol(x))
}

read_steps <- function(rounding, x, group) {
  check_one_column(group, "`rounding`")
  steps <- as.double(check_numbers(rounding, "rounding", 0))
  if (!length(steps) %in% c(1, nrow(x))) {
    abort(
      "`rounding` must be one step, or one for each of the ", nrow(x), " rows."
    )
  }
  rep_len(steps, nrow(x))
}

# NULL if it excludes nothing.
read_window <- function(truncation, group) {
  if (is.null(truncation)) {
    return(NULL)
  }
  check_one_column(group, "`truncation`")
  if (!is.numeric(truncation) || length(truncation) != 2 ||
    !isTRUE(truncation[1] < truncation[2])) {
    abort("`truncation` must be c(lower, upper), with lower < upper.")
  }
  window <- fold_intervals(rbind(as.double(truncation), c(-Inf, Inf)), group)
  if (any(window[1, ] != window[2, ])) window[1, ]
}

bounds_of <- function(rows, group) {
  rows$bounds %||% matrix(fold_line(rows$x, group), nrow(rows$x), 2)
}

# Exact values become intervals if they were rounded. Intervals end at the
# window.
with_bounds <- function(rows, group, window) {
  if (!is.null(rows$steps)) {
    bounds <- bounds_of(rows, group)
    half <- rows$steps / 2 * (bounds[, 1] == bounds[, 2])
    rows$bounds <-
      fold_intervals(bounds + cbind(-half, half, deparse.level = 0), group)
  }
  if (!is.null(window) && !is.null(rows$bounds)) {
    cut <- cbind(
      pmax(rows$bounds[, 1], window[1]), pmin(rows$bounds[, 2], window[2])
    )
    inside <- which(cut[, 1] < cut[, 2])
    rows$bounds[inside, ] <- cut[inside, ]
  }
  rows
}

outside_window <- function(rows, group, window) {
  bounds <- bounds_of(rows, group)
  bounds[, 1] < window[1] | bounds[, 2] > window[2]
}

# `numbers` are those of the rows in the user's table.
check_window <- function(rows, group, truncation, numbers) {
  window <- read_window(truncation, group)
  outside <- if (!is.null(window)) which(outside_window(rows, group, window))
  if (length(outside) > 0) {
    abort(
      "Row ", numbers[outside[1]], " of `x`, ", format(rows$x[outside[1]]),
      ", is outside `truncation`, as ",
      if (length(outside) > 1) "are " else "is ",
      plural(length(outside), "row"), " in all. Leave them out, or widen it."
    )
  }
  sides <- (truncation - group$centre) * c(-1, 1)
  uneven <-
    group$order > 1 && all(sides > 0) && !isTRUE(all.equal(sides[1], sides[2]))
  if (uneven && any(rows$x < group$centre, na.rm = TRUE)) {
    abort(
      "`truncation` reaches further on one side of the mirror than on the ",
      "other, so it would depend on the sign that was lost. Give it for the ",
      "folded values."
    )
  }
}

# A table with a missing value in each row that cannot be used. With `partial`,
# one value is enough.
needed_values <- function(rows, partial, others = NULL) {
  values <- rows$x
  if (partial) values[is.na(values) & rowSums(!is.na(values)) > 0] <- 0
  colnames(values) <- colnames(values) %||% seq_len(ncol(values))
  errors <- if (!is.null(rows$errors)) {
    rowSums(replace(rows$errors, is.na(rows$x), 0))
  }
  table <- cbind(values, se = errors, others)
  kept <- !duplicated(colnames(table)) | seq_len(ncol(table)) <= ncol(values)
  table[, kept, drop = FALSE]
}

# Finite values for starts to be made from. A gap is filled from the row that is
# nearest in a column that both have.
filled_values <- function(x) {
  seen <- !is.na(x)
  empty <- which(colSums(seen) == 0)
  if (length(empty) > 0) {
    abort(
      "Column ", column_label(colnames(x), empty[1]), " of `x` has no values."
    )
  }
  guide <- max.col(seen, "first")
  filled <- x
  for (j in which(colSums(!seen) > 0)) {
    filled[!seen[, j], j] <- stats::median(x[seen[, j], j])
    for (a in unique(guide[!seen[, j]])) {
      donors <- which(seen[, j] & seen[, a])
      donors <- donors[order(x[donors, a], x[donors, j])]
      takers <- which(!seen[, j] & guide == a & length(donors) > 0)
      filled[takers, j] <- x[
        donors[pmax(1, findInterval(x[takers, a], x[donors, a]))], j
      ]
    }
  }
  filled
}
