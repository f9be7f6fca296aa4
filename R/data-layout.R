# This file infers a delimited file's layout from its first lines: its
# separator, header and columns. Nothing here decides where its rows end.

# This finds the layout, which starts reading after the header. It is NULL for a
# file of blank lines. `given` holds the user's `sep`, `dec`, `na`, `header` and
# `columns`. A file that begins as the `last` one did is given the same layout.
file_layout <- function(storage, given, last = NULL) {
  bytes <- with_text(storage, function(read) read(2^20))
  heading <- last$heading
  if (length(heading) > 0 && begins_with(bytes, heading) &&
    bytes[length(heading) + 1] != 0x0a) {
    own <- c("path", "plain", "skip", "encoding")
    return(replace(last, own, storage[own]))
  }
  whole <- length(bytes) < 2^20
  head <- best_head(storage, bytes, whole, given)
  if (!isTRUE(head$width > 0)) {
    if (!whole) refuse_file(storage$path, "its first megabyte holds no row.")
    return(NULL)
  }
  layout <- c(storage, head[c("separator", "width")])
  top <- if (isFALSE(given$header)) 0 else find_header(head, given)
  if (top > 0) {
    layout$names <- as_header(head$cells[[top]], head$width)
    layout[c("from", "line")] <- list(head$ends[top], head$last_lines[top])
    if (top < length(head$cells)) layout$heading <- bytes[seq_len(layout$from)]
  }
  below <- seq_along(head$cells) > top & head$fields == head$width
  cells <- matrix(as.character(unlist(head$cells[below])), head$width)
  layout$used <- used_columns(layout, given$columns, t(cells))
  layout
}

# This splits the first lines by each possible separator, and keeps the split
# with the best separator_score().
best_head <- function(storage, bytes, whole, given) {
  separators <- given$sep %||% setdiff(c("\t", ";", "|", ",", " "), given$dec)
  found <- vapply(separators, function(separator) {
    length(grepRaw(separator, bytes, fixed = TRUE)) > 0
  }, TRUE)
  heads <- lapply(which(found), function(i) {
    read_head(separators[i], storage, bytes, whole)
  })
  scores <- vapply(heads, separator_score, 1, given)
  # White space includes tabs, and would split words and thousands too.
  if (isTRUE(scores["\t"] >= 1)) scores[names(scores) == " "] <- 0
  if (any(scores > 0)) {
    heads[[which.max(scores)]]
  } else {
    read_head(given$sep %||% ";", storage, bytes, whole)
  }
}

# This splits the first records that are not blank. Their `width` is the
# commonest number of fields among those that hold digits.
read_head <- function(separator, storage, bytes, whole) {
  layout <- c(storage, separator = separator)
  records <- split_records(bytes, layout, whole, width = -1)
  filled <- which(records$fields > 0)
  # Of any number of comments at the top, only the last can be the header,
  # unless the first says that it is.
  comments <- sum(cumprod(is_comment(records)[filled]))
  heading <- if (begins_with(bytes, charToRaw("#! FIELDS"))) 1 else comments
  skipped <- if (comments < length(filled)) setdiff(seq_len(comments), heading)
  picked <- utils::head(filled[!seq_along(filled) %in% skipped], 400)
  cells <- record_cells(records, picked, layout)
  fields <- records$fields[picked]
  numbered <- grepl("[0-9]", vapply(cells, paste, "", collapse = ""))
  list(
    separator = separator, cells = cells, fields = fields,
    ends = records$ends[picked], last_lines = cumsum(records$lines)[picked],
    width = most_common(rev(fields[numbered | !any(numbered)]))
  )
}

most_common <- function(values) {
  values[which.max(tabulate(match(values, values)))]
}

# A separator should split a header and the rows alike, into numbers. Splitting
# decimals at their commas gives numbers too, but leaves a header whole.
separator_score <- function(head, given) {
  width <- head$width
  if (!isTRUE(width > 1)) {
    return(0)
  }
  rows <- utils::tail(head$cells, min(40, ceiling(length(head$cells) / 2)))
  cells <- unlist(rows[lengths(rows) == width])
  top <- lapply(utils::head(head$cells, 30), as_header, width)
  worded <- !any_cell(top, looks_numeric) & any_cell(top, is_name, given$na)
  headed <- any(worded & lengths(top) == width)
  numbers <- mean(is_value(cells, given$na))
  unsplit <-
    any(worded) && !headed && width == 2 && all(grepl("^[-+]?[0-9]+$", cells))
  named <- any(vapply(top, names_columns, TRUE, given$columns))
  score <- 2 * named + headed + mean(lengths(rows) == width) + numbers / 4
  if (unsplit || !isTRUE(numbers > 0 || all(worded))) 0 else score
}

# This tells, for each line, whether any of its fields passes a `test`.
any_cell <- function(lines, test, ...) {
  passing <- rep(seq_along(lines), lengths(lines))[test(unlist(lines), ...)]
  seq_along(lines) %in% passing
}

is_name <- function(fields, na) {
  grepl("^[^<>0-9]*[[:alpha:]]", fields) & !is_missing_word(fields, na)
}

# A header may be a comment, which PLUMED begins with "#! FIELDS". R's
# write.table() gives row names a column but no heading.
as_header <- function(line, width) {
  if (identical(line[1:2], c("#!", "FIELDS"))) line <- line[-(1:2)]
  if (identical(line[1], "#") && length(line) > width) line <- line[-1]
  c(if (length(line) == width - 1 && width > 2) "", line)
}

names_columns <- function(line, columns) {
  is.character(columns) && all(name_key(columns) %in% name_key(line))
}

uncommented <- function(names) sub("^#+ +", "", names)

name_key <- function(names) tolower(uncommented(names))

# This finds the header: the line that names the `columns`, or else the last
# line of names above the first row of numbers. It gives zero if there is none.
# Titles may come before the header, and units after it.
find_header <- function(head, given) {
  lines <- lapply(head$cells, as_header, head$width)
  full <- lengths(lines) == head$width
  if (is.character(given$columns)) {
    place <- Position(function(line) names_columns(line, given$columns), lines)
    if (isTRUE(full[place])) {
      return(place)
    }
  }
  used <- if (is.numeric(given$columns)) lapply(lines, `[`, given$columns)
  used <- used %||% lines
  numbered <- any_cell(used, looks_numeric) & head$fields == head$width
  clean <- numbered & !any_cell(used, Negate(is_value), given$na)
  above <- seq_along(lines) < c(which(clean), which(numbered), Inf)[1]
  named <- which(full & above & !numbered & any_cell(used, is_name, given$na))
  odd <- vapply(lines[named], function(line) {
    any(looks_numeric(line)) || anyDuplicated(line[nzchar(line)]) > 0 ||
      all(grepl(unit_label, line, perl = TRUE))
  }, TRUE)
  forced <- if (isTRUE(given$header)) which(head$fields == head$width)[1]
  c(rev(named[!odd]), named, forced, 0)[1]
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
      match(name_key(columns), name_key(names))
    )
  } else {
    match(columns, seq_len(layout$width))
  }
  if (anyNA(used)) {
    refuse_file(
      layout$path, "it has no column named ", quoted(columns[is.na(used)], "`"),
      if (is.null(names)) {
        ". No line of names was found, so give `columns` as numbers."
      } else {
        paste0(", only ", quoted(names, "`"), ".")
      }
    )
  }
  if (anyDuplicated(used) || any(names[used] %in% names[duplicated(names)])) {
    refuse_file(layout$path, "two of its columns have the same name.")
  }
  used
}
