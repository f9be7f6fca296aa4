# This file defines row_chunks(), for likelihood fits to rows that stay on disk,
# and makes the first pass over them. That pass draws a weighted sample, and
# takes a checksum of each chunk so that later passes can tell if it has
# changed.

#' Rows that stay on disk
#'
#' Stands for a table that is too large for memory, in a fit by likelihood. Give
#' it as `x` of [foldmix()] or [select_k()], or as `data` with a formula. Then
#' `weights`, `subset`, `se`, `rounding` and `truncation` may be made from its
#' columns.
#'
#' The first pass draws about 130,000 rows from all the chunks. They are spread
#' evenly over the values of the columns, but are more often those of a rare
#' level or far from the rest. The search for the optimum runs on those, so a
#' component needs a share of about 1 in 10,000 to be found. Each later pass
#' sums the log-likelihood and its gradient over all rows. The sample is
#' reweighted to have that gradient, and is fitted again. One to four such
#' passes are usual, and they serve every candidate for `k` at once.
#'
#' The fit keeps the reweighted sample, so intervals, profiles, [derive()] and
#' plots need no further pass. It has no test of fit. What needs the rows
#' themselves, such as [predict.foldmix()], needs `newdata`. `cluster` and
#' [anova.foldmix()] are not offered. Nor is a term, weight or subset that
#' depends on other rows, such as `u - mean(u)` or row numbers, since each chunk
#' is read by itself. The basis of `scale()`, `poly()` or a spline comes from
#' the sample. An ordered factor needs the same levels in every chunk.
#'
#' Chunks are read, and are mapped over the current `future::plan()`, as in
#' [stack_chunks()]. A chunk that fails, that changes between passes or whose
#' worker dies is named in an error of class `foldmix_chunk_error`.
#'
#' With a formula, text files are read only for the columns that it and the
#' other arguments name, whatever the rest hold. Those columns must be numbers;
#' for factors, give a `reader` or `.rds` files. Columns with no header are
#' called `V1`, `V2` and so on.
#'
#' @inheritParams stack_chunks
#' @param ... Must be empty.
#' @return A `foldmix_chunks` object, which holds no rows from files or a
#'   `reader`.
#' @examples
#' significant <- function(seed) {
#'   set.seed(seed)
#'   z <- abs(rnorm(50000, mean = 2.5))
#'   z[z > 1.96]
#' }
#' rows <- row_chunks(1:6, reader = significant)
#' foldmix(rows, group_sign(1), k = 1, truncation = c(1.96, Inf))
#' @export
row_chunks <- function(chunks, ..., reader = NULL, columns = NULL, header = NA,
                       chunk_bytes = 2^23, sep = NULL, dec = NULL, na = NULL,
                       encoding = NULL) {
  check_no_dots(...)
  check_unused(
    !are_files(chunks, reader), "files as `chunks` and no `reader`", header,
    chunk_bytes, sep, dec, na, encoding
  )
  structure(given_source(environment()), class = "foldmix_chunks")
}

#' @export
print.foldmix_chunks <- function(x, ...) {
  check_print_dots(...)
  parts <- x$files$paths %||% x$labels
  kind <- if (is.null(x$files)) "chunk" else "file"
  say("Rows in ", plural(length(parts), kind), ": ", toString(parts, 200))
  invisible(x)
}

#' @export
as_columns.foldmix_chunks <- function(x, name) {
  abort(
    "`", name, "` is from row_chunks(), which only foldmix() and select_k() ",
    "read. For moments, use stack_chunks()."
  )
}

# This gives one result for each chunk. The `task` has a function to `read` a
# table, and one to `join` two of its results.
map_chunks <- function(source, label, task, arguments) {
  ledger <- list2env(list(parts = vector("list", length(source$chunks))))
  sweep_chunks(ledger, source, "parts", task, arguments, label)
  ledger$parts
}

# This converts a chunk to a data frame, or to a matrix if its columns have no
# names.
chunk_table <- function(table, columns) {
  table <- pick_columns(table, columns)
  if (inherits(table, "circular")) table <- list2DF(list(angle = table))
  if (is.table(table)) table <- unclass(table)
  if (length(dim(table)) < 2) table <- as_table(as_columns(table, "the chunk"))
  if (is.null(colnames(table))) table else as.data.frame(table)
}

# This checksum changes with any value, but not with the order of the rows or of
# named columns.
table_digest <- function(table) {
  mixed <- 0
  sums <- 0
  places <- if (is.null(colnames(table))) {
    seq_len(ncol(table))
  } else {
    order(colnames(table))
  }
  for (rank in seq_along(places)) {
    values <- table[, places[rank]]
    if (!is.numeric(values) || !is.null(dim(values))) {
      values <- word_codes(values)
    }
    values <- asinh(replace(as.double(values), !is.finite(values), pi))
    sums <- sums + rank * sum(values)
    mixed <- mixed + values / sqrt(rank + 1)
  }
  c(nrow(table), sums, sum(mixed^2))
}

word_codes <- function(values) {
  if (!is.null(dim(values))) {
    return(rowSums(data.matrix(unclass(values))))
  }
  words <- as.character(values)
  distinct <- unique(words)
  codes <- vapply(distinct, function(word) {
    bytes <- as.integer(charToRaw(word))
    sum(bytes * sqrt(seq_along(bytes)))
  }, 1)
  unname(codes)[match(words, distinct)]
}

