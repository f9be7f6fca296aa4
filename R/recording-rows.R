# This file reads rows as they were recorded: with known errors, as intervals,
# within limits of truncation, or with gaps. Each of those becomes a role of the
# rows.

# These are the ways in which rows can be more than plain values, as messages
# name them. A model's `uses` are names from this list.
recordings <- c(
  truncation = "`truncation`", censoring = "censoring", rounding = "`rounding`",
  errors = "`se`", gaps = "missing values under na.pass",
  covariates = "covariates for the means", offset = "an offset",
  shares = "`shares`", labels = "`labels`", sequence = "`sequence`"
)

# This keeps the `uses` that affect a row's values. Labels and sequences do not,
# so they go with any group and law.
value_uses <- function(uses) setdiff(uses, c("labels", "sequence"))

# This refuses any of the `uses`, which are names of `recordings`, that has no
# meaning for the law.
check_combination <- function(uses, law) {
  for (use in uses) {
    reason <- law_objection(law, use)
    if (!is.null(reason)) {
      abort(
        "The combination of ", recordings[[use]], " with ", law_name(law),
        " components is refused: ", reason, "."
      )
    }
  }
}

# This makes rows with their roles, from the `given` list of `x`, `se`,
# `rounding` and `truncation`. `signed` is as in censored_rows().
recorded_rows <- function(given, group, law, name = "x", signed = NULL) {
  rows <- if (inherits(given$x, "Surv")) {
    censored_rows(given$x, group, name, signed)
  } else {
    table_rows(given$x, group, name)
  }
  rows$x <- as_table(rows$x)
  if (nrow(rows$x) == 0) abort("`", name, "` has no rows.")
  check_no_infinity(rows$x, name, fitted = TRUE)
  rows$x <- supported(rows$x, law, name)
  if (loses_size(group)) check_sizes(rows$x, group, name)
  rows$names <- colnames(rows$x)
  rows$errors <- read_sizes(given$se, "se", rows$x, rows$units)
  rows$steps <- read_steps(given$rounding, rows, group, law)
  rows$limits <- read_limits(given$truncation, rows$x, group, law)
  with_bounds(rows, group, law)
}

# This expands the `given` standard errors or steps to a matrix with a
# non-negative entry for each value of `x`. It is NULL if none were given.
read_sizes <- function(given, name, x, units = NULL) {
  if (is.null(given)) {
    return(NULL)
  }
  sizes <- as_columns(given, name)
  check_units(column_units(sizes), units, name)
  sizes <- as_table(sizes)
  if (setequal(colnames(sizes), colnames(x))) {
    sizes <- match_columns(sizes, colnames(x), name)
  }
  if (nrow(sizes) != nrow(x) && length(sizes) %in% c(1, ncol(x))) {
    sizes <- add_to_rows(matrix(0, nrow(x), ncol(x)), c(sizes))
  }
  if (nrow(sizes) != nrow(x) || !ncol(sizes) %in% c(1, ncol(x))) {
    abort(
      "`", name, "` must be one number, one for each of the ", nrow(x),
      " rows, or a matrix with one for each value."
    )
  }
  check_no_infinity(sizes, name)
  negative <- which(rowSums(sizes < 0, na.rm = TRUE) > 0)
  if (length(negative) > 0) {
    abort("`", name, "` is negative in row ", negative[1], ".")
  }
  matrix(sizes, nrow(x), ncol(x))
}

# This makes the table that `na.action` is applied to, which has NA in each row
# that cannot be used. With `partial`, a row needs only one of its values.
needed_values <- function(rows, partial, others = NULL) {
  values <- rows$x
  if (!anyNA(list(values, rows$errors, rows$limits, others), TRUE)) {
    return(values)
  }
  if (partial) values[is.na(values) & rowSums(!is.na(values)) > 0] <- 0
  colnames(values) <- colnames(values) %||% seq_len(ncol(values))
  gaps <- function(role) if (anyNA(role)) rowSums(0 * sign(role))
  errors <- if (!is.null(rows$errors)) replace(rows$errors, is.na(rows$x), 0)
  table <-
    cbind(values, se = gaps(errors), truncation = gaps(rows$limits), others)
  kept <- !duplicated(colnames(table)) | seq_len(ncol(table)) <= ncol(values)
  table[, kept, drop = FALSE]
}
