# From each type of input to double columns.

#' @export
as_columns.data.frame <- function(x, name) {
  unlist(unname(Map(split_column, unclass(x), names(x), name)), FALSE)
}

#' @export
as_columns.default <- function(x, name) {
  if (is.list(x) || is.null(x) || is.function(x) || length(dim(x)) > 2) {
    abort("`", name, "` must be a numeric vector, matrix or data frame.")
  }
  plain <-
    all(
      is.double(x), is.matrix(x), !is.object(x), is.null(attr(x, "unit", TRUE))
    )
  if (plain) x else split_column(x, NULL, name)
}

split_column <- function(column, label, name) {
  if (inherits(column, "circular")) {
    column <- circular_columns(column, label, name)
  }
  unit <- if (inherits(column, "units")) {
    as.character(attr(column, "units"))
  } else {
    attr(column, "unit", TRUE)
  }
  column <- bare_values(column)
  check_numeric_column(column, label, name)
  if (is.matrix(column)) {
    labels <- colnames(column) %||% if (!is.null(label)) {
      paste0(label, if (ncol(column) > 1) seq_len(ncol(column)))
    }
    parts <- unlist(lapply(seq_len(ncol(column)), function(j) {
      split_column(column[, j], labels[j], name)
    }), FALSE)
  } else if (is.complex(column)) {
    parts <- list(Re(column), Im(column))
    if (!is.null(label)) names(parts) <- paste0(label, c(".re", ".im"))
  } else {
    parts <- stats::setNames(
      list(if (is.double(column)) column else as.double(column)), label
    )
  }
  if (is.null(unit)) parts else lapply(parts, structure, unit = unit)
}

circular_columns <- function(column, label, name) {
  if (NCOL(column) > 1) abort("`", name, "` must hold one angle for each row.")
  rows <- circular_rows(column)
  if (!is.null(label)) colnames(rows) <- paste0(label, c(".cos", ".sin"))
  rows
}

# The numbers that a vector or matrix stands for, without its class. Anything
# that stands for none is left as it is.
bare_values <- function(x) {
  if (inherits(x, c("Matrix", "sparseVector"))) {
    return(if (is.null(dim(x))) as.vector(x) else as.matrix(x))
  }
  if (!is_dressed(x)) {
    return(x)
  }
  if (inherits(x, "integer64")) need_package("bit64", "An integer64 column")
  values <- if (inherits(x, "integer64")) {
    as.double(x)
  } else {
    as.vector(unclass(x))
  }
  # The user-defined missing values of SPSS.
  range <- attr(x, "na_range") %||% c(Inf, -Inf)
  if (inherits(x, "haven_labelled_spss")) {
    in_range <- values >= range[1] & values <= range[2]
    values[values %in% attr(x, "na_values") | in_range] <- NA
  }
  if (length(dim(x)) == 2) {
    matrix(values, nrow(x), dimnames = list(NULL, colnames(x)))
  } else {
    values
  }
}

# A zoo series keeps the class of what it was made from.
is_dressed <- function(x) {
  numbers <- is.numeric(x) || is.complex(x)
  all(
    numbers, is.object(x) || length(dim(x)) == 1, length(dim(x)) <= 2,
    !inherits(x, "Surv"), attr(x, "oclass") %in% "AsIs"
  )
}

check_numeric_column <- function(column, label, name) {
  numbers <- is.numeric(column) || is.complex(column)
  if (numbers && !is.object(column) && length(dim(column)) <= 2) {
    return(invisible())
  }
  kind <- attr(column, "oclass") %||%
    class(if (is.object(column)) column else column[0])
  abort(
    if (!is.null(label)) paste0("Column `", label, "` of "), "`", name,
    "` is ", kind[1], ", not numeric. Convert it or leave it out."
  )
}

#' @export
as_columns.Surv <- function(x, name) {
  abort(
    "`", name, "` is censored. Only foldmix() and predict() take such rows, ",
    "since they have no moments."
  )
}

pick_columns <- function(table, columns) {
  if (is.character(columns)) {
    return(match_columns(table, columns, "the chunk"))
  }
  take_columns(if (is.data.frame(table)) table else as.matrix(table), columns)
}
