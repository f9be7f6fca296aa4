# This file reads the rows of a delimited file. Every line after the header is a
# row, or is left out and counted with its reason, or is an error that names it.
# Only the columns that are used decide which.

no_lines <- c(header = 0, blank = 0, notes = 0, totals = 0, continued = 0)

# This scans a file once, to cut it into chunks of about `size` bytes and to
# find its style of numbers and any lines of units or totals. A chunk of a plain
# file is a range of its bytes. A compressed or UTF-16 file can only be read
# from its start, so it is one chunk that is read in pieces.
text_chunks <- function(layout, given, size) {
  cuts <- cbind(layout$from, layout$line)
  first <- last <- list()
  each_run(revise(layout, width = -1), 2^22, function(records, offset) {
    ends <- records$line + records$lines - 1
    bytes <- offset + records$ends
    crossed <- which(diff(c(offset, bytes) %/% size) > 0 & layout$plain)
    cuts <<- rbind(cuts, cbind(bytes[crossed], ends[crossed]))
    rows <- which(records$fields == layout$width)
    cells <- function(rows) {
      stats::setNames(record_cells(records, rows, layout), ends[rows])
    }
    if (length(first) == 0) first <<- cells(utils::head(rows, sample_lines))
    last <<-
      utils::tail(c(last, cells(utils::tail(rows, sample_lines))), sample_lines)
  })
  cells <- as.character(unlist(c(first, last), use.names = FALSE))
  cells <- t(matrix(cells, layout$width)[layout$used, , drop = FALSE])
  layout$style <- number_style(cells, layout$separator, given, layout$path)
  layout$units <- if (has_units(first, layout)) as.double(names(first)[1])
  layout[c("heading", "bytes")] <- NULL
  layout$total <- total_line(
    layout, cells[length(first) + seq_along(last), , drop = FALSE], names(last)
  )
  lapply(seq_len(nrow(cuts)), function(i) {
    layout[c("from", "line")] <- as.list(cuts[i, ])
    layout$to <- c(cuts[, 1], Inf)[i + 1]
    c(layout, header = (i == 1) * layout$line, piece = size)
  })
}

# So many rows from each end of a file show its style of numbers.
sample_lines <- 60

# This tells whether the first of the rows in `first` gives units. Such a row
# follows the header, has no number, and is followed by values.
has_units <- function(first, layout) {
  if (is.null(layout$names) || length(first) < 2) {
    return(FALSE)
  }
  words <- first[[1]][layout$used]
  !any(looks_numeric(first[[1]])) && !any(grepl("^[<>]", words)) &&
    !all(is_missing_word(words, layout$style$na)) &&
    all(is_value(first[[2]][layout$used], layout$style$na))
}

# This finds a line of totals among the last rows: one that is far larger than
# those before it and equals their sum. It and the rows after it are left out.
# The result is its line number, or Inf if there is none.
total_line <- function(layout, cells, lines) {
  if (nrow(cells) < 6) {
    return(Inf)
  }
  values <- array(as_numbers(cells, layout$style), dim(cells))
  values[!is.finite(values)] <- 0
  before <- rbind(Inf, apply(abs(values), 2, cummax))[seq_along(lines), ]
  far <- which(rowSums(abs(values) > 2 * before) > 0)
  far <- far[far > max(5, length(lines) - 10)]
  if (length(far) == 0) {
    return(Inf)
  }
  sums <- 0
  whole <- c(layout, piece = 2^22, total = as.double(lines[far[1]]))
  visit_text(
    whole, function(table) sums <<- sums + colSums(table, na.rm = TRUE)
  )
  for (i in far[1]:max(far)) {
    if (i %in% far && all(abs(values[i, ] - sums) <= 1e-3 * abs(sums))) {
      return(as.double(lines[i]))
    }
    sums <- sums + values[i, ]
  }
  Inf
}

