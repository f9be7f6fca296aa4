# This file reads a text file as a stream of records, whatever its compression
# and encoding.

refuse_file <- function(path, ...) {
  abort("Cannot read ", quoted(path), ": ", ...)
}

refuse_line <- function(path, line, ...) {
  refuse_file(path, "line ", format(line, scientific = FALSE), " ", ...)
}

check_files <- function(paths) {
  absent <- is.na(paths) | !utils::file_test("-f", paths)
  if (any(absent)) abort("There is no file ", quoted(paths[absent][1]), ".")
  normalizePath(paths)
}

begins_with <- function(bytes, ...) {
  start <- as.raw(c(...))
  length(bytes) >= length(start) && identical(bytes[seq_along(start)], start)
}

# This describes how a file is stored: its first `bytes` of text, its `encoding`
# if that is known, and the bytes of any byte-order mark to `skip`. It is
# `plain` if each byte of the text is that byte of the file. Reading goes `from`
# one byte of the text `to` another, and `line` lines precede it.
text_storage <- function(path, encoding = NULL) {
  stored <- readBin(path, "raw", 64)
  pack <- if (begins_with(stored, 0x1f, 0x8b)) {
    gzfile
  } else if (begins_with(stored[-4], 0x42, 0x5a, 0x68)) {
    if (stored[5] %in% as.raw(c(0x31, 0x17))) bzfile
  } else if (begins_with(stored, 0xfd, 0x37, 0x7a, 0x58, 0x5a)) {
    xzfile
  }
  storage <- list(
    path = path, plain = is.null(pack), skip = 0, from = 0, to = Inf, line = 0
  )
  if (!storage$plain) check_compressed(storage, pack)
  bytes <- with_text(storage, function(read) read(64))
  marked <- c(
    "UTF-8" = begins_with(bytes, 0xef, 0xbb, 0xbf),
    "UTF-16LE" = begins_with(bytes, 0xff, 0xfe),
    "UTF-16BE" = begins_with(bytes, 0xfe, 0xff)
  )
  zeros <- tabulate(2 - which(bytes == 0) %% 2, 2)
  unmarked <- c("UTF-16BE", "UTF-16LE")[zeros > length(bytes) / 4 & !rev(zeros)]
  stated <- if (!identical(toupper(encoding), "UTF-16")) encoding
  storage$encoding <-
    utils::head(c(names(which(marked)), toupper(stated), unmarked), 1)
  storage$skip <- sum(c(3, 2, 2)[marked])
  storage$plain <- storage$plain && !is_utf16(storage)
  c(storage, list(bytes = bytes))
}

is_utf16 <- function(storage) {
  any(startsWith(c(storage$encoding, ""), "UTF-16"))
}

# R stops reading without a word where a compressed file is damaged or cut
# short. So this appends a marker to a copy, as a second compressed stream,
# which R reaches only if the first passes its checksum.
check_compressed <- function(storage, pack) {
  copy <- tempfile()
  on.exit(unlink(copy))
  if (!file.copy(storage$path, copy, copy.mode = FALSE)) {
    refuse_file(storage$path, "there is no room in tempdir() to check it.")
  }
  mark <- charToRaw(strrep("The file is whole. ", 20))
  connection <- pack(copy, "ab")
  writeBin(mark, connection)
  close(connection)
  last <- raw()
  with_text(storage, source = copy, function(read) {
    while (length(bytes <- read(2^22)) > 0) {
      last <<- utils::tail(c(last, utils::tail(bytes, 999)), length(mark))
    }
  })
  if (!identical(last, mark)) {
    refuse_file(storage$path, "it is damaged or cut short.")
  }
}

# This calls use(read), where read(count) gives about `count` more bytes of
# text, and none at the end. UTF-16 is converted to UTF-8.
with_text <- function(storage, use, source = storage$path) {
  plain <- storage$plain
  connection <-
    if (plain) file(source, "rb", raw = TRUE) else gzfile(source, "rb")
  on.exit(suppressWarnings(close(connection)))
  left <- min(storage$to, if (plain) file.size(source)) - storage$from
  damaged <- function(problem) {
    keep_time_limit(problem)
    refuse_file(storage$path, "it is damaged or cut short.")
  }
  take <- function(count) {
    bytes <- if (plain) {
      readBin(connection, "raw", min(count, left))
    } else {
      tryCatch(
        readBin(connection, "raw", count), warning = damaged, error = damaged
      )
    }
    left <<- left - length(bytes)
    bytes
  }
  if (plain) seek(connection, storage$skip + storage$from)
  if (!plain) take(storage$skip)
  unwanted <- if (plain) 0 else storage$from
  use(function(count) {
    count <- count + unwanted
    bytes <-
      if (is_utf16(storage)) read_utf16(take, count, storage) else take(count)
    if (unwanted > 0) bytes <- bytes[-seq_len(unwanted)]
    unwanted <<- 0
    bytes
  })
}

