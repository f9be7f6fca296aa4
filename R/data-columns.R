# This file converts each type of input to double columns, and decides what the
# numbers in each class mean. Tables and histograms, which count values, are
# read in data-counted.R.

# These classes store each value as the number that it is. A class that extends
# one of them, as c("xyz", "matrix") does, is trusted too.
number_classes <- c(
  "numeric", "double", "integer", "complex", "matrix", "array", "ts", "zoo",
  "timeSeries", "mcmc", "by", "units", "difftime", "Duration", "integer64",
  "haven_labelled", "labelled", "pillar_num", "circular", "Q4", "SO3"
)

# This refuses a class whose numbers may not be its values, as with a dist
# object. A two-way table whose names are words is allowed, since its cells are
# its only numbers.
check_understood <- function(x, label, name) {
  cells <- is.table(x) && is.matrix(x) && !is.na(first_word(x))
  if (is_counted(x) && !cells) {
    abort(
      column_of(label, name), " holds values with their counts, which cannot ",
      "be used here. Give each value as often as it was seen, with rep(). If ",
      "the counts are themselves the values, give unclass() of it."
    )
  }
  classes <- setdiff(oldClass(x), "AsIs")
  known <- length(classes) == 0 || any(classes %in% number_classes) || cells
  if (!known && is_dressed(x)) {
    abort(
      column_of(label, name), " has the class ", quoted(classes[1]), ", whose ",
      "meaning is not known here. If its numbers are the values, give them as ",
      "a plain vector or matrix."
    )
  }
}

column_of <- function(label, name) {
  paste0(sprintf("Column `%s` of ", label), "`", name, "`")
}

#' @export
as_columns.data.frame <- function(x, name) {
  unlist(unname(Map(split_column, unclass(x), names(x), name)), FALSE)
}

#' @export
as_columns.default <- function(x, name) {
  check_understood(x, NULL, name)
  if (is.list(x) || is.null(x) || is.function(x) || length(dim(x)) > 2) {
    abort("`", name, "` must be a numeric vector, matrix or data frame.")
  }
  plain <-
    all(
      is.double(x), is.matrix(x), !is.object(x), is.null(attr(x, "unit", TRUE))
    )
  if (plain) x else split_column(x, NULL, name)
}

# This converts one column of the input to a list of double columns. A matrix
# gives several, and a complex number or an angle gives two.
split_column <- function(column, label, name) {
  check_understood(column, label, name)
  if (inherits(column, "circular")) {
    column <- circular_columns(column, label, name)
  }
  unit <- if (inherits(column, c("units", "difftime"))) {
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

# This strips the class from a vector or matrix, and leaves the numbers that it
# stands for. Anything that is not numeric is returned as it is.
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
  # SPSS lets users declare values and ranges as missing.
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

# This tells whether `x` is a numeric vector or matrix with a class that can be
# stripped. A zoo series of factors or dates is not, which its attribute
# `oclass` shows.
is_dressed <- function(x) {
  numbers <- is.numeric(x) || is.complex(x) || inherits(x, "difftime")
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
    column_of(label, name), " is ", kind[1], ", not numeric. ",
    if (is.factor(column)) {
      "If its levels are numbers, convert it with as.numeric(as.character())."
    } else {
      "Convert it or leave it out."
    }
  )
}

#' @export
as_columns.Surv <- function(x, name) {
  abort(
    "`", name, "` is censored. Only foldmix() and predict() take such rows, ",
    "since they have no moments."
  )
}

# This checks a chunk's class, and selects any `columns` by name or number.
pick_columns <- function(table, columns) {
  check_understood(table, NULL, "the chunk")
  if (is.null(columns)) {
    return(table)
  }
  if (is.character(columns)) {
    return(match_columns(table, columns, "the chunk"))
  }
  take_columns(if (is.data.frame(table)) table else as.matrix(table), columns)
}
