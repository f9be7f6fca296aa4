# This file turns a set of files into chunks that can be read one at a time.
# They may be delimited text, .rds files or Parquet.

# This checks and holds the `paths`, the options `given` for reading them, and
# the `size` of a chunk. No file is opened yet.
new_files <- function(paths, given, chunk_bytes, checkpoint) {
  list(
    size = min(2^27, ceiling(check_number(chunk_bytes, "chunk_bytes", 1))),
    given = check_file_options(given), paths = list_files(paths, checkpoint)
  )
}

# This restricts text `files` to the `variables` of a formula that the first
# file names; the other variables may be constants. If it names none of the
# `values` to be fitted, those are requested anyway, so that the error lists the
# names that it has.
with_variables <- function(files, variables, values) {
  storage <- text_storage(files$paths[1], files$given$encoding)
  if (!is.null(files$given$columns) || !is.null(binary_kind(storage))) {
    return(files)
  }
  names <- uncommented(file_layout(storage, files$given)$names)
  if (length(names) > 0) {
    lacking <- if (!any(values %in% names)) values
    files$given$columns <- c(lacking, intersect(names, variables))
  }
  files
}

# This opens the `files`, and lists their chunks with a label for each.
file_source <- function(files, names = NULL) {
  given <- files$given
  if (is.character(given$columns)) names <- given$columns
  chunks <- list()
  layout <- NULL
  for (path in files$paths) {
    stamp <- file_stamp(path)
    storage <- text_storage(path, given$encoding)
    kind <- binary_kind(storage)
    found <- if (is.null(kind)) {
      layout <- named_layout(storage, given, names, layout)
      # The first file that names its columns says which the others must have.
      names <- names %||% layout$names[layout$used]
      text_chunks(layout, given, files$size)
    } else {
      list(list(path = path, kind = kind, columns = given$columns))
    }
    chunks <- c(chunks, lapply(found, c, list(stamp = stamp)))
  }
  labels <- vapply(chunks, function(chunk) {
    split <- isTRUE(chunk$to < Inf) || isTRUE(chunk$line > chunk$header)
    paste0(chunk$path, if (split) sprintf(", from line %.0f", chunk$line + 1))
  }, "")
  list(chunks = chunks, labels = labels, visit = visit_file)
}

# A folder means the files in it and below it. Those that begin with a dot or an
# underscore are by custom no data.
list_files <- function(paths, checkpoint) {
  paths <- check_files(unlist(lapply(paths, function(path) {
    if (!dir.exists(path)) {
      return(path)
    }
    found <- list.files(path, "^[^_]", full.names = TRUE, recursive = TRUE)
    saved <- normalizePath(as.character(checkpoint), mustWork = FALSE)
    found <- setdiff(normalizePath(found), saved)
    if (length(found) == 0) abort("The folder ", quoted(path), " is empty.")
    sort(found, method = "radix")
  })))
  if (anyDuplicated(paths)) {
    abort(
      quoted(paths[anyDuplicated(paths)]),
      " is in `chunks` twice, so its rows would count twice."
    )
  }
  paths
}

# The stamp holds the size and times of a file, or of the files in a folder, so
# it changes when they do.
file_stamp <- function(path) {
  inside <- list.files(path, full.names = TRUE, recursive = TRUE)
  info <- file.info(c(path[length(inside) == 0], inside), extra_cols = FALSE)
  c(info$size, as.double(info$mtime), as.double(info$ctime))
}

check_file_options <- function(given) {
  if (!is.logical(given$header) || length(given$header) != 1) {
    abort("`header` must be TRUE, FALSE or NA.")
  }
  one_mark <- grepl("^[^[:alnum:]\"\r\n]$", given$sep %||% ",", useBytes = TRUE)
  if (!isTRUE(one_mark)) {
    abort("`sep` must be one character, such as \";\" or \"\\t\".")
  }
  if (!is.null(given$dec)) check_choice(given$dec, "dec", c(".", ","))
  if (!is.null(given$na) && (!is.atomic(given$na) || anyNA(given$na))) {
    abort("`na` must be the words or numbers that stand for a missing value.")
  }
  tried <- try(iconv("", given$encoding %||% "", "UTF-8"), silent = TRUE)
  if (inherits(tried, "try-error")) {
    abort("`encoding` must name one, such as \"UTF-16LE\"; see iconvlist().")
  }
  revise(given, na = as.character(given$na))
}

# This finds a text file's layout. If the file names its columns, it selects
# those with these `names`, whatever their case.
named_layout <- function(storage, given, names, last) {
  layout <- file_layout(storage, given, last) %||%
    c(storage, list(separator = ";", width = 1, used = 1))
  if (is.null(layout$names) ||
    is.null(column_names(stats::setNames(nm = names)))) {
    return(layout)
  }
  if (!identical(name_key(layout$names[layout$used]), name_key(names))) {
    layout <- file_layout(storage, revise(given, columns = names))
  }
  layout$names[layout$used] <- names
  layout
}

# This recognises "rds" and "parquet" files, and gives NULL for text.
binary_kind <- function(storage) {
  bytes <- storage$bytes
  if (begins_with(bytes, 0x58, 0x0a, 0, 0) ||
    grepl("[.]rds$", tolower(storage$path))) {
    return("rds")
  }
  if (begins_with(bytes, 0x50, 0x41, 0x52, 0x31, 0x15)) {
    need_package("nanoparquet", "Reading Parquet")
    return("parquet")
  }
  if (!is_utf16(storage) && any(bytes < 8)) {
    refuse_file(
      storage$path, "it is not delimited text, an .rds file or Parquet. Give ",
      "the files' paths as `chunks`, and a `reader` that can read one."
    )
  }
}

# This calls use(table) on each piece of a chunk, and returns the counts of the
# lines that were not rows.
visit_file <- function(chunk, use) {
  if (!isTRUE(file.size(chunk$path) == chunk$stamp[1])) {
    abort("The file has changed, or this worker cannot see it.")
  }
  if (is.null(chunk$kind)) {
    return(visit_text(chunk, use))
  }
  table <- if (chunk$kind == "rds") {
    readRDS(chunk$path)
  } else {
    wanted <- if (is.character(chunk$columns)) chunk$columns
    nanoparquet::read_parquet(chunk$path, wanted)
  }
  use(pick_columns(table, chunk$columns))
  c(no_lines, first = Inf)
}

# This tabulates how many of each file's lines were used or left out, from the
# results for its chunks in `parts`.
account_for_lines <- function(chunks, parts) {
  paths <- unlist(pluck(chunks, "path"))
  counts <- t(vapply(parts, function(part) {
    c(used = part$count, missing = part$dropped, part$lines)
  }, numeric(length(no_lines) + 3)))
  aside <- which(counts[, "first"] < Inf)
  if (length(aside) > 0) {
    message(
      "Left out ", plural(sum(counts[, c("notes", "totals")]), "line"),
      " as notes or totals. The first is line ",
      sprintf("%.0f", counts[aside[1], "first"]), " of ",
      quoted(paths[aside[1]]),
      if (is.null(parts[[1]]$digest)) "; see the stack's `lines`", "."
    )
  }
  counts <-
    rowsum(counts[, -ncol(counts), drop = FALSE], paths, reorder = FALSE)
  data.frame(
    file = rownames(counts), lines = rowSums(counts), counts, row.names = NULL
  )
}
