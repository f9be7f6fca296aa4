# A delimited file's layout, decided once from records all through it: its
# separator, header, footer, columns and style of numbers.

# `given` holds the user's `sep`, `dec`, `na`, `encoding`, `header` and
# `columns`. NULL for a file with no rows. `cuts` are bytes of the text at which
# chunks of about `size` can begin and end.
file_layout <- function(path, given, size) {
  storage <- text_storage(path, given$encoding)
  separator <- given$sep %||% find_separator(storage, given)
  survey <- survey_records(storage, separator, size)
  fields <- lapply(survey$text, split_fields, separator)
  table <- locate_table(fields, given, path)
  if (is.null(table)) {
    return(NULL)
  }
  cells <- do.call(
    rbind, fields[table$rows[lengths(fields[table$rows]) == table$width]]
  )
  layout <- c(
    storage,
    list(separator = separator, width = table$width, names = table$names)
  )
  layout$used <- used_columns(layout, given$columns, cells)
  used <- cells[, layout$used, drop = FALSE]
  layout$style <- number_style(used, separator, given, path)
  last <- max(table$rows)
  count <- survey$count - length(fields) + nrow(used)
  if (is_total(used, layout$style, count)) {
    last <- last - 1
  }
  if (last < length(fields)) {
    message(
      "Left out the end of ", quoted(path), ", from ",
      quoted(survey$text[last + 1]), ", as a total or a note."
    )
  }
  ends <- c(survey$begin[min(table$rows)], survey$end[last])
  layout$cuts <- c(
    ends[1], survey$cuts[survey$cuts > ends[1] & survey$cuts < ends[2]], ends[2]
  )
  layout
}

split_fields <- function(line, separator) {
  suppressWarnings(scan(
    text = line, what = "", sep = if (separator == " ") "" else separator,
    quote = "\"", strip.white = TRUE, na.strings = character(), quiet = TRUE,
    blank.lines.skip = FALSE
  ))
}

# The separator under which the later of the first lines have most values that
# are numbers or missing. Splitting decimals at their commas would give more, so
# that separator must also split the header, if there is one.
find_separator <- function(storage, given) {
  bytes <- with_text(storage, function(read) read(2^17))
  whole <- length(bytes) < 2^16
  candidates <- setdiff(c("\t", ";", "|", ",", " "), given$dec)
  scores <- vapply(candidates, function(separator) {
    records <- file_records(storage, bytes, separator, whole)
    count <- length(records$end)
    later <- utils::tail(seq_len(count), min(40, ceiling(count / 2)))
    width <- most_common(records$fields[later])
    if (!isTRUE(width > 1)) {
      return(0)
    }
    text <- record_text(
      bytes, records, union(seq_len(min(count, 30)), later), storage
    )
    separator_score(
      lapply(text, split_fields, separator), length(later), width, given$na
    )
  }, 1)
  # White space includes tabs, and would split numbers at their thousands too.
  if (scores[["\t"]] >= 1) scores[" "] <- 0
  if (max(scores) > 0) names(which.max(scores)) else ";"
}

most_common <- function(values) {
  values[which.max(tabulate(match(values, values)))]
}

separator_score <- function(fields, later, width, na) {
  rows <- utils::tail(fields, later)
  cells <- unlist(rows[lengths(rows) == width])
  worded <- vapply(fields, function(line) {
    any(grepl("^[^0-9]*[[:alpha:]]", line)) && !any(looks_numeric(line)) &&
      !all(is_missing_word(line, na))
  }, TRUE)
  headed <- any(worded & lengths(fields) %in% (width - 0:(width > 2)))
  numbers <- mean(looks_numeric(cells) | is_missing_word(cells, na))
  # Under a title alone, rows such as 2,5 are more likely one column than two.
  unsplit <-
    any(worded) && !headed && width == 2 && all(grepl("^[-+]?[0-9]+$", cells))
  score <- headed + mean(lengths(rows) == width) + numbers / 4
  if (unsplit || !isTRUE(numbers > 0)) 0 else score
}

# One pass gives the `count` of records and the `cuts`, and the `text`, `begin`
# and `end` of the first and last records and of some all through.
survey_records <- function(storage, separator, size) {
  found <- list()
  count <- 0
  each_run(storage, separator, 2^22, function(bytes, records, offset) {
    total <- length(records$end)
    first <- if (count == 0) seq_len(min(total, 400))
    some <- evenly(total, max(2, 400 %/% (1 + length(found))))
    picked <- sort(unique(c(first, some, max(1, total - 9):total)))
    ends <- offset + records$end
    found[[length(found) + 1]] <<- list(
      text = record_text(bytes, records, picked, storage),
      begin = offset + records$begin[picked], end = ends[picked],
      cuts = ends[diff(c(offset, ends) %/% size) > 0]
    )
    count <<- count + total
  })
  parts <- stats::setNames(nm = c("text", "begin", "end", "cuts"))
  c(lapply(parts, function(part) unlist(pluck(found, part))), count = count)
}

