# This file finds the neighbours of each point of an EBSD scan on its grid, and
# joins neighbours of like orientation into grains.

#' Neighbours and grains of a scan
#'
#' `ebsd_neighbours()` lists the pairs of points that share an edge: up to four
#' for each point of a square grid, and six on a hexagonal one. Rows may be in
#' any order, and points may be missing. If a column `Z` or `z` gives layers,
#' the points directly above and below count too.
#'
#' `ebsd_grains()` joins neighbours of one phase whose orientations differ by
#' less than `angle`. The points of a grain are far from independent, so give
#' the grains as `cluster` when you fit a texture. Otherwise its standard errors
#' can be ten times too small.
#'
#' @param scan A data frame from [read_ebsd()], or any with the coordinates `x`
#'   and `y`. Grains also need a matrix column `orientation` of quaternions, and
#'   `phase` if there are several.
#' @param across A label for each point, such as its grain. Only pairs whose
#'   labels are both known and differ are then listed: the boundaries.
#' @param angle Positive number: the least misorientation of a boundary, in
#'   degrees.
#' @param groups A [group_crystal()] on quaternions, or a list of one for each
#'   phase, by name.
#' @return `ebsd_neighbours()` gives a two-column matrix of row numbers, with
#'   each pair once and the lower number first. `ebsd_grains()` gives a factor
#'   whose levels number the grains from the largest down, with `NA` at
#'   unindexed points.
#' @examples
#' scan <- expand.grid(x = 1:4, y = 1:3)
#' scan$orientation <- euler_to_rows(cbind(30 * (scan$x > 1), 0, 0), "degrees")
#' grain <- ebsd_grains(scan, groups = group_crystal("m-3m", "quaternion"))
#' matrix(grain, 4)
#' ebsd_neighbours(scan, across = grain)
#' @export
ebsd_neighbours <- function(scan, across = NULL) {
  ahead <- grid_neighbours(scan)
  pairs <- cbind(row(ahead)[ahead > 0], ahead[ahead > 0])
  if (!is.null(across)) {
    if (!is.atomic(across) || length(across) != nrow(scan)) {
      abort("`across` must have a label for each of the ", nrow(scan), " rows.")
    }
    labels <- if (is.factor(across)) as.integer(across) else across
    pairs <- take_rows(pairs, which(labels[pairs[, 1]] != labels[pairs[, 2]]))
  }
  first <- pmin(pairs[, 1], pairs[, 2])
  second <- pmax(pairs[, 1], pairs[, 2])
  take_rows(unname(cbind(first, second)), order(first, second))
}

#' @rdname ebsd_neighbours
#' @export
ebsd_grains <- function(scan, angle = 10, groups = attr(scan, "groups")) {
  ahead <- grid_neighbours(scan)
  if (length(check_numbers(angle, "angle", 0)) != 1 || angle > 180) {
    abort("`angle` must be one number of degrees, up to 180.")
  }
  if (is.null(scan$orientation)) {
    abort("`scan` has no column `orientation`; see euler_to_rows().")
  }
  phases <- scan_phases(scan, groups)
  q <- scan$orientation
  if (!is.matrix(q) || !is.double(q) || ncol(q) != 4) {
    q <- as_width(q, 4, "orientation")
  }
  grain <- cpp_grains(
    list(x = as_unit_rows(q, "orientation")), phases$places, phases$rotations,
    ahead, cospi(angle / 360)
  )
  sizes <- tabulate(grain)
  structure(
    order(order(-sizes))[grain],
    levels = as.character(seq_len(sum(sizes > 0))), class = "factor"
  )
}

# This gives the number of each point's phase as `places`, and the symmetry
# `rotations` of each phase.
scan_phases <- function(scan, groups) {
  if (inherits(groups, "foldmix_group")) groups <- list(groups)
  if (length(groups) == 0 || !all(vapply(groups, is_crystal, TRUE))) {
    abort(
      "`groups` must give each phase a group_crystal() on quaternions, with ",
      "no `sample`. A scan loses its own when columns are chosen."
    )
  }
  phase <- as.factor(scan[["phase"]] %||% integer(nrow(scan)))
  if (length(groups) > 1 ||
    all(!is.null(names(groups)), !is.null(scan[["phase"]]))) {
    groups <- groups[levels(phase)]
    lacking <- tabulate(phase, nlevels(phase)) > 0 & lengths(groups) == 0
    if (any(lacking)) {
      abort("`groups` has none named ", quoted(levels(phase)[lacking]), ".")
    }
  }
  rotations <- lapply(rep_len(groups, nlevels(phase)), function(group) {
    if (is.null(group)) diag(4) else t(crystal_rotations(group))
  })
  list(places = as.integer(phase), rotations = unname(rotations))
}

# This finds the `step` of a grid along one axis, and each value's number of
# steps from the first grid line as `places`.
grid_lines <- function(values, name) {
  if (!is.numeric(values) || !all(is.finite(range(values)))) {
    abort("`scan` needs a column `", name, "` of finite numbers.")
  }
  lines <- sort(unique(values))
  gaps <- diff(lines)
  # Gaps far below the others come from the rounding of the coordinates.
  real <- gaps[gaps > 1e-6 * sum(gaps)]
  step <- min(real[real > 0.3 * stats::median(real)], Inf)
  steps <- round(gaps / step)
  if (any(abs(gaps / step - steps) > 0.25 + 0.02 * steps)) refuse_grid()
  list(places = cumsum(c(0, steps))[match(values, lines)], step = step)
}

refuse_grid <- function() {
  abort("The points of `scan` do not lie on a square or hexagonal grid.")
}

# This gives the row of each point's next neighbour in each forward direction,
# or zero where there is none. A hexagonal grid is recognised by having a point
# at only every other crossing of its lines.
grid_neighbours <- function(scan) {
  if (!is.data.frame(scan) || nrow(scan) == 0) {
    abort("`scan` must be a data frame with rows, such as read_ebsd() gives.")
  }
  x <- grid_lines(scan[["x"]], "x")
  y <- grid_lines(scan[["y"]], "y")
  # A margin keeps the end of one line from the start of the next.
  width <- max(x$places) + 3
  layer <- width * (max(y$places) + 3)
  keys <- x$places + width * y$places
  parity <- as.integer(x$places + y$places) %% 2L
  offsets <- if (all(parity == parity[1])) {
    c(width - 1, width + 1, if (x$step < y$step) 2 else 2 * width)
  } else {
    c(1, width)
  }
  heights <- scan[["Z"]] %||% scan[["z"]]
  if (!is.null(heights) && anyDuplicated(keys)) {
    keys <- keys + layer * grid_lines(heights, "Z")$places
    offsets <- c(offsets, layer)
  }
  places <- order(keys)
  if (is.unsorted(keys[places], strictly = TRUE)) {
    abort(
      "Row ", anyDuplicated(keys), " of `scan` is at the place of an earlier ",
      "row. Take one scan at a time."
    )
  }
  ahead <- cpp_places_ahead(keys, places, offsets)
  if (sum(ahead > 0) < (nrow(scan) - 10) / 10) refuse_grid()
  ahead
}