read_utf16 <- function(take, count, storage) {
  bytes <- take(4 * count)
  if (length(bytes) == 0) {
    return(bytes)
  }
  # A surrogate pair must not be split.
  high <- as.integer(bytes[length(bytes) - (storage$encoding == "UTF-16BE")])
  if (high %in% 0xd8:0xdb) bytes <- c(bytes, take(2))
  text <- iconv(list(bytes), storage$encoding, "UTF-8", toRaw = TRUE)[[1]]
  if (is.null(text) || length(bytes) %% 2 == 1) {
    refuse_file(
      storage$path, "it is not whole UTF-16 text. Give its `encoding`."
    )
  }
  text
}

# Text that is not UTF-8 is taken as Western European, unless the file says.
as_utf8 <- function(text, storage) {
  known <- length(storage$encoding) > 0 && !is_utf16(storage)
  foreign <- known | !validUTF8(text)
  text[foreign] <- iconv(
    text[foreign], if (known) storage$encoding else "latin1", "UTF-8", sub = "?"
  )
  Encoding(text) <- "UTF-8"
  text
}

# This splits `bytes` that follow `line` lines into records, as described in
# src/core/records.h, and adds the `line` on which each begins. With a `width`
# of -1 it finds only their positions, and no text.
split_records <- function(bytes, layout, whole, line = 0,
                          width = layout$width) {
  if (length(bytes) > 1e9) {
    refuse_line(layout$path, line + 1, "has a quote that is never closed.")
  }
  used <- if (width > 0) layout$used
  records <- cpp_records(bytes, layout$separator, whole, width, used)
  if (records$zero) {
    before <- bytes[seq_len(match(as.raw(0), bytes))]
    refuse_line(layout$path, line + 1 + sum(before == 10), "is not text.")
  }
  records$line <- line + cumsum(records$lines) - records$lines + 1
  c(records, list(bytes = bytes))
}

# This gives the fields of each record that is `picked`, as strings. `picked`
# must be in increasing order.
record_cells <- function(records, picked, layout) {
  if (length(picked) == 0) {
    return(list())
  }
  span <- (c(0, records$ends)[picked[1]] + 1):records$ends[max(picked)]
  text <- split_records(records$bytes[span], layout, TRUE, width = 0)$text
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  strsplit(as_utf8(lines[picked - picked[1] + 1], layout), "\x1f", fixed = TRUE)
}

is_comment <- function(records) {
  records$bytes[c(0, records$ends)[seq_along(records$ends)] + 1] == 0x23
}

# This calls visit(records, offset) on successive runs of whole records, each of
# about `size` bytes.
each_run <- function(layout, size, visit) {
  with_text(layout, function(read) {
    held <- raw()
    offset <- layout$from
    line <- layout$line
    more <- read(size)
    while (length(more) > 0) {
      bytes <- if (length(held) > 0) c(held, more) else more
      more <- read(max(size, length(held)))
      records <- split_records(bytes, layout, length(more) == 0, line)
      if (length(records$ends) > 0) visit(records, offset)
      used <- max(0, records$ends)
      held <- bytes[used + seq_len(length(bytes) - used)]
      offset <- offset + used
      line <- line + sum(records$lines)
    }
  })
}

# This parses the used columns of the records. A column is numeric if all its
# fields are plain numbers or missing, and otherwise may be of any type.
record_columns <- function(records, layout, dec) {
  count <- length(layout$used %||% seq_len(layout$width))
  if (!nzchar(records$text)) {
    return(rep(list(numeric()), count))
  }
  arguments <- list(
    text = records$text, sep = "\x1f", dec = dec, quote = "", header = FALSE,
    na.strings = c("", "NA")
  )
  table <- if (requireNamespace("data.table", quietly = TRUE)) {
    fread_doubles(arguments)
  } else {
    do.call(utils::read.delim, arguments)
  }
  stopifnot(nrow(table) == sum(records$fields == layout$width))
  unname(as.list(table)[seq_len(count)])
}

# Every default of fread() that an option can change is stated, if this version
# has it. Columns start as doubles, since some versions turn a late large whole
# number into integer64 whatever they are told. One thread suits any `threads`.
fread_doubles <- function(arguments) {
  settings <- list(
    colClasses = "double", skip = 0, integer64 = "double", logical01 = FALSE,
    logicalYN = FALSE, keepLeadingZeros = FALSE, data.table = FALSE,
    showProgress = FALSE, verbose = FALSE, nThread = 1L
  )
  known <- names(settings) %in% names(formals(data.table::fread))
  # Under options(warn = 2) it stops at a column of words.
  before <- options(warn = 0)
  on.exit(options(before))
  suppressWarnings(do.call(data.table::fread, c(arguments, settings[known])))
}
