# Delimited files as chunks. A chunk is a range of a file's bytes, and holds the
# lines that begin in it.

file_source <- function(paths, columns, header, chunk_bytes) {
  need_package("data.table", "Reading files")
  chunk_bytes <- ceiling(check_number(chunk_bytes, "chunk_bytes", 1))
  if (!is.logical(header) || length(header) != 1) {
    abort("`header` must be TRUE, FALSE or NA.")
  }
  absent <- !utils::file_test("-f", paths)
  if (any(absent)) abort("There is no file ", quoted(paths[absent][1]), ".")
  paths <- normalizePath(paths)
  if (anyDuplicated(paths)) {
    abort(
      quoted(paths[anyDuplicated(paths)]),
      " is in `chunks` twice, so its rows would count twice."
    )
  }
  chunks <- do.call(c, lapply(paths, function(path) {
    layout <- file_layout(path, header, columns)
    size <- file.size(path)
    starts <- seq(layout$offset, max(layout$offset, size - 1), by = chunk_bytes)
    lapply(starts, function(start) {
      c(layout, list(
        path = path, from = start, to = min(size, start + chunk_bytes),
        size = size, modified = as.double(file.mtime(path))
      ))
    })
  }))
  labels <- vapply(chunks, function(chunk) {
    whole <- chunk$from == chunk$offset && chunk$to == chunk$size
    paste0(
      chunk$path,
      if (!whole) sprintf(", bytes %.0f to %.0f", chunk$from, chunk$to)
    )
  }, "")
  list(chunks = chunks, labels = labels, reader = read_range)
}

is_line_end <- function(bytes) bytes == as.raw(10) | bytes == as.raw(13)

read_bytes <- function(path, from, count) {
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, from)
  readBin(connection, "raw", count)
}

missing_marks <- c("", "NA", "NaN", "N/A", "n/a", "#N/A", "NULL")

# The first byte at or after `position` at which a line begins.
line_start <- function(chunk, position) {
  while (position > chunk$offset && position < chunk$size) {
    ends <- which(is_line_end(read_bytes(chunk$path, position - 1, 4096)))
    if (length(ends) > 0) {
      return(position - 1 + ends[1])
    }
    position <- position + 4096
  }
  min(position, chunk$size)
}

read_range <- function(chunk) {
  if (!isTRUE(file.size(chunk$path) == chunk$size)) {
    abort("The file has changed, or this worker cannot see it.")
  }
  from <- line_start(chunk, chunk$from)
  text <- rawToChar(
    read_bytes(chunk$path, from, line_start(chunk, chunk$to) - from)
  )
  tidy_up <- function(text, pattern, by) {
    gsub(pattern, by, text, perl = TRUE, useBytes = TRUE)
  }
  text <- tidy_up(
    tidy_up(text, "\r\n?", "\n"), "(?m)^[ \t,;|\"\\x1a]*(\n|\\z)", ""
  )
  if (!nzchar(text)) {
    return(NULL)
  }
  table <- parse_lines(text, chunk, ".")
  words <- unlist(Filter(is.character, table), use.names = FALSE)
  if (chunk$separator != "," && any(grepl(",", words, fixed = TRUE))) {
    table <- parse_lines(text, chunk, ",")
  }
  for (j in which(!vapply(table, is.numeric, TRUE))) {
    table[[j]] <- as_numbers(
      table[[j]], column_label(chunk$names, chunk$used[j])
    )
  }
  if (is.null(chunk$names)) {
    unname(as.matrix(table))
  } else {
    stats::setNames(table, chunk$names[chunk$used])
  }
}

# fread() skips irregular lines at either end, so a full-width line of its own
# goes first, and anything that it has to say is an error.
parse_lines <- function(text, chunk, decimal) {
  heading <- paste0("V", seq_len(chunk$width), collapse = chunk$separator)
  complaint <- NULL
  table <- withCallingHandlers(
    data.table::fread(
      text = paste0(heading, "\n", text, if (!endsWith(text, "\n")) "\n"),
      sep = chunk$separator, dec = decimal, header = TRUE, skip = 0,
      na.strings = missing_marks, integer64 = "double", data.table = FALSE,
      showProgress = FALSE
    ),
    warning = function(warning) {
      complaint <<- conditionMessage(warning)
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(complaint) ||
    !identical(names(table), paste0("V", seq_len(chunk$width)))) {
    abort(
      "A line does not have ", plural(chunk$width, "field"), ". ", complaint
    )
  }
  table[chunk$used]
}

as_numbers <- function(column, label) {
  numbers <- suppressWarnings(as.double(as.character(column)))
  wrong <- which(
    is.na(numbers) & !is.na(column) & !trimws(column) %in% missing_marks
  )
  # In a column of decimal commas, the culprit is the value that has none.
  wrong <- c(wrong[!looks_numeric(column[wrong])], wrong)
  if (length(wrong) > 0) {
    abort(
      "Column ", label, " has the value ", quoted(column[wrong[1]]),
      ", which is not a number. Mend it, or choose the `columns` to use."
    )
  }
  numbers
}
