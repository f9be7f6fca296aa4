# Rows travel as one list, with a field for each role: the values `x` (a matrix
# or a list of columns), their `names`, `weights`, and the rows `dropped`.

row_count <- function(rows) {
  if (is.matrix(rows$x)) nrow(rows$x) else length(rows$x[[1]])
}

row_total <- function(rows) {
  if (is.null(rows$weights)) row_count(rows) else sum(rows$weights)
}

get_column <- function(x, j) if (is.matrix(x)) x[, j] else as.double(x[[j]])

# Checked, finite rows. Without `na_action`, dropping rows gives a warning.
as_rows <- function(x, group, weights = NULL, na_action = NULL, threads = 1L,
                    names = NULL, name = "x") {
  x <- as_columns(match_columns(x, names, name), name)
  rows <- list(x = check_width(x, group, name), names = column_names(x))
  if (row_count(rows) == 0) abort("`", name, "` has no rows.")
  rows$weights <- check_weights(weights, row_count(rows))
  finite <- cpp_all_finite(rows, threads)
  if (finite) rows else drop_missing(rows, na_action, name)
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

subset_rows <- function(subset, count) {
  valid <- (is.logical(subset) && length(subset) == count) ||
    (is.numeric(subset) && all(abs(subset) <= count, na.rm = TRUE))
  if (!valid) abort("`subset` must be row numbers, or one logical value a row.")
  kept <- seq_len(count)[subset]
  kept[!is.na(kept)]
}

rows_of <- function(fit) {
  fit$data %||% abort(
    "This needs the rows, and the fit has none: it was made from a stack or ",
    "with keep_data = FALSE. Give `newdata` where that is an argument, or ",
    "refit from the rows."
  )
}
