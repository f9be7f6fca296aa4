# This file checks and reshapes tables of points: their columns, names, units
# and missing values. A table is a double matrix or a list of double columns, so
# that large input need not be copied.

# This converts a user's input to a double matrix or a list of double columns.
# The methods are in data-columns.R.
as_columns <- function(x, name) UseMethod("as_columns")

column_count <- function(x) if (is.matrix(x)) ncol(x) else length(x)

column_names <- function(x) {
  found <- if (is.matrix(x)) colnames(x) else names(x)
  if (length(found) > 0 && all(nzchar(found)) && !anyDuplicated(found)) found
}

# This is colnames(), made safe for the one-way arrays that tapply() gives.
given_columns <- function(x) if (length(dim(x)) > 1) colnames(x)

column_label <- function(names, j) {
  if (is.null(names)) j else paste0("`", names[j], "`")
}

as_table <- function(x) {
  table <- if (is.matrix(x)) x else unlist(x, use.names = FALSE)
  table <- matrix(as.double(table), ncol = column_count(x))
  colnames(table) <- column_names(x)
  table
}

take_rows <- function(table, picked) {
  if (identical(picked, seq_len(NROW(table)))) {
    return(table)
  }
  if (is.null(dim(table))) table[picked] else table[picked, , drop = FALSE]
}

check_width <- function(x, group, name) {
  if (column_count(x) != group$dim) {
    abort(
      "`", name, "` has ", plural(column_count(x), "column"), " but `group` ",
      "acts on ", group$dim, ". Choose the columns, or a group of that size.",
      if (!is.null(angle_frame(column_units(x)))) {
        " An angle counts as two: its cosine and its sine."
      }
    )
  }
  units <- column_units(x)
  kinds <- diag(match(units, units) + 0, length(units))
  if (length(unique(units)) > 1 && !cpp_commutes(group, kinds)) {
    abort(
      "The columns of `", name, "` have the units ", quoted(unique(units)),
      ", but `group` mixes them. Convert them to one unit."
    )
  }
  x
}

# This reads each column's unit, which comes from the units package, a difftime
# or an angle's frame. It is NULL if no column has one.
column_units <- function(x) {
  units <- if (is.list(x)) {
    vapply(x, function(column) attr(column, "unit", TRUE) %||% "", "")
  }
  if (any(nzchar(units))) units
}

# Plain numbers are taken to be in the `expected` units.
check_units <- function(units, expected, name) {
  if (!is.null(names(units)) && setequal(names(units), names(expected))) {
    units <- units[names(expected)]
  }
  clash <- which(nzchar(units) & nzchar(expected) & units != expected)
  if (length(clash) > 0) {
    abort(
      "`", name, "` has the units ", quoted(units), " where ", quoted(expected),
      " are expected. Convert it."
    )
  }
}

# This puts the columns of `x` in the order of `names`, if both have names.
match_columns <- function(x, names, name) {
  if (is.null(names) || length(dim(x)) != 2 || is.null(colnames(x))) {
    return(x)
  }
  # Matrices, and matrix columns, are matched by the names of their own columns.
  if (is.data.frame(x)) {
    nested <- vapply(x, function(v) is.matrix(v) && is.numeric(v), TRUE) &
      !names(x) %in% names
    if (any(nested)) {
      inner <- structure(as.list(x)[nested], class = "data.frame")
      x <- list2DF(c(as_columns(inner, name), as.list(x)[!nested]))
    }
  }
  sources <- unique(ifelse(
    names %in% colnames(x), names, sub("[.](re|im|cos|sin)$", "", names)
  ))
  absent <- setdiff(sources, colnames(x))
  if (length(absent) > 0) {
    abort("`", name, "` has no column named ", quoted(absent, "`"), ".")
  }
  if (identical(sources, colnames(x))) x else take_columns(x, sources)
}

