# Finding a delimited file's separator, header and columns from its first lines.

refuse_file <- function(path, ...) {
  abort("Cannot read ", quoted(path), ": ", ...)
}

# The first lines of a file, with the byte at which each begins.
leading_lines <- function(path) {
  bytes <- read_bytes(path, 0, 2^17)
  begins_with <- function(...) {
    identical(bytes[seq_len(...length())], as.raw(c(...)))
  }
  if (begins_with(0x1f, 0x8b) || begins_with(0x50, 0x4b, 3, 4)) {
    refuse_file(
      path,
      "it is compressed or a workbook. Unpack or export it, or give a `reader`."
    )
  }
  if (any(bytes == 0)) {
    refuse_file(
      path, "it is UTF-16 or not text. Save it as UTF-8, or give a `reader`."
    )
  }
  ends <- which(is_line_end(bytes))
  if (length(bytes) < 2^17) ends <- c(ends, length(bytes) + 1)
  ends <- utils::head(ends, 1000)
  starts <- utils::head(
    c(if (begins_with(0xef, 0xbb, 0xbf)) 3 else 0, ends), length(ends)
  )
  text <- vapply(seq_along(ends), function(i) {
    rawToChar(bytes[starts[i] + seq_len(ends[i] - starts[i] - 1)])
  }, "")
  # Only names and titles can be anything but ASCII.
  text[!validUTF8(text)] <- iconv(text[!validUTF8(text)], "latin1", "UTF-8")
  Encoding(text) <- "UTF-8"
  filled <- grepl(not_blank, text)
  list(text = text[filled], start = starts[filled])
}

not_blank <- "[^[:space:],;|\"]"

split_fields <- function(line, separator) {
  suppressWarnings(scan(
    text = line, what = "", sep = if (separator == " ") "" else separator,
    quote = "\"", strip.white = TRUE, na.strings = character(), quiet = TRUE
  ))
}

looks_numeric <- function(fields) {
  grepl("^[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+|Inf)([eE][-+]?[0-9]+)?$", fields)
}

# The first separator that splits the later lines evenly, into some numbers.
find_separator <- function(lines) {
  later <- utils::tail(lines, max(1, min(20, length(lines) %/% 2)))
  # One column with decimal commas looks like two, but its header does not.
  words <- lines[!grepl("[0-9]", lines)]
  one_column <- length(words) > 0 && !any(grepl(",", words, fixed = TRUE)) &&
    all(looks_numeric(trimws(later)))
  splits <- function(separator) {
    fields <- lapply(later, split_fields, separator)
    mean(lengths(fields) > 1) > 0.5 && any(looks_numeric(unlist(fields)))
  }
  Find(splits, c("\t", ";", "|", if (!one_column) ",", " ")) %||% ";"
}

file_layout <- function(path, header, columns) {
  lines <- leading_lines(path)
  if (length(lines$text) == 0) refuse_file(path, "it is empty. Leave it out.")
  separator <- find_separator(lines$text)
  fields <- lapply(utils::head(lines$text, 200), split_fields, separator)
  first <- first_data_line(fields, header)
  if (is.na(first)) refuse_file(path, "its first lines have no row of numbers.")
  width <- length(fields[[first]])
  names <- if (!isFALSE(header)) {
    heading(path, utils::head(fields, first - 1), width)
  }
  used <- used_columns(
    path, names, width, columns, fields[first:length(fields)]
  )
  if (is.character(columns)) names[used] <- columns
  list(
    offset = lines$start[first], separator = separator, width = width,
    names = names, used = used
  )
}

# The column names among the lines `above` the data, or NULL for none.
heading <- function(path, above, width) {
  names <- trimws(unlist(utils::tail(above, 1)))
  # R's write.table() gives row names a column but no heading.
  if (length(names) == width - 1 && width > 2) names <- c("", names)
  if (length(names) != width) {
    if (any(looks_numeric(names))) {
      refuse_file(
        path, "the line of ", quoted(names), " has too few or too many fields."
      )
    }
    return(NULL)
  }
  # A full row above this one means that this one holds units.
  higher <- trimws(unlist(above[length(above) - 1]))
  if (width > 1 && length(higher) == width && all(nzchar(higher))) {
    higher
  } else {
    names
  }
}

# Data begin at the first line that is as wide as most are and has numbers, or
# missing values, wherever most have numbers.
first_data_line <- function(fields, header) {
  later <- utils::tail(fields, max(1, length(fields) %/% 2))
  width <- as.integer(names(which.max(table(lengths(later)))))
  later <- later[lengths(later) == width]
  numeric <- rowSums(matrix(looks_numeric(unlist(later)), width)) > 0
  first <- Position(function(line) {
    length(line) == width &&
      any(looks_numeric(line[numeric]) | line[numeric] %in% missing_marks[-1])
  }, fields)
  titled <- isTRUE(first > 1) && length(fields[[first - 1]]) == width
  if (isTRUE(header) && !titled && isTRUE(first < length(fields))) {
    first + 1
  } else {
    first
  }
}

used_columns <- function(path, names, width, columns, fields) {
  if (is.null(columns)) {
    # Row names, and what follows a trailing separator, are no data.
    fields <- fields[lengths(fields) == width]
    empty <- rowSums(matrix(unlist(fields) != "", width)) == 0
    unnamed <- if (is.null(names)) {
      empty
    } else {
      names == "" & (empty | seq_len(width) == 1)
    }
    return(which(!unnamed))
  }
  used <- if (is.character(columns)) {
    ifelse(
      columns %in% names, match(columns, names),
      match(tolower(columns), tolower(names))
    )
  } else {
    match(columns, seq_len(width))
  }
  if (anyNA(used)) {
    refuse_file(
      path, "it has no column ", quoted(columns[is.na(used)], "`"),
      if (!is.null(names)) paste0(", only ", quoted(names, "`")), "."
    )
  }
  if (any(names[used] %in% names[duplicated(names)])) {
    refuse_file(path, "two of its columns have the same name.")
  }
  used
}
