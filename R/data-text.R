# A text file as a stream of bytes, whatever its compression and encoding.

refuse_file <- function(path, ...) {
  abort("Cannot read ", quoted(path), ": ", ...)
}

check_files <- function(paths) {
  absent <- is.na(paths) | !utils::file_test("-f", paths)
  if (any(absent)) abort("There is no file ", quoted(paths[absent][1]), ".")
  normalizePath(paths)
}

read_bytes <- function(path, from, count) {
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, from)
  readBin(connection, "raw", count)
}

begins_with <- function(bytes, ...) {
  identical(utils::head(bytes, ...length()), as.raw(c(...)))
}

# How a file's text is stored: its `encoding` if that is known, the bytes of any
# byte-order mark to `skip`, and whether it is `plain`, so that a byte of the
# text is that byte of the file.
text_storage <- function(path, encoding = NULL) {
  stored <- read_bytes(path, 0, 64)
  if (begins_with(stored, 0x50, 0x4b, 3, 4) ||
    begins_with(stored, 0xd0, 0xcf, 0x11, 0xe0)) {
    refuse_file(
      path,
      "it is a zip archive or a workbook. Unpack or export it, or give a ",
      "`reader`."
    )
  }
  if (begins_with(stored, 0x42, 0x5a, 0x68)) check_bzip_end(path)
  storage <- list(path = path, skip = 0)
  if (begins_with(stored, 0x1f, 0x8b)) check_gzip_end(storage)
  bytes <- with_text(storage, function(read) read(64))
  marked <- c(
    "UTF-8" = begins_with(bytes, 0xef, 0xbb, 0xbf),
    "UTF-16LE" = begins_with(bytes, 0xff, 0xfe),
    "UTF-16BE" = begins_with(bytes, 0xfe, 0xff)
  )
  zeros <- c("UTF-16BE", "UTF-16LE")[
    tabulate(2 - which(bytes == 0) %% 2, 2) > length(bytes) / 4
  ]
  stated <- if (!identical(toupper(encoding), "UTF-16")) encoding
  storage$encoding <-
    utils::head(c(names(which(marked)), toupper(stated), zeros), 1)
  storage$skip <- sum(c(3, 2, 2)[marked])
  storage$plain <- identical(bytes, stored) && !is_wide(storage)
  storage
}

is_wide <- function(storage) any(startsWith(c(storage$encoding, ""), "UTF-16"))

# R reads a bzip2 file that was cut short without a word. A whole one ends in a
# mark of 48 bits, a checksum of 32 and up to 7 of padding.
check_bzip_end <- function(path) {
  bits <- function(bytes) {
    paste(as.integer(rev(rawToBits(rev(bytes)))), collapse = "")
  }
  mark <- bits(as.raw(c(0x17, 0x72, 0x45, 0x38, 0x50, 0x90)))
  last <- read_bytes(path, max(0, file.size(path) - 11), 11)
  if (!grepl(mark, bits(last), fixed = TRUE)) {
    refuse_file(path, "it is damaged or cut short.")
  }
}

# So too a gzip file. A whole one ends in the checksum and the length of its
# last part, which is all of it unless files were joined.
check_gzip_end <- function(storage) {
  trailer <- function(path) read_bytes(path, max(0, file.size(path) - 8), 8)
  stated <- trailer(storage$path)
  last <- sum(as.integer(stated[5:8]) * 256^(0:3))
  total <- copy_text(storage, Inf, NULL)
  if (total %% 2^32 == last) {
    return()
  }
  copy <- tempfile()
  on.exit(unlink(copy))
  connection <- gzfile(copy, "wb", compression = 1)
  if (last < total) copy_text(storage, total - last, connection)
  close(connection)
  if (!identical(trailer(copy), stated)) {
    refuse_file(storage$path, "it is damaged or cut short.")
  }
}

# Writes the text after byte `from` to a connection, and gives its whole length.
copy_text <- function(storage, from, connection) {
  with_text(storage, function(read) {
    total <- 0
    while (length(bytes <- read(2^22)) > 0) {
      total <- total + length(bytes)
      if (total > from) writeBin(utils::tail(bytes, total - from), connection)
    }
    total
  })
}

# Calls use(read), where read(count) gives about that many more bytes of text
# and none at the end. UTF-16 comes as UTF-8.
with_text <- function(storage, use) {
  connection <- gzfile(storage$path, "rb")
  on.exit(suppressWarnings(close(connection)))
  damaged <- function(condition) {
    refuse_file(
      storage$path, "it is damaged or cut short (",
      conditionMessage(condition), ")."
    )
  }
  take <- function(count) {
    tryCatch(
      readBin(connection, "raw", count), warning = damaged, error = damaged
    )
  }
  take(storage$skip)
  use(if (is_wide(storage)) \(count) read_wide(take, count, storage) else take)
}

read_wide <- function(take, count, storage) {
  bytes <- take(2 * count)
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
  known <- length(storage$encoding) > 0 && !is_wide(storage)
  foreign <- known | !validUTF8(text)
  text[foreign] <- iconv(
    text[foreign], if (known) storage$encoding else "latin1", "UTF-8", sub = "?"
  )
  Encoding(text) <- "UTF-8"
  text
}

check_encoding <- function(encoding) {
  known <- is.character(encoding) && length(encoding) == 1 &&
    !inherits(try(iconv("", encoding, "UTF-8"), silent = TRUE), "try-error")
  if (!is.null(encoding) && !known) {
    abort("`encoding` must name one, such as \"UTF-16LE\"; see iconvlist().")
  }
  encoding
}

# Calls visit(bytes, records, offset) on one run of whole records after another,
# each of about `size` bytes. Records are as cpp_records() gives them.
each_run <- function(storage, separator, size, visit) {
  with_text(storage, function(read) {
    held <- raw()
    offset <- 0
    repeat {
      more <- read(max(size, length(held)))
      bytes <- if (length(held) > 0) c(held, more) else more
      records <- file_records(storage, bytes, separator, length(more) == 0)
      if (length(records$end) > 0) visit(bytes, records, offset)
      if (length(more) == 0) break
      used <- max(0, records$end)
      held <- bytes[used + seq_len(length(bytes) - used)]
      offset <- offset + used
    }
  })
}

file_records <- function(storage, bytes, separator, whole) {
  tryCatch(
    cpp_records(bytes, separator, whole),
    foldmix_error = function(error) {
      refuse_file(storage$path, conditionMessage(error))
    }
  )
}

record_text <- function(bytes, records, picked, storage) {
  as_utf8(vapply(picked, function(i) {
    rawToChar(
      bytes[records$begin[i] + seq_len(records$end[i] - records$begin[i])]
    )
  }, ""), storage)
}
