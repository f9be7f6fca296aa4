# This file defines the list in which rows travel, and checks, subsets and
# completes them. It holds the values `x` as a matrix or a list of columns,
# their `names` and `units`, the rows that were `dropped`, and any roles.

# A role has an entry or a row for every row. The core reads the first nine.
row_roles <- c(
  "weights", "sketch", "errors", "bounds", "limits", "covariates",
  "share_covariates", "classes", "sequence", "steps", "status", "variables",
  "cluster"
)

pick_rows <- function(rows, picked) {
  if (identical(picked, seq_len(row_count(rows)))) {
    return(if (is.matrix(rows$x)) rows else revise(rows, x = as_table(rows$x)))
  }
  rows$x <- if (is.matrix(rows$x)) {
    take_rows(rows$x, picked)
  } else {
    as_table(lapply(rows$x, `[`, picked))
  }
  fields <- intersect(row_roles, names(rows))
  rows[fields] <- lapply(rows[fields], take_rows, picked)
  rows
}

row_count <- function(rows) {
  if (is.matrix(rows$x)) nrow(rows$x) else length(rows$x[[1]])
}

row_total <- function(rows) {
  if (is.null(rows$weights)) row_count(rows) else sum(rows$weights)
}

cluster_count <- function(rows) {
  length(unique(rows$cluster[(rows$weights %||% 1) > 0]))
}

get_column <- function(x, j) if (is.matrix(x)) x[, j] else as.double(x[[j]])

# This makes rows from a user's table, with its columns in the order of any
# `names`. The values are not checked.
table_rows <- function(x, group, name, names = NULL) {
  x <- landmark_rows(x, group, name)
  x <- check_width(as_columns(match_columns(x, names, name), name), group, name)
  drop_null(list(x = x, names = column_names(x), units = column_units(x)))
}

# This makes checked, finite rows. Rows with missing values are dropped, with a
# warning unless `na_action` was given.
as_rows <- function(x, group, weights = NULL, na_action = NULL, threads = 1L,
                    names = NULL) {
  rows <- table_rows(x, group, "x", names)
  if (row_count(rows) == 0) abort("`x` has no rows.")
  rows$weights <- check_weights(weights, row_count(rows))
  warn_of_density(rows)
  finite <- cpp_all_finite(rows, threads)
  if (finite) rows else drop_missing(rows, na_action)
}

check_weights <- function(weights, count) {
  if (is.null(weights)) {
    return(NULL)
  }
  weights <- as.double(check_numbers(bare_values(weights), "weights"))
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

drop_missing <- function(rows, na_action) {
  rows$x <- as_table(rows$x)
  check_no_infinity(rows$x, "x", fitted = TRUE)
  if (keeps_missing(na_action)) {
    abort(
      "`x` has missing values, and moments need complete rows. Use ",
      "na.action = na.omit, or give the rows to foldmix()."
    )
  }
  without_rows(rows, rows$x, na_action, "x")
}

na_function <- function(na_action) {
  tryCatch(
    match.fun(na_action %||% getOption("na.action", "na.omit")),
    error = function(error) abort("`na.action` must be a function.")
  )
}

keeps_missing <- function(na_action) {
  identical(na_function(na_action), stats::na.pass)
}

# This removes the rows that `na_action` drops from `table`, and records them as
# `dropped`.
without_rows <- function(rows, table, na_action, name) {
  lacking <- which(colSums(is.na(table)) > 0)[1]
  where <- paste("column", column_label(column_names(table), lacking))
  action <- na_function(na_action)
  kept <- tryCatch(action(table), error = function(error) table)
  if (anyNA(kept) || nrow(kept) == 0) {
    abort(
      "`", name, "` has missing values in ", where,
      if (nrow(kept) == 0) {
        ", and no complete rows. A fit can keep gaps with na.action = na.pass."
      } else {
        ". Remove those rows, or use na.action = na.omit."
      }
    )
  }
  rows$dropped <- attr(kept, "na.action")
  if (length(rows$dropped) == 0) {
    rows$x[] <- kept[, seq_len(ncol(rows$x))]
    return(rows)
  }
  if (is.null(na_action)) {
    warn(
      "Dropped ", plural(length(rows$dropped), "row"), " of `", name,
      "` with missing values, as in ", where, ". Give `na.action` to ",
      "choose this yourself."
    )
  }
  pick_rows(rows, -rows$dropped)
}

subset_rows <- function(subset, count) {
  subset <- as.vector(bare_values(subset))
  valid <- (is.logical(subset) && length(subset) == count) ||
    (is.numeric(subset) && all(abs(subset) <= count, na.rm = TRUE))
  if (!valid) abort("`subset` must be row numbers, or one logical value a row.")
  kept <- seq_len(count)[subset]
  kept[!is.na(kept)]
}

rows_of <- function(fit) {
  fit$data %||% abort(
    "This needs the rows, and the fit has none: it was made from a stack or ",
    "from chunks, or with keep_data = FALSE. Give `newdata` where that is an ",
    "argument, or refit from the rows."
  )
}

# This fills the gaps in `x`, so that starts can be made from it. Each gap is
# copied from a row that is close in a column that both have, or else is the
# column's median.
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
