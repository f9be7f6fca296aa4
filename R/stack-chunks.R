# This file builds a stack from data that are read in chunks. A first sweep
# samples each chunk, and the features are planned on those samples. A second
# sweep sums the features over all rows.

#' A stack from data larger than memory
#'
#' Reads the data a chunk at a time, in two sweeps: the first draws the pilot
#' across all chunks, so their order does no harm, and the second sums the
#' moments. Chunks are mapped over the current `future::plan()`, so the same
#' call runs in this process, on local workers or on a cluster. Workers need
#' foldmix, and the files at the same paths.
#'
#' A chunk that fails, or whose worker dies, is named in an error of class
#' `foldmix_chunk_error`. Give that error as `resume`, or name a `checkpoint`
#' file from the start, and only the unfinished chunks are read again. A chunk
#' is also read afresh if its file, its reading options or the code of `reader`
#' have changed. A change in other things that a `reader` uses, such as a
#' database, cannot be seen: delete the checkpoint then.
#'
#' @section Files:
#' Files may be delimited text, `.rds` files of one table each, or Parquet,
#' which needs the nanoparquet package. For any other kind give a `reader`. A
#' folder means all the files below it whose names do not begin with `.` or `_`.
#'
#' Text may be in UTF-8, Latin-1 or UTF-16, and is read much faster if
#' data.table is installed. It may be compressed by gzip, bzip2 or xz; a
#' temporary copy is then checked, and a damaged file is refused. A large plain
#' file is split into chunks, and any other is one chunk.
#'
#' * The separator is a comma, semicolon, tab, bar or spaces. Quoted fields may
#'   hold separators and line breaks.
#' * The header is the line that names the `columns`, or else the last line of
#'   names above the first numbers. Columns are matched across files by name, in
#'   any order or case, and never by position when they have names. A header may
#'   be a comment, such as `# time d` or `#! FIELDS time d`.
#' * One decimal mark serves every column, and numbers may have thousands
#'   separators. If the first and last rows do not settle which mark is which,
#'   as when all are like `2,273`, the file is refused until you give `dec`.
#'
#' @section What becomes of each line:
#' The stack's `lines` has a row for each file, whose counts add up to the
#' file's `lines`. What a column holds plays no part unless that column is used.
#'
#' | Count | Lines |
#' | --- | --- |
#' | `used` | rows with a number in every column that is used |
#' | `missing` | rows with a missing value there, dropped with a warning |
#' | `header` | the header, and any titles above it |
#' | `blank` | empty lines |
#' | `notes` | `#` comments, lines of text alone, units, a repeated header |
#' | `totals` | `Total` for a number; a final sum and the rows after it |
#' | `continued` | further lines of a quoted field |
#'
#' Notes and totals bring a message. Missing values are empty fields, `NA`,
#' `NaN`, `N/A`, `null`, `None`, `missing`, `.`, `-`, `?` and spreadsheet
#' errors, in any case. Any other line is an error that names it, such as one
#' with `<LOD` for a number, or with too few or too many fields.
#'
#' @param chunks Paths of files or folders. With `reader`, a vector or list of
#'   anything. Or a list of matrices or data frames.
#' @param group A `foldmix_group`; see [groups].
#' @param ... Further arguments of [invariant_stack()], such as `degree`, `k` or
#'   `like`, but not `weights`.
#' @param reader Function that gives the rows of one element of `chunks`, the
#'   same each time it is called.
#' @param columns Names or numbers of the columns to use; by default all.
#' @param header Logical: do the files name their columns? `NA` detects it.
#' @param chunk_bytes Positive number: the most of a file to read at once.
#' @param checkpoint String: a file in which to save progress, and from which to
#'   resume if it exists. It is left in place.
#' @param resume A `foldmix_chunk_error` from an earlier call.
#' @param sep,dec Strings of one character: the separator, and the decimal mark.
#' @param na Words or numbers that also stand for a missing value.
#' @param encoding String: the files' encoding, as in [iconv()]. A byte-order
#'   mark overrides it.
#' @return An [invariant_stack()], equal up to rounding to that of all the rows
#'   at once in the same basis. From files, it also has `lines`.
#' @seealso [row_chunks()] for fits by likelihood.
#' @examples
#' simulated <- function(seed) {
#'   set.seed(seed)
#'   abs(rnorm(10000, mean = c(1, 4), sd = 0.5))
#' }
#' stack <- stack_chunks(1:5, group_sign(1), k = 2, reader = simulated)
#' foldmix(stack, k = 2)
#' @export
stack_chunks <- function(chunks, group, ..., reader = NULL, columns = NULL,
                         header = NA, chunk_bytes = 2^23, checkpoint = NULL,
                         resume = NULL, sep = NULL, dec = NULL, na = NULL,
                         encoding = NULL) {
  settings <- stack_settings(if (!missing(group)) group, ...)
  check_mergeable(settings$robust)
  check_unused(
    !are_files(chunks, reader), "files as `chunks` and no `reader`", header,
    chunk_bytes, sep, dec, na, encoding
  )
  source <-
    open_source(given_source(environment(), checkpoint), settings$like$names)
  ledger <- open_ledger(
    chunk_keys(source, settings$control),
    list(settings[names(settings) != "control"], columns), checkpoint, resume
  )
  most <- thresholds$pilot_rows
  size <- as.integer(min(most, max(256, 32 * most / length(source$chunks))))
  sweep_chunks(
    ledger, source, "pilots", list(read = pilot_chunk, join = join_pilots),
    list(group = settings$group, size = size), "Chunks sampled"
  )
  data <- stack_data(chunk_samples(ledger$pilots, settings), settings)
  ledger$like <- ledger$like %||% settings$like %||% plan_stack(data, settings)
  sweep_chunks(
    ledger, source, "sums", list(read = sum_chunk, join = join_sums),
    list(like = ledger$like, control = settings$control), "Chunks summed"
  )
  total_chunks(ledger, source, data$pilot)
}

