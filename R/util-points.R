# Tables of points. Double matrices and columns are never copied.

# A matrix or list of double columns, from whatever the user has. Each type of
# input has its method in data-columns.R.
as_columns <- function(x, name) UseMethod("as_columns")

column_count <- function(x) if (is.matrix(x)) ncol(x) else length(x)

column_names <- function(x) {
  found <- if (is.matrix(x)) colnames(x) else names(x)
  if (length(found) > 0 && all(nzchar(found)) && !anyDuplicated(found)) found
}

column_label <- function(names, j) {
  if (is.null(names)) j else paste0("`", names[j], "`")
}

as_table <- function(x) {
  table <- if (is.matrix(x)) x else unlist(x, use.names = FALSE)
  table <- matrix(as.double(table), ncol = column_count(x))
  colnames(table) <- column_names(x)
  table
}

check_width <- function(x, group, name) {
  if (column_count(x) != group$dim) {
    abort(
      "`", name, "` has ", plural(column_count(x), "column"), " but `group` ",
      "acts on ", group$dim, ". Choose the columns, or a group of that size."
    )
  }
  x
}

# Columns in the order of `names`, when both sides have names.
match_columns <- function(x, names, name) {
  if (is.null(names) || is.null(colnames(x))) {
    return(x)
  }
  sources <- unique(ifelse(
    names %in% colnames(x), names, sub("[.](re|im)$", "", names)
  ))
  absent <- setdiff(sources, colnames(x))
  if (length(absent) > 0) {
    abort("`", name, "` has no column named ", quoted(absent, "`"), ".")
  }
  if (identical(sources, colnames(x))) {
    return(x)
  }
  if (is.matrix(x)) x[, sources, drop = FALSE] else list2DF(as.list(x)[sources])
}

# A plain matrix of points, which may have missing values.
as_points <- function(x, group, name, names = NULL) {
  one_point <- is.null(dim(x)) && is.atomic(x) && group$dim > 1 &&
    length(x) * (1 + is.complex(x)) == group$dim
  if (one_point) x <- t(x)
  columns <- as_columns(match_columns(x, names, name), name)
  points <- as_table(check_width(columns, group, name))
  check_no_infinity(points, name)
  if (is.matrix(x)) rownames(points) <- rownames(x)
  points
}

check_no_infinity <- function(table, name) {
  found <- which(is.infinite(table), arr.ind = TRUE)
  if (nrow(found) > 0) {
    abort(
      "`", name, "` is infinite in row ", found[1, 1], " of column ",
      column_label(colnames(table), found[1, 2]),
      ". Remove such rows or set them to NA."
    )
  }
}

check_complete <- function(points, name) {
  if (anyNA(points)) abort("`", name, "` has missing values. Remove them.")
  points
}

# f() on the complete rows, with a missing row in the result for each other.
on_complete_rows <- function(points, f, ...) {
  if (!anyNA(points)) {
    return(f(points, ...))
  }
  complete <- stats::complete.cases(points)
  result <- f(points[complete, , drop = FALSE], ...)
  places <- ifelse(complete, cumsum(complete), NA_integer_)
  if (is.matrix(result)) result[places, , drop = FALSE] else result[places]
}

# Rows of directions, scaled to length one exactly.
as_unit_rows <- function(table, name) {
  lengths <- sqrt(rowSums(table^2))
  off <- which(abs(lengths - 1) > thresholds$unit_length)
  if (length(off) > 0) {
    abort(
      "Row ", off[1], " of `", name, "` has length ", format(lengths[off[1]]),
      ", but directions must have length 1. Divide each row by its length, or ",
      "see ?orientations."
    )
  }
  table / lengths
}

unit_space <- function(centre, unit = 1) {
  d <- length(centre)
  list(centre = centre, scale = diag(1 / unit, d), unscale = diag(unit, d))
}

as_counts <- function(table, name) {
  off <- which(rowSums(table < 0 | abs(table - round(table)) > 1e-7, na.rm = TRUE) > 0)
  if (length(off) > 0) {
    abort(
      "Row ", off[1], " of `", name, "` is (", toString(signif(table[off[1], ], 7)),
      "), but counts must be whole numbers, none of them negative."
    )
  }
  round(table)
}