# This calls use(table) on each piece of a chunk. It returns the counts of the
# lines that were not rows, and the `first` line that was a note or a total.
visit_text <- function(chunk, use) {
  counts <- replace(no_lines, "header", chunk[["header"]] %||% 0)
  first <- Inf
  each_run(chunk, chunk$piece, function(records, offset) {
    regular <- which(records$fields == chunk$width)
    columns <- record_columns(records, chunk, chunk$style$dec)
    columns <- lapply(columns, column_numbers, chunk)
    table <- do.call(cbind, columns)
    kinds <- match(records$fields, 0) + 1L
    kinds[records$line %in% chunk[["units"]]] <- 3L
    kinds[regular[records$line[regular] >= chunk$total]] <- 4L
    odd <- records$fields != chunk$width
    odd[regular[which(is.infinite(table), TRUE)[, 1]]] <- TRUE
    odd <- which(odd & is.na(kinds))
    cells <- if (length(odd) > 0) record_cells(records, odd, chunk)
    for (i in seq_along(odd)) {
      reason <- reason_to_leave(cells[[i]], records$line[odd[i]], chunk)
      kinds[odd[i]] <- match(reason, names(counts))
    }
    counts <<- counts + c(tabulate(kinds, 4), sum(records$lines - 1))
    first <<- min(first, records$line[which(kinds > 2)])
    colnames(table) <- chunk$names[chunk$used]
    use(take_rows(table, which(is.na(kinds[regular]))))
  })
  c(counts, first = first)
}

# This converts a column to numbers, with Inf for any field that is neither a
# finite number nor missing.
column_numbers <- function(column, layout) {
  style <- layout$style
  if (!is.numeric(column)) {
    fields <- as_utf8(as.character(column), layout)
    column <- as_numbers(fields, style)
    failed <- which(is.na(column))
    column[failed[!is_missing_word(fields[failed], style$na)]] <- Inf
  }
  codes <- stats::na.omit(loose_numbers(style$na))
  if (length(codes) > 0) column[column %in% codes] <- NA
  as.double(column)
}

# This says why a line that is not a row of numbers may be left out. If there is
# no such reason, it stops with an error.
reason_to_leave <- function(cells, line, layout) {
  wordy <- !any(looks_numeric(cells))
  filled <- which(nzchar(cells))
  if (length(cells) != layout$width) {
    if (wordy || startsWith(cells[1], "#")) {
      return(c("blank", "notes")[1 + any(filled > 0)])
    }
    refuse_line(
      layout$path, line, "has ", plural(length(cells), "field"), " and not ",
      plural(layout$width, "field"), ". Mend it, or give `sep`."
    )
  }
  used <- cells[layout$used]
  label <- "(?i)^((grand|sub)[ -]?)?(totals?|sum|mean|average):?$"
  # A note is a comment, a sentence in the first cell alone, or a repeat of the
  # header.
  note <- any(
    grepl(if (wordy) "^#" else "^#([ #!]|$)", cells[1]),
    identical(filled, 1L) & grepl("^[[:alpha:]].*[ :]", cells[1]),
    identical(name_key(used), name_key(layout$names[layout$used]))
  )
  reasons <- c(totals = any(grepl(label, used, perl = TRUE)), notes = note)
  if (!any(reasons)) refuse_value(used, line, layout)
  names(which(reasons))[1]
}

refuse_value <- function(used, line, layout) {
  j <- which(is.infinite(column_numbers(used, layout)))[1]
  advice <- if (is.infinite(loose_numbers(used[j]))) {
    paste(
      "which is infinite. If it is a mistake, give it as `na`. If it was too",
      "large to record, censor it with a `reader`; see ?foldmix_recorded."
    )
  } else if (looks_numeric(used[j])) {
    "whose marks are unlike those of the other numbers. Give `dec`."
  } else {
    paste(
      "which is not a number. If it stands for a missing value, give it as",
      "`na`. If the column holds words, give a `reader` such as read.csv, or",
      "leave it out of the `columns` if it is not needed."
    )
  }
  refuse_file(
    layout$path, "on line ", format(line, scientific = FALSE), ", column ",
    column_label(layout$names, layout$used[j]), " has the value ",
    quoted(used[j]), ", ", advice,
    if (is.null(layout$names)) " If it is a header, give header = TRUE."
  )
}
