# This file reads tables and histograms, whose numbers are counts of values. The
# values become rows, and the counts become their weights.

is_counted <- function(x) inherits(x, c("table", "ftable", "histogram"))

# This returns the values `x` of any input. A table or a histogram gives one row
# for each cell that has a count, with the counts as `weights`. A histogram also
# gives the widths of its bins as `rounding`. If the law is `discrete`, a table
# with a column for each category is taken as a matrix of counts.
counted_rows <- function(x, group, discrete, name) {
  if (!is_counted(x)) {
    return(list(x = x))
  }
  if (inherits(x, "histogram")) {
    seen <- x$counts > 0
    widths <- diff(x$breaks)
    if (!all(is.finite(widths))) {
      abort(
        "`", name, "` is a histogram with an open bin. Give its bins as ",
        "Surv(lower, upper, type = \"interval2\"), with NA for an open end, ",
        "and its counts as `weights`."
      )
    }
    return(list(
      x = x$mids[seen], weights = as.double(x$counts[seen]),
      rounding = if (isTRUE(x$equidist)) mean(widths) else widths[seen]
    ))
  }
  x <- as.table(x)
  if (discrete && is.matrix(x) && ncol(x) == group$dim) {
    return(list(x = unclass(x)))
  }
  tabled_rows(x, name)
}

tabled_rows <- function(x, name) {
  word <- first_word(x)
  if (!is.na(word)) {
    abort(
      "`", name, "` is a table, whose names must be the values that it counts,",
      " but ", quoted(word), " is no number. For values in bins, give a ",
      "hist(). If the counts are themselves the values, give unclass() of it."
    )
  }
  if (!isTRUE(all(x >= 0)) || (sum(x) < 2 && any(x %% 1 != 0))) {
    abort("`", name, "` must be a table of counts, and not of proportions.")
  }
  cells <- which(x > 0)
  places <- arrayInd(cells, dim(x))
  values <- do.call(cbind, lapply(seq_along(dim(x)), function(j) {
    loose_numbers(dimnames(x)[[j]])[places[, j]]
  }))
  # One column is left without a name, as a vector is.
  if (ncol(values) > 1) colnames(values) <- column_names(dimnames(x))
  list(x = values, weights = as.double(x[cells]))
}

# This finds the first of a table's names that is neither a number nor missing,
# or gives NA.
first_word <- function(x) {
  names <- unlist(dimnames(provideDimnames(x)), use.names = FALSE)
  names[is.na(loose_numbers(names)) & !names %in% c(NA, "NaN")][1]
}

# This adds to the `inputs` of a fit or a stack any `weights` and `rounding`
# that a table or a histogram implies.
with_counts <- function(inputs, group, discrete) {
  own <- counted_rows(inputs$x, group, discrete, "x")
  twice <- intersect(names(own)[-1], names(drop_null(inputs)))
  if (length(twice) > 0) {
    abort(
      "`x` holds values with their counts, which gives `", twice[1],
      "` already. Leave that out."
    )
  }
  replace(inputs, names(own), own)
}

# This warns if the weights look like the heights of a density: fractions that
# integrate to one over a grid whose last column is in increasing order.
warn_of_density <- function(rows) {
  weights <- rows$weights
  last <- function() get_column(rows$x, column_count(rows$x))
  if (all(weights %% 1 == 0) || !isFALSE(is.unsorted(last()))) {
    return(invisible())
  }
  volumes <- Reduce(`*`, lapply(seq_len(column_count(rows$x)), function(j) {
    values <- get_column(rows$x, j)
    ticks <- sort(unique(values))
    gaps <- diff(ticks)
    widths <- (c(gaps[1], gaps) + c(gaps, rev(gaps)[1])) / 2
    widths[match(values, ticks)]
  }))
  if (isTRUE(abs(sum(weights * volumes) - 1) < thresholds$density_mass)) {
    warn(
      "`weights` look like a density, but weights are counts: these stand for ",
      format(sum(weights), digits = 3), " observations. Give the counts, or a ",
      "histogram itself as `x`."
    )
  }
}
