# Reading the user's data. Double matrices and columns are never copied: "rows"
# are a list of `x` (a matrix or a list of columns), `weights` and `names`.

# A matrix or list of double columns, from whatever the user has.
as_columns <- function(x, name) {
  if (all(is.double(x), is.matrix(x), is.numeric(x), !isS4(x))) {
    return(x)
  }
  if (is.data.frame(x)) {
    return(unlist(unname(Map(split_column, x, names(x), name)), FALSE))
  }
  if (is.list(x) || is.null(x) || length(dim(x)) > 2) {
    abort("`", name, "` must be a numeric vector, matrix or data frame.")
  }
  split_column(x, NULL, name)
}

split_column <- function(column, label, name) {
  check_numeric_column(column, label, name)
  if (is.matrix(column)) {
    labels <- colnames(column) %||% if (!is.null(label)) {
      paste0(label, if (ncol(column) > 1) seq_len(ncol(column)))
    }
    return(unlist(lapply(seq_len(ncol(column)), function(j) {
      split_column(column[, j], labels[j], name)
    }), FALSE))
  }
  if (is.complex(column)) {
    parts <- list(Re(column), Im(column))
    if (!is.null(label)) names(parts) <- paste0(label, c(".re", ".im"))
    return(parts)
  }
  if (!is.double(column) || inherits(column, "integer64")) {
    column <- as.double(column)
  }
  stats::setNames(list(column), label)
}

check_numeric_column <- function(column, label, name) {
  if (is.numeric(column) || is.complex(column)) {
    return(invisible())
  }
  abort(
    if (!is.null(label)) paste0("Column `", label, "` of "), "`", name,
    "` is ", class(column[0])[1], ", not numeric. Convert it or leave it out."
  )
}

column_count <- function(x) if (is.matrix(x)) ncol(x) else length(x)

column_names <- function(x) {
  found <- if (is.matrix(x)) colnames(x) else names(x)
  if (length(found) > 0 && all(nzchar(found)) && !anyDuplicated(found)) found
}

row_count <- function(rows) {
  if (is.matrix(rows$x)) nrow(rows$x) else length(rows$x[[1]])
}

row_total <- function(rows) {
  if (is.null(rows$weights)) row_count(rows) else sum(rows$weights)
}

get_column <- function(x, j) if (is.matrix(x)) x[, j] else as.double(x[[j]])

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

# Checked, finite rows. Without `na_action`, dropping rows gives a warning.
as_rows <- function(x, group, weights = NULL, na_action = NULL, threads = 1L,
                    names = NULL, name = "x") {
  x <- as_columns(match_columns(x, names, name), name)
  rows <- list(x = check_width(x, group, name), names = column_names(x))
  if (row_count(rows) == 0) abort("`", name, "` has no rows.")
  rows$weights <- check_weights(weights, row_count(rows))
  if (cpp_all_finite(rows, threads)) {
    rows
  } else {
    drop_missing(rows, na_action, name)
  }
}

check_weights <- function(weights, count) {
  if (is.null(weights)) {
    return(NULL)
  }
  weights <- as.double(check_numbers(weights, "weights"))
  if (length(weights) != count) {
    abort("`weights` must have one value for each of the ", count, " rows.")
  }
  if (any(weights < 0)) {
    abort("`weights` is negative in row ", which(weights < 0)[1], ".")
  }
  if (sum(weights) < 2 || sum(weights) > 1e15) {
    abort(
      "`weights` are frequencies, so they must add up to the number of ",
      "observations; these add up to ", format(sum(weights)), "."
    )
  }
  weights
}

drop_missing <- function(rows, na_action, name) {
  table <- as_table(rows$x)
  check_no_infinity(table, name)
  where <- paste(
    "column", column_label(rows$names, which(colSums(is.na(table)) > 0)[1])
  )
  kept <- tryCatch(
    match.fun(na_action %||% getOption("na.action", "na.omit"))(table),
    error = function(error) table
  )
  if (anyNA(kept) || nrow(kept) == 0) {
    abort(
      "`", name, "` has missing values in ", where,
      if (nrow(kept) == 0) ", and no complete rows." else
        ". Remove those rows, or use na.action = na.omit."
    )
  }
  rows$dropped <- attr(kept, "na.action")
  if (length(rows$dropped) > 0) {
    rows$weights <- rows$weights[-rows$dropped]
    if (is.null(na_action)) {
      warn(
        "Dropped ", plural(length(rows$dropped), "row"), " of `", name,
        "` with missing values, as in ", where, ". Give `na.action` to ",
        "choose this yourself."
      )
    }
  }
  rows$x <- as_table(kept)
  rows
}

# The columns that a one-sided formula names.
formula_frame <- function(formula, data) {
  if (length(formula) != 2) {
    abort("A formula `x` must be one-sided, such as ~ a + b.")
  }
  frame <- tryCatch(
    stats::model.frame(formula, data, na.action = stats::na.pass),
    error = function(error) {
      abort("The formula cannot be read from `data`: ", conditionMessage(error))
    }
  )
  # A term taken out with `-` is still in the frame.
  used <- attr(attr(frame, "terms"), "factors")
  if (length(used) == 0) abort("The formula `x` names no column.")
  structure(frame[rowSums(used) > 0], terms = attr(frame, "terms"))
}

# Rows of directions, scaled to length one exactly.
as_unit_rows <- function(table, name) {
  lengths <- sqrt(rowSums(table^2))
  off <- which(abs(lengths - 1) > 0.01)
  if (length(off) > 0) {
    abort(
      "Row ", off[1], " of `", name, "` has length ", format(lengths[off[1]]),
      ", but directions must have length 1. Divide each row by its length, or ",
      "see ?orientations."
    )
  }
  table / lengths
}

subset_rows <- function(subset, count) {
  valid <- (is.logical(subset) && length(subset) == count) ||
    (is.numeric(subset) && all(abs(subset) <= count, na.rm = TRUE))
  if (!valid) abort("`subset` must be row numbers, or one logical value a row.")
  kept <- seq_len(count)[subset]
  kept[!is.na(kept)]
}

family_rows <- function(rows, family) {
  if (family$kind == "vmf") rows$x <- as_unit_rows(as_table(rows$x), "x")
  rows
}