take_columns <- function(x, picked) {
  if (is.data.frame(x)) {
    list2DF(as.list(x)[picked])
  } else {
    x[, picked, drop = FALSE]
  }
}

# This converts a user's points to a plain matrix, which may have missing
# values. Its columns are matched to any `names` and `units`.
as_points <- function(x, group, name, names = NULL, units = NULL) {
  shaped <- landmark_rows(x, group, name)
  if (!identical(dim(shaped), dim(x))) colnames(shaped) <- names
  x <- shaped
  if (is_one_point(x, group)) {
    values <- if (is.complex(x)) x else c(as_columns(x, name)[[1]])
    x <- t(stats::setNames(values, names(x)))
  }
  columns <- as_columns(match_columns(x, names, name), name)
  points <- as_table(check_width(columns, group, name))
  frames <- drop_null(lapply(list(column_units(columns), units), angle_frame))
  if (length(frames) == 2) {
    points <- reframe(points, frames[[1]], frames[[2]])
  } else {
    check_units(column_units(columns), units, name)
  }
  check_no_infinity(points, name)
  if (is.matrix(x) && !is.object(x)) rownames(points) <- rownames(x)
  points
}

is_one_point <- function(x, group) {
  length(dim(x)) < 2 && is.atomic(x) && group$dim > 1 &&
    !inherits(x, "circular") && length(x) * (1 + is.complex(x)) == group$dim
}

# This refuses infinite values. Leaving out the largest values would bias a fit,
# so for one column that is `fitted` the advice is to censor them.
check_no_infinity <- function(table, name, fitted = FALSE) {
  found <- which(is.infinite(table), arr.ind = TRUE)
  if (nrow(found) > 0) {
    abort(
      "`", name, "` is infinite in row ", found[1, 1], " of column ",
      column_label(colnames(table), found[1, 2]), ". ",
      if (fitted && ncol(table) == 1) {
        paste(
          "If it was too large to record, as a z-value from p = 0 is, censor",
          "it: give foldmix() survival::Surv(pmin(z, limit), z < limit), with",
          "z as sizes if signs are lost. "
        )
      },
      "Set it to NA only if it is a mistake, since rows that are left out for ",
      "their size bias a result."
    )
  }
}

check_complete <- function(points, name) {
  if (anyNA(points)) abort("`", name, "` has missing values. Remove them.")
  points
}

# This applies f() to the complete rows, and gives NA for each of the others.
on_complete_rows <- function(points, f, ...) {
  if (!anyNA(points)) {
    return(f(points, ...))
  }
  complete <- stats::complete.cases(points)
  pad_rows(f(points[complete, , drop = FALSE], ...), complete)
}

# This spreads the results for the rows that were `used` over all rows, with NA
# for the others.
pad_rows <- function(result, used) {
  take_rows(result, ifelse(used, cumsum(used), NA_integer_))
}

as_directions <- function(x) x / sqrt(rowSums(x^2))

# This checks that rows are directions, and scales them to a length of exactly
# one.
as_unit_rows <- function(table, name) {
  lengths <- sqrt(rowSums(table^2))
  off <- which(abs(lengths - 1) > thresholds$unit_length)
  if (length(off) > 0) {
    check_no_angle_pairs(table, name)
    abort(
      "Row ", off[1], " of `", name, "` has length ", format(lengths[off[1]]),
      ", but directions must have length 1. If the rows are vectors, divide ",
      "each by its length. If they are angles, convert them; see ?orientations."
    )
  }
  table / lengths
}

# This refuses four columns that hold the cosines and sines of two angles, which
# could pass for quaternions. Such rows lie on a torus, where two columns hold
# half of each row's squared length. Measured orientations scatter off it.
check_no_angle_pairs <- function(x, name) {
  if (column_count(x) != 4) {
    return(invisible())
  }
  x <- as_table(x)
  x <- as_directions(take_rows(x, evenly(nrow(x), thresholds$sample_rows)))
  x <- x[stats::complete.cases(x), , drop = FALSE]
  reach <- if (nrow(x) > 0) max(apply(x, 2, function(v) diff(range(v)))) else 0
  gaps <- abs(x[, 1]^2 + x[, 2:3, drop = FALSE]^2 - 0.5)
  if (reach > 0 && any(colSums(gaps >= thresholds$on_torus * reach) == 0)) {
    refuse_angle_pairs(name, "the cosines and sines of two angles")
  }
}