# This pools the chunks' samples, after checking that their columns and units
# agree.
chunk_samples <- function(pilots, settings) {
  parts <- Filter(function(part) part$count > 0, pilots)
  if (length(parts) == 0) {
    abort("`chunks` are empty, or every row has a missing value.")
  }
  names <- settings$like$names %||% colnames(parts[[1]]$sample)
  units <- settings$like$units %||% parts[[1]]$units
  samples <- lapply(parts, function(part) {
    if (is.null(names) != is.null(colnames(part$sample)) &&
      ncol(part$sample) > 1) {
      abort(
        "Some of `chunks` name their columns and some do not, so they cannot ",
        "be matched."
      )
    }
    check_units(part$units, units, part$label)
    match_columns(part$sample, names, part$label)
  })
  rows <- pool_samples(samples, pluck_number(parts, "count"))
  replace(rows, c("names", "units"), list(names, units))
}

are_files <- function(chunks, reader) {
  is.character(chunks) && length(chunks) > 0 && is.null(reader)
}

# This makes a source of chunks from the reading arguments in the `frame` of a
# call. Files are not opened yet, since a formula may still say which of their
# columns matter.
given_source <- function(frame, checkpoint = NULL) {
  if (!are_files(frame$chunks, frame$reader)) {
    reader <- check_function(frame$reader, "reader")
    return(chunk_source(frame$chunks, reader, frame$columns))
  }
  given <- mget(c("sep", "dec", "na", "encoding", "header", "columns"), frame)
  list(files = new_files(frame$chunks, given, frame$chunk_bytes, checkpoint))
}

open_source <- function(source, names = NULL) {
  if (is.null(source$files)) source else file_source(source$files, names)
}

# A source holds the `chunks`, a label for each, and the `reader` that reads
# one. A source of files has instead a function to `visit` each piece of a
# chunk.
chunk_source <- function(chunks, reader, columns) {
  if (length(chunks) == 0 || is.data.frame(chunks) || is.matrix(chunks)) {
    abort("`chunks` must be paths, a list of tables, or inputs for `reader`.")
  }
  if (is.null(reader) && !is.list(chunks)) {
    abort("These `chunks` need a `reader`.")
  }
  labels <- paste("chunk", seq_along(chunks))
  if (is.character(chunks)) labels <- paste0(labels, " (", chunks, ")")
  list(
    chunks = as.list(unname(chunks)), labels = labels,
    reader = reader %||% identity, columns = columns
  )
}

# This gives the complete `rows` of one chunk, their `count`, and the number
# that were `dropped`. An empty chunk gives only the two numbers.
chunk_rows <- function(table, columns, group, names = NULL) {
  if (NROW(table) == 0) {
    return(list(count = 0, dropped = 0))
  }
  rows <- table_rows(pick_columns(table, columns), group, "the chunk", names)
  before <- row_count(rows)
  if (!cpp_all_finite(rows, 1L)) {
    table <- as_table(rows$x)
    check_no_infinity(table, "the chunk", fitted = TRUE)
    rows$x <- table[stats::complete.cases(table), , drop = FALSE]
  }
  list(rows = rows, count = row_count(rows), dropped = before - row_count(rows))
}

pilot_chunk <- function(table, columns, group, size) {
  part <- chunk_rows(table, columns, group)
  if (part$count > 0) {
    part$sample <- spread_sample(part$rows, size)
    colnames(part$sample) <- part$rows$names
    part$units <- part$rows$units
  }
  part[names(part) != "rows"]
}

# This combines the results for two pieces of one chunk. It calls join() only if
# both have rows.
join_parts <- function(a, b, join) {
  joined <- if (a$count == 0) b else if (b$count == 0) a else join()
  revise(joined, count = a$count + b$count, dropped = a$dropped + b$dropped)
}

join_pilots <- function(a, b, size, ...) {
  join_parts(a, b, function() {
    both <- pool_samples(list(a$sample, b$sample), c(a$count, b$count))
    revise(a, sample = both$x[cpp_spread_positions(both, size), , drop = FALSE])
  })
}

join_sums <- function(a, b, ...) {
  join_parts(a, b, function() {
    if (!is.null(a$bandwidth)) a$bandwidth <- max(a$bandwidth, b$bandwidth)
    revise(a, summary = cpp_merge(a$summary, b$summary))
  })
}

sum_chunk <- function(table, columns, like, control) {
  part <- chunk_rows(table, columns, like$group, like$names)
  if (part$count > 0) {
    rows <- part$rows
    rows$x <- supported(rows$x, stack_law(like))
    stack <- fill_stack(like, rows, NULL, control)
    part$summary <- stack$summary
    part$bandwidth <- stack$bandwidth
  }
  part[names(part) != "rows"]
}

# This merges the chunks' sums into one stack, after checking that both sweeps
# saw equally many rows.
total_chunks <- function(ledger, source, pilot) {
  sampled <- pluck_number(ledger$pilots, "count")
  changed <- sampled != pluck_number(ledger$sums, "count")
  if (any(changed)) {
    abort(
      "The two sweeps found different numbers of rows in ",
      source$labels[changed][1],
      ". `reader` must give the same rows each time, and files must not change."
    )
  }
  stack <- with_parts(ledger$like, ledger$sums, pilot)
  if (stack$dropped > 0) {
    warn("Dropped ", plural(stack$dropped, "row"), " with missing values.")
  }
  stack$lines <- if (!is.null(source$visit)) {
    account_for_lines(source$chunks, ledger$sums)
  }
  stack
}