# Which of the records are the table's `rows`, its `width`, and its `names`.
locate_table <- function(fields, given, path) {
  numbered <- vapply(fields, function(line) any(looks_numeric(line)), TRUE)
  width <-
    most_common(rev(lengths(if (any(numbered)) fields[numbered] else fields)))
  if (!isTRUE(width > 0)) {
    return(NULL)
  }
  full <- lengths(fields) == width
  cells <- do.call(rbind, fields[full])
  number <- matrix(looks_numeric(cells), ncol = width)
  word <- !number & !is_missing_word(cells, given$na)
  numeric <- colSums(number) > 0 & colSums(number) >= colSums(word) - 3
  if (!any(numeric)) numeric <- colSums(!word) > 0 | all(word)
  is_row <- replace(full, full, rowSums(word[, numeric, drop = FALSE]) == 0)
  first <- first_row(fields, is_row, numbered, given)
  if (first > length(fields)) {
    if (length(fields) > 5) {
      refuse_file(
        path,
        "it has no row of numbers. If it should, give `sep`, `dec` or `na`."
      )
    }
    return(NULL)
  }
  is_label <- function(line) any(grepl(total_label, line, perl = TRUE))
  footer <- vapply(fields, is_label, TRUE) | (!is_row & !numbered)
  list(
    rows = first:max(first, which(!footer), length(fields) - 10), width = width,
    names = if (!isFALSE(given$header)) {
      heading(utils::head(fields, first - 1), width, numeric, given, path)
    }
  )
}

total_label <- "(?i)^((grand|sub)[ -]?)?(totals?|sum|mean|average):?$"

# Rows begin below the line that names the `columns`, or else at the first
# numbers and any rows of missing values just above them.
first_row <- function(fields, is_row, numbered, given) {
  first <- c(which(is_row & numbered), length(fields) + 1)[1]
  while (first > 1 && is_row[first - 1]) first <- first - 1
  named <- Position(function(line) names_columns(line, given$columns), fields)
  if (!isFALSE(given$header) && isTRUE(named >= first)) {
    return(named + 1)
  }
  widths <- lengths(fields)
  titled <- first > 1 && widths[first - 1] >= widths[min(first, length(widths))]
  first + (isTRUE(given$header) && !titled)
}

names_columns <- function(line, columns) {
  is.character(columns) && all(tolower(columns) %in% tolower(trimws(line)))
}

# The column names among the lines `above` the rows, or NULL for none. Titles
# come before them, and units after.
heading <- function(above, width, numeric, given, path) {
  # R's write.table() gives row names a column but no heading.
  above <- lapply(above, function(line) {
    c(if (length(line) == width - 1 && width > 2) "", trimws(line))
  })
  last <- unlist(utils::tail(above, 1))
  numbers <-
    looks_numeric(last) & (length(last) != width | numeric[seq_along(last)])
  if (any(numbers) && length(last) != width) {
    refuse_file(
      path, "the line of ", quoted(last), " has too few or too many fields."
    )
  }
  if (any(numbers) && !isTRUE(given$header) &&
    !names_columns(last, given$columns)) {
    refuse_file(
      path, "the line of ", quoted(last),
      " has both words and numbers. If it names the columns give header = ",
      "TRUE; if a word means a missing value give `na`."
    )
  }
  above <- Filter(function(line) length(line) == width, above)
  named <- Filter(function(line) names_columns(line, given$columns), above)
  proper <- Filter(function(line) {
    !all(grepl(unit_label, line, perl = TRUE)) &&
      !anyDuplicated(line[nzchar(line)])
  }, above)
  unlist(utils::tail(c(above, proper, named), 1))
}

unit_label <- paste0(
  "^(|[-%]|\\(.*\\)|\\[.*\\]|[kcmnu\u00b5]?(m|g|s|V|Hz|Pa)|",
  "deg|rad|min|years?|\u00b0C?)$"
)

used_columns <- function(layout, columns, cells) {
  names <- layout$names
  if (is.null(columns)) {
    # Row names, and what follows a trailing separator, are no data.
    place <- seq_len(layout$width)
    empty <- colSums(cells != "") == 0 & place > 1
    idle <- if (is.null(names)) empty else names == "" & (empty | place == 1)
    return(which(!idle))
  }
  used <- if (is.character(columns)) {
    ifelse(
      columns %in% names, match(columns, names),
      match(tolower(columns), tolower(names))
    )
  } else {
    match(columns, seq_len(layout$width))
  }
  if (anyNA(used)) {
    refuse_file(
      layout$path, "it has no column named ", quoted(columns[is.na(used)], "`"),
      if (!is.null(names)) paste0(", only ", quoted(names, "`")), "."
    )
  }
  if (anyDuplicated(used) || any(names[used] %in% names[duplicated(names)])) {
    refuse_file(layout$path, "two of its columns have the same name.")
  }
  used
}

# Whether the last of some rows, which stand for `count`, is far out and is the
# sum of the others as nearly as they can tell.
is_total <- function(cells, style, count) {
  values <- matrix(as_numbers(cells, style), nrow(cells))
  last <- values[nrow(values), ]
  rest <- values[-nrow(values), , drop = FALSE]
  if (nrow(rest) < 5) {
    return(FALSE)
  }
  rest[is.na(rest)] <- 0
  unseen <- 6 * count * apply(rest, 2, stats::sd) *
    sqrt(1 / nrow(rest) - 1 / (count - 1))
  adds_up <-
    abs(last - (count - 1) * colMeans(rest)) <= unseen + 1e-3 * abs(last)
  isTRUE(all(adds_up) && any(abs(last) > 2 * apply(abs(rest), 2, max)))
}