refuse_angle_pairs <- function(name, held) {
  abort(
    "`", name, "` holds ", held, ", and pairs of angles are not supported. ",
    "Fit each angle alone, or one with the cosine and sine of the other as ",
    "covariates."
  )
}

# A space maps rows to standard coordinates: subtract `centre`, and multiply by
# `scale`, whose inverse is `unscale`. This one only divides by a `unit`.
unit_space <- function(centre, unit = 1) {
  d <- length(centre)
  list(centre = centre, scale = diag(1 / unit, d), unscale = diag(unit, d))
}

# This arranges landmarks as rows whose columns go point by point. Other input
# is returned as it is.
landmark_rows <- function(x, group, name) {
  if (!group_is(group, "landmarks")) {
    return(x)
  }
  if (length(dim(x)) == 2 && ncol(x) == group$dim) {
    x <- point_by_point(x, group$d)
  }
  if (is.numeric(x)) array_rows(x, group, name) else x
}

# This gives the standard errors `se` the column names of `x`, so that each
# stays with its column if the columns are reordered.
errors_like <- function(se, x, group) {
  if (length(dim(se)) == 3) {
    return(landmark_rows(se, group, "se"))
  }
  names <- if (length(dim(x)) == 2) colnames(x)
  if (any(length(names) < 2, anyDuplicated(names) > 0, !is.numeric(se))) {
    return(se)
  }
  by_column <- is.vector(se) && length(se) == ncol(x) && ncol(x) != nrow(x)
  if (by_column) se <- t(se)
  if (NCOL(se) == ncol(x) && !setequal(colnames(se), names)) {
    colnames(se) <- names
  }
  se
}

# This converts an array of points by coordinates by specimens, or the matrix of
# one specimen, to rows.
array_rows <- function(x, group, name) {
  shape <- c(group$dim / group$d, group$d)
  if (length(dim(x)) == 2 && all(dim(x) == shape) && shape[1] > 1) {
    x <- array(x, c(shape, 1))
  }
  if (length(dim(x)) != 3) {
    return(x)
  }
  if (any(dim(x)[1:2] != shape)) {
    abort(
      "`", name, "` is a ", paste(dim(x), collapse = " by "), " array, but ",
      "`group` is for ", shape[1], " points by ", shape[2], " coordinates."
    )
  }
  columns <-
    outer(c("x", "y", "z")[seq_len(shape[2])], seq_len(shape[1]), paste0)
  matrix(
    aperm(x, c(3, 2, 1)), dim(x)[3], group$dim,
    dimnames = list(NULL, c(columns))
  )
}

# This reorders the columns of points in `d` dimensions to go point by point, if
# their names show that they go axis by axis, as x1, x2, y1, y2 do.
point_by_point <- function(x, d) {
  names <- tolower(colnames(x))
  axes <- rep(c("x", "y", "z")[seq_len(d)], each = ncol(x) / d)
  # The axis may come anywhere in a name, and the rest then names the point.
  by_axis <- function(mark) {
    rest <- matrix(mapply(sub, sprintf(mark, axes), "\\1\\2", names), ncol = d)
    all(rest != names, rest == rest[, 1])
  }
  if (length(names) > d && !identical(names[1], sub("y", "x", names[2])) &&
    (by_axis("^(.*?)%s(.*)$") || by_axis("^(.*)%s(.*)$"))) {
    take_columns(x, c(t(matrix(seq_len(ncol(x)), ncol = d))))
  } else {
    x
  }
}
