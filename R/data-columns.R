# From each type of input to double columns.

#' @export
as_columns.data.frame <- function(x, name) {
  unlist(unname(Map(split_column, x, names(x), name)), FALSE)
}

#' @export
as_columns.default <- function(x, name) {
  if (is.list(x) || is.null(x) || length(dim(x)) > 2) {
    abort("`", name, "` must be a numeric vector, matrix or data frame.")
  }
  plain <- all(is.double(x), is.matrix(x), is.numeric(x), !isS4(x))
  if (plain) x else split_column(x, NULL, name)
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

#' @export
as_columns.Surv <- function(x, name) {
  abort(
    "`", name, "` is censored. Only foldmix() and predict() take such rows, ",
    "since they have no moments."
  )
}
