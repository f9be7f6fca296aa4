# This file parses numbers as people write them, with decimal and thousands
# marks and with words for missing values.

missing_words <- c(
  "", "na", "nan", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "nil",
  "missing", ".", "-", "--", "?", "\\n", "#value!", "#div/0!", "#num!", "#null!"
)

is_missing_word <- function(fields, na = NULL) {
  is.na(fields) | tolower(trimws(fields)) %in% c(missing_words, tolower(na))
}

# Spaces and apostrophes can only be thousands marks.
thousands_marks <- function(dec, grouped) {
  paste0("[", if (grouped) setdiff(c(",", "."), dec), "' \u00a0\u202f\u2019]")
}

# This tells whether each field is a number with the decimal mark `dec`.
reads_as <- function(fields, dec, grouped = TRUE) {
  marks <- thousands_marks(dec, grouped)
  whole <- sprintf("[0-9]+|[1-9][0-9]{0,2}(%s[0-9]{3})+", marks)
  number <- sprintf("((%s)([%2$s][0-9]*)?|[%2$s][0-9]+)", whole, dec)
  pattern <- sprintf("^[-+\u2212]?(%s([eE][-+]?[0-9]+)?|(?i)inf)$", number)
  grepl(pattern, fields, perl = TRUE)
}

looks_numeric <- function(fields) reads_as(fields, ".") | reads_as(fields, ",")

is_value <- function(fields, na) {
  looks_numeric(fields) | is_missing_word(fields, na)
}

# This converts fields to numbers, or to NA. The `style` holds `dec`, `na`, and
# whether the other mark has `grouped` the thousands.
as_numbers <- function(fields, style) {
  fields <- trimws(fields)
  valid <- reads_as(fields, style$dec, style$grouped)
  bare <- gsub(thousands_marks(style$dec, style$grouped), "", fields[valid])
  numbers <- rep(NA_real_, length(fields))
  numbers[valid] <- as.double(chartr(",\u2212", ".-", bare))
  numbers
}

# This infers the style of a table of fields. A value such as 2,273 can be read
# with either decimal mark, so other values must settle which is meant.
number_style <- function(fields, separator, given, path) {
  style <- list(dec = given$dec, na = given$na, grouped = TRUE)
  if (!is.null(given$dec)) {
    return(style)
  }
  fields[is_missing_word(fields, given$na)] <- ""
  point <- reads_as(fields, ".")
  comma <- reads_as(fields, ",")
  only <- c("." = fields[point & !comma][1], "," = fields[comma & !point][1])
  either <- matrix(point & comma & grepl("[.,]", fields), nrow(fields))
  style$dec <-
    c(names(which(!is.na(only))), usual_mark(fields, either, separator))[1]
  doubtful <- c(only[!is.na(only)], fields[either])
  if (!anyNA(only) || is.na(style$dec) ||
    has_stray_mark(fields, either, style$dec)) {
    refuse_file(
      path, "its numbers, such as ", quoted(utils::head(doubtful, 2)),
      ", do not settle whether a point or a comma is the decimal mark. Give ",
      "`dec`; the other is then taken for a thousands separator."
    )
  }
  other <- setdiff(c(",", "."), style$dec)
  revise(
    style, grouped = any(grepl(other, fields[point | comma], fixed = TRUE))
  )
}

# When no field settles the decimal mark, this takes the one that is usual with
# the `separator`. It gives NA if the other mark occurs too, or if a column
# looks like whole numbers with grouped thousands.
usual_mark <- function(fields, either, separator) {
  if (!any(either)) {
    return(".")
  }
  usual <- if (separator == ";") "," else "."
  unmarked <- matrix(grepl("^[-+]?[0-9]+$", fields), nrow(fields))
  mixed <- any(colSums(either) > 2 & colSums(unmarked) > 0)
  if (!mixed && all(grepl(usual, fields[either], fixed = TRUE))) usual else NA
}

# This detects a column that seems to mix the two decimal marks. In a column
# with decimals, a number with grouped thousands would have decimals too.
has_stray_mark <- function(fields, either, dec) {
  has <- function(mark) matrix(grepl(mark, fields, fixed = TRUE), nrow(fields))
  other <- has(setdiff(c(",", "."), dec))
  any(
    colSums(either & other) > 0 & colSums(has(dec)) > 0 &
      colSums(has(dec) & other) == 0
  )
}

# This parses text with either decimal mark and no thousands mark, and gives NA
# where that fails.
loose_numbers <- function(text) {
  suppressWarnings(as.double(chartr(",", ".", text)))
}