# This says how many times as often as a typical row each row should be sampled,
# judging by one column. Rows of a rare level, or far from the rest, carry
# information that no others do.
leverage <- function(values, weights) {
  shares <- proportions(weights)
  level <- match(values, unique(values))
  # A formula may make a factor of numbers, if they have few values.
  if (!is.numeric(values) || max(level)^2 < length(values)) {
    return(1 / (max(level) * rowsum(shares, level)[level]))
  }
  values[!is.finite(values)] <- NA
  squares <- (values - stats::weighted.mean(values, shares, na.rm = TRUE))^2
  squares / (4 * stats::weighted.mean(squares, shares, na.rm = TRUE))
}

# This orders `count` rows so that neighbours have like values in all `columns`.
like_rows_together <- function(columns, count) {
  if (length(columns) == 0) {
    return(seq_len(count))
  }
  standardised <- lapply(columns, function(values) {
    if (!is.numeric(values)) values <- match(values, unique(values))
    finite <- values[is.finite(values)]
    (values - mean(finite)) / stats::sd(finite)
  })
  cpp_spatial_order(do.call(rbind, standardised))
}

# This samples about `size` rows, with probabilities proportional to their
# `weights` times their leverage(), and adds each column's extremes. The new
# `weights` say how many rows each stands for.
#
# The sample is stratified, so that each row stands for rows like itself. Where
# the likelihood is nearly flat, as under heavy truncation, the noise of a
# simple random sample would decide which optimum the fit climbs to.
sample_table <- function(table, weights, size) {
  if (nrow(table) <= size) {
    return(list(table = table, weights = weights))
  }
  columns <- lapply(seq_len(ncol(table)), \(j) bare_values(table[, j]))
  columns <- Filter(\(values) is.null(dim(values)), columns)
  boost <- rep(1, nrow(table))
  extremes <- integer()
  for (values in columns) {
    boost <- pmax(boost, leverage(values, weights), na.rm = TRUE)
    if (is.numeric(values)) {
      extremes <- union(extremes, c(which.min(values), which.max(values)))
    }
  }
  order <- like_rows_together(columns, nrow(table))
  sizes <- replace(weights * boost, extremes, 0)[order]
  places <- cpp_spread_positions(list(x = cbind(sizes), weights = sizes), size)
  picked <- sort(order[places])
  list(
    table = table[c(extremes, picked), , drop = FALSE],
    weights = c(weights[extremes], sum(sizes) / length(picked) / boost[picked])
  )
}

sample_chunk <- function(table, columns, size) {
  if (NROW(table) == 0) {
    return(list(count = 0, dropped = 0, digest = numeric(3)))
  }
  table <- chunk_table(table, columns)
  c(
    list(count = nrow(table), dropped = 0, digest = table_digest(table)),
    sample_table(table, rep(1, nrow(table)), size)
  )
}

join_samples <- function(a, b, size, ...) {
  join_parts(a, b, function() {
    both <- sample_table(rbind(a$table, b$table), c(a$weights, b$weights), size)
    revise(
      a, table = both$table, weights = both$weights,
      digest = a$digest + b$digest
    )
  })
}

# This makes the first pass. It gives a `table` of rows from all chunks, their
# `weights`, and each chunk's checksum among the `digests`.
sample_chunks <- function(source) {
  size <- ceiling(max(64, thresholds$chunk_sample / length(source$chunks)))
  parts <- map_chunks(
    source, "Chunks sampled", list(read = sample_chunk, join = join_samples),
    list(size = size)
  )
  filled <- Filter(function(part) part$count > 0, parts)
  if (length(filled) == 0) abort("`chunks` are empty.")
  first <- filled[[1]]$table
  for (part in filled) {
    if (ncol(part$table) != ncol(first) ||
      !setequal(colnames(part$table), colnames(first))) {
      abort(
        part$label, " has other columns than ", filled[[1]]$label,
        ". Choose some that all have, with `columns`."
      )
    }
    if (!setequal(level_orders(part$table), level_orders(first))) {
      abort(
        part$label, " has an ordered factor with other levels than in ",
        filled[[1]]$label, ". Give it the same levels in every chunk."
      )
    }
  }
  if (!is.null(source$visit)) account_for_lines(source$chunks, parts)
  list(
    source = source, table = do.call(rbind, pluck(filled, "table")),
    weights = unlist(pluck(filled, "weights")), digests = pluck(parts, "digest")
  )
}

level_orders <- function(table) {
  if (is.data.frame(table)) lapply(Filter(is.ordered, table), levels)
}

check_unchanged <- function(parts, digests) {
  same <- mapply(function(part, digest) {
    rounding <- 1e-12 * sqrt(digest[1] * digest[3]) + 1e-12 * abs(digest)
    all(abs(part$digest - digest) <= rounding)
  }, parts, digests)
  if (!all(same)) {
    abort(
      parts[[which(!same)[1]]]$label, " has changed since the first pass. ",
      "`reader` must give the same rows each time, and files must not change.",
      class = "foldmix_chunk_error"
    )
  }
}
