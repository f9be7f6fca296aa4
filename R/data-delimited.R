# Delimited files as chunks. A chunk of a plain file is a range of its bytes.
# Any other file can only be read from its start, so it is one chunk, read in
# pieces.

file_source <- function(paths, given, chunk_bytes, names) {
  need_package("data.table", "Reading files")
  size <- min(2^29, ceiling(check_number(chunk_bytes, "chunk_bytes", 1)))
  paths <- check_files(paths)
  if (anyDuplicated(paths)) {
    abort(
      quoted(paths[anyDuplicated(paths)]),
      " is in `chunks` twice, so its rows would count twice."
    )
  }
  options <- check_file_options(given)
  layouts <- drop_null(lapply(paths, file_layout, options, size))
  if (length(layouts) == 0) {
    refuse_file(paths[1], "it is empty, or has only a header.")
  }
  first <- layouts[[1]]
  names <- if (is.character(given$columns)) {
    given$columns
  } else {
    names %||% first$names[first$used]
  }
  chunks <- do.call(c, lapply(layouts, function(layout) {
    file_chunks(with_names(layout, names), size)
  }))
  labels <- vapply(chunks, function(chunk) {
    paste0(
      chunk$path,
      if (chunk$split) sprintf(", bytes %.0f to %.0f", chunk$from, chunk$to)
    )
  }, "")
  list(chunks = chunks, labels = labels, visit = visit_file)
}

check_file_options <- function(given) {
  if (!is.logical(given$header) || length(given$header) != 1) {
    abort("`header` must be TRUE, FALSE or NA.")
  }
  if (!is.null(given$sep)) check_separator(given$sep)
  if (!is.null(given$dec)) check_choice(given$dec, "dec", c(".", ","))
  if (!is.null(given$na) && (!is.atomic(given$na) || anyNA(given$na))) {
    abort("`na` must be the words or numbers that stand for a missing value.")
  }
  revise(
    given, encoding = check_encoding(given$encoding),
    na = as.character(given$na)
  )
}

check_separator <- function(sep) {
  one_byte <- is.character(sep) && identical(nchar(sep, "bytes"), 1L)
  if (!one_byte || grepl("[[:alnum:]\"\r\n]", sep)) {
    abort("`sep` must be one character, such as \";\" or \"\\t\".")
  }
}

# Every file that names its columns gives them by name, whatever their case.
with_names <- function(layout, names) {
  if (!is.null(layout$names) &&
    !is.null(column_names(stats::setNames(nm = names)))) {
    layout$used <- used_columns(layout, names, NULL)
    layout$names[layout$used] <- names
  }
  layout
}

file_chunks <- function(layout, size) {
  cuts <- if (layout$plain) layout$cuts else range(layout$cuts)
  layout$cuts <- NULL
  lapply(seq_along(cuts)[-1], function(i) {
    c(layout, list(
      from = cuts[i - 1], to = cuts[i], split = length(cuts) > 2, piece = size,
      size = file.size(layout$path),
      modified = as.double(file.mtime(layout$path))
    ))
  })
}

# Calls use(table) on each piece of a chunk.
visit_file <- function(chunk, use) {
  if (!isTRUE(file.size(chunk$path) == chunk$size)) {
    abort("The file has changed, or this worker cannot see it.")
  }
  if (chunk$plain) {
    size <- chunk$to - chunk$from
    bytes <- read_bytes(chunk$path, chunk$skip + chunk$from, size)
    records <- cpp_records(bytes, chunk$separator, TRUE)
    return(use(parse_records(bytes, records, chunk)))
  }
  each_run(chunk, chunk$separator, chunk$piece, \(bytes, records, offset) {
    inside <-
      offset + records$begin >= chunk$from & offset + records$end <= chunk$to
    use(parse_records(bytes, lapply(records, `[`, inside), chunk))
  })
}

parse_records <- function(bytes, records, layout) {
  ragged <- records$fields != layout$width
  if (any(ragged)) {
    wrong <- which(ragged & !records$blank)
    if (length(wrong) > 0) {
      line <- record_text(bytes, records, wrong[1], layout)
      abort(
        "The line ", quoted(strtrim(line, 80)), " does not have ",
        plural(layout$width, "field"), ". Mend it, or give `sep`."
      )
    }
    records <- lapply(records, `[`, !ragged)
  }
  if (length(records$end) == 0) {
    return(NULL)
  }
  heading <- paste0(
    paste0("V", seq_len(layout$width), collapse = layout$separator), "\n"
  )
  text <- cpp_join_lines(heading, bytes, records$begin, records$end)
  if (!1 %in% layout$used) check_no_total(text, layout)
  table <- read_fields(text, layout, length(records$end))
  table <- Map(column_numbers, table, layout$used, list(layout))
  if (is.null(layout$names)) {
    unname(do.call(cbind, table))
  } else {
    list2DF(stats::setNames(table, layout$names[layout$used]))
  }
}

check_no_total <- function(text, layout) {
  pattern <- sprintf(
    "(?i)\\n\"?(grand|sub)?[ -]?totals?:?\"? *\\Q%s\\E", layout$separator
  )
  if (grepl(pattern, text, perl = TRUE, useBytes = TRUE)) {
    abort(
      "A row within the table is labelled as a total. Remove it, or give a ",
      "`reader`."
    )
  }
}

# The used columns. Anything that fread() has to say is an error, as is any
# other number of rows than `count`.
read_fields <- function(text, layout, count) {
  style <- layout$style
  as_text <- style$dec == layout$separator
  spaced <-
    layout$separator == " " && grepl("\t", text, fixed = TRUE, useBytes = TRUE)
  if (spaced) text <- gsub("\t", " ", text, fixed = TRUE, useBytes = TRUE)
  complaint <- NULL
  table <- withCallingHandlers(
    data.table::fread(
      text = text, sep = layout$separator,
      dec = if (as_text) "." else style$dec,
      header = TRUE, skip = 0, select = paste0("V", layout$used),
      na.strings = c("", "NA"),
      colClasses = if (as_text) "character", integer64 = "double",
      data.table = FALSE, showProgress = FALSE
    ),
    warning = function(warning) {
      complaint <<- conditionMessage(warning)
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(complaint) || nrow(table) != count) {
    abort(
      "The lines do not all split into ", plural(layout$width, "field"),
      "; check their quotes, or give `sep`. ", complaint
    )
  }
  as.list(table[paste0("V", layout$used)])
}

column_numbers <- function(column, place, layout) {
  style <- layout$style
  if (!is.numeric(column)) {
    fields <- as_utf8(as.character(column), layout)
    column <- as_numbers(fields, style)
    wrong <- fields[is.na(column)]
    wrong <- wrong[!is_missing_word(wrong, style$na)]
    if (length(wrong) > 0) {
      abort(
        "Column ", column_label(layout$names, place), " has the value ",
        quoted(wrong[1]),
        if (looks_numeric(wrong[1])) {
          ", whose marks are unlike those of the other numbers. Give `dec`."
        } else {
          ", which is not a number. Give it as `na`, or choose the `columns`."
        }
      )
    }
  }
  codes <- stats::na.omit(loose_numbers(style$na))
  if (length(codes) > 0) column[column %in% codes] <- NA
  as.double(column)
}
