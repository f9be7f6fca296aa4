# This file turns censored and rounded rows into intervals. Their role `bounds`
# has a column for each lower end, and then one for each upper end. For a point
# of the circle the ends are angles.

# This converts a Surv object to rows. Their `status` is coded as for interval
# censoring in the survival package: 0 above the bound, 1 exact, 2 below it, and
# 3 between two. Under a mirror, the bounds are on the folded value unless they
# are `signed`, which by default is inferred from the data.
censored_rows <- function(x, group, name, signed = NULL) {
  check_one_column(group, "Censoring")
  type <- attr(x, "type")
  if (!type %in% c("right", "left", "interval")) {
    abort(
      "`", name, "` is a Surv object of type \"", type, "\", which is not ",
      "offered. Use right, left or interval censoring, and `truncation`."
    )
  }
  table <- unclass(x)
  status <- table[, ncol(table)]
  if (type == "left") status <- 2 - status
  bounds <- unname(cbind(
    ifelse(status == 2, -Inf, table[, 1]),
    ifelse(status == 0, Inf, ifelse(status == 3, table[, 2], table[, 1]))
  ))
  beyond <- ifelse(bounds[, 1] == Inf | bounds[, 2] == -Inf, Inf, 0)
  check_no_infinity(cbind(beyond), name, fitted = TRUE)
  signed <- isTRUE(signed) || is_signed(bounds, status, group)
  if (signed && type != "interval") check_one_sided(bounds, group, name)
  rows <- interval_rows(bounds, status, group, signed)
  colnames(rows$x) <- attr(x, "column")
  c(rows, signed = signed)
}

# Bounds are taken as signed if some row lies wholly below the mirror, as no
# folded row can, and some censoring limit is below it too.
is_signed <- function(bounds, status, group) {
  limits <- bounds[which(status != 1), ]
  group$order > 1 && any(bounds[, 2] < group$centre, na.rm = TRUE) &&
    any(limits < group$centre & is.finite(limits))
}

# This refuses signed rows that are censored towards the mirror. Right censoring
# at -2 may mean a size above 2, or a value above -2.
check_one_sided <- function(bounds, group, name) {
  across <- which(bounds[, 1] < group$centre & bounds[, 2] > group$centre)
  if (length(across) > 0) {
    abort(
      "Row ", across[1], " of `", name, "` is censored on the side of the ",
      "mirror, and the values are signed, so its limit could be for the value ",
      "or for its size. For sizes, give Surv() the absolute values. For ",
      "signed limits, use Surv(lower, upper, type = \"interval2\"), with NA ",
      "for an open end."
    )
  }
}

# A row's value is the middle of its interval, or its one finite end.
interval_rows <- function(bounds, status, group, signed) {
  if (!signed) bounds <- fold_intervals(bounds, group)
  ends <- replace(bounds, is.infinite(bounds), NA)
  list(
    x = cbind(rowMeans(ends, na.rm = TRUE)), bounds = bounds, status = status
  )
}

# This reads `rounding` as a matrix with a step for each value, or for each
# angle.
read_steps <- function(rounding, rows, group, law) {
  if (is.null(rounding)) {
    return(NULL)
  }
  check_numbers(as_table(as_columns(rounding, "rounding")), "rounding", 0)
  support <- support_of(law)
  read_sizes(
    support$steps(rounding, rows), "rounding",
    support$to_rounded(rows$x, group),
    if (support$linear) rows$units
  )
}

# This warns if a column has one step of rounding but lies on a grid of another.
# A few values can share a multiple of the step by chance, so it needs several
# distinct ones.
warn_of_other_grid <- function(rows, law) {
  if (is.null(rows$steps)) {
    return(invisible())
  }
  support <- support_of(law)
  values <- support$to_rounded(rows$x, group_trivial(ncol(rows$x)))
  exact <- rep_len((rows$status %||% 1) %in% 1, nrow(values))
  for (j in seq_len(ncol(values))) {
    step <- unique(rows$steps[, j])
    seen <- values[exact & !is.na(values[, j]), j]
    known <- all(
      length(step) == 1, step > 0,
      length(unique(seen)) >= thresholds$grid_values
    )
    grid <- if (known) rounding_step(seen)
    if (isTRUE(grid > 0 && abs(grid / step - 1) > thresholds$other_step)) {
      shown <- signif(c(step, grid) / support$steps(1, rows), 4)
      warn(
        "`rounding` is ", shown[1], ", but the values lie on a grid of ",
        shown[2], ". Give that as `rounding`, in the unit of the values, ",
        "unless you know the step to be another."
      )
    }
  }
}

# This recovers the breaks of uneven bins, such as a histogram's, from rounded
# rows of one column. It is NULL if the steps are equal, or if the intervals
# overlap or mostly do not touch.
uneven_breaks <- function(rows, group) {
  uneven <- group$dim == 1 && length(unique(c(rows$steps))) > 1
  if (!uneven || !is.null(rows$status)) {
    return(NULL)
  }
  bins <- unique(pmax(rows$bounds, if (group$order > 1) group$centre else -Inf))
  bins <- bins[order(bins[, 1]), , drop = FALSE]
  slack <- thresholds$on_grid * min(rows$steps)
  gaps <- bins[-1, 1] - bins[-nrow(bins), 2]
  if (isTRUE(slack > 0 && all(gaps > -slack) && mean(gaps < slack) > 0.5)) {
    sort(c(bins[, 1], bins[c(gaps > slack, TRUE), 2]))
  }
}

# Exact values become intervals if they were rounded. Intervals end at the
# limits of truncation.
with_bounds <- function(rows, group, law) {
  if (!is.null(rows$steps)) {
    values <- unname(support_of(law)$to_rounded(rows$x, group))
    cells <- cbind(values - rows$steps / 2, values + rows$steps / 2)
    if (group$dim == 1) cells <- fold_intervals(cells, group)
    censored <- which(rows$status != 1)
    cells[censored, ] <- rows$bounds[censored, ]
    rows$bounds <- cells
  }
  if (!is.null(rows$limits) && !is.null(rows$bounds)) {
    rows$bounds <- within_limits(rows$bounds, rows$limits, group)
  }
  rows
}

# This cuts intervals to the `limits` of truncation, on either side of the
# mirror. An interval that misses its limits is left for check_limits() to
# refuse.
within_limits <- function(bounds, limits, group) {
  part <- function(ends) {
    cbind(pmax(bounds[, 1], ends[, 1]), pmin(bounds[, 2], ends[, 2]))
  }
  above <- part(limits)
  below <- part(2 * group$centre - limits[, 2:1, drop = FALSE])
  has_above <- above[, 1] < above[, 2]
  has_below <- below[, 1] < below[, 2] & group$order > 1
  split <- which(has_above & has_below & limits[, 1] > group$centre)
  if (length(split) > 0) {
    abort(
      "`truncation` cuts the interval of row ", split[1], " in two, one part ",
      "on each side of the mirror. Give intervals for the folded values."
    )
  }
  cut <- which(has_above | has_below)
  bounds[cut, ] <- cbind(
    ifelse(has_below, below[, 1], above[, 1]),
    ifelse(has_above, above[, 2], below[, 2])
  )[cut, ]
  bounds
}
