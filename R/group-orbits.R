# This file works with the orbits of rows: it folds rows to their
# representatives, aligns them with targets, and measures distances between
# orbits.

#' The size and the elements of a group
#'
#' @param group A `foldmix_group`; see [groups].
#' @return `group_order()` gives a number, which is `Inf` for a continuous
#'   group. `group_elements()` gives a list of
#'   orthogonal matrices, the identity first; it is refused beyond the limit in
#'   [foldmix_limits].
#' @examples
#' group_order(group_signed_perm(20))
#' group_elements(group_perm(2))
#' @export
group_order <- function(group) check_group(group)$order

#' @rdname group_order
#' @export
group_elements <- function(group) {
  cpp_group_elements(need_finite(check_group(group), "A list of elements"))
}

#' Representatives of orbits, and distances between orbits
#'
#' The orbit of a row is the set of its images under the group. `fold()` picks
#' the same member of it whichever one it is given. `orbit_dist()` is the least
#' Euclidean distance between members of two orbits. If the group loses size,
#' both are first given a size of one.
#'
#' @param x,a,b Numeric or complex vectors, matrices or data frames with one
#'   point a row. For a group on several columns, a plain vector is one point.
#'   Landmarks may be an array, and `fold()` then gives one.
#' @param group A `foldmix_group`; see [groups] for its representatives.
#' @param centre Numbers, one or one a column: the point that the mirrors and
#'   axes pass through. The default is the origin.
#' @param paired Logical: compare row `i` of `a` with row `i` of `b` only?
#' @return `fold()` gives a numeric matrix, or a vector if `x` is a plain
#'   numeric one; rows with a missing value stay missing. `orbit_dist()` gives
#'   the matrix of distances from the rows of `a` to those of `b`, or a vector
#'   if `paired`.
#' @examples
#' fold(rbind(c(3, -1), c(-2, 5)), group_signed_perm(2))
#' fold(c(0.2, 0.9), group_sign(1), centre = 0.5)
#' orbit_dist(c(1, 2, 3), c(3, 1, 2.5), group_perm(3))
#' @export
fold <- function(x, group, centre = NULL) {
  group <- with_centre(check_group(group), centre)
  folded <- on_complete_rows(as_points(x, group, "x"), move_rows, group)
  if (length(dim(x)) > 1 && ncol(x) != ncol(folded) && is.numeric(x)) {
    x[] <- aperm(array(folded, c(nrow(folded), dim(x)[2:1])), 3:1)
    return(x)
  }
  if (is.null(dim(x)) && is.numeric(x)) {
    return(stats::setNames(c(folded), names(x)))
  }
  folded
}

#' @rdname fold
#' @export
orbit_dist <- function(a, b, group, paired = FALSE, centre = NULL) {
  group <- with_centre(check_group(group), centre)
  a <- check_complete(as_points(a, group, "a"), "a")
  b <- check_complete(as_points(b, group, "b"), "b")
  if (!check_flag(paired, "paired")) {
    folded <- function(x) about_centre(move_rows(x, group), group)
    return(cpp_orbit_distances(group, folded(a), folded(b)))
  }
  if (nrow(a) != nrow(b)) {
    abort("With `paired`, `a` and `b` must have the same number of rows.")
  }
  if (loses_size(group)) b <- move_rows(b, group)
  sqrt(rowSums((move_rows(a, group, b) - b)^2))
}

about_centre <- function(points, group) {
  if (any(group$centre != 0)) add_to_rows(points, -group$centre) else points
}

# This measures the length of each row after any baseline is removed. For
# landmarks that is the centroid size.
row_sizes <- function(points, group) {
  cpp_row_sizes(group, about_centre(points, group))
}

# This moves each row to its representative, or to its image nearest to the same
# row of `targets`. If size is lost, a representative has size one, and an image
# has the size of its target.
move_rows <- function(points, group, targets = NULL) {
  if (!is.null(targets)) targets <- about_centre(targets, group)
  moved <- cpp_move_rows(group, about_centre(points, group), targets)
  dimnames(moved) <- dimnames(points)
  if (any(group$centre != 0)) add_to_rows(moved, group$centre) else moved
}

# This moves each row to a random point of its orbit. The image nearest to a
# spherical normal target is uniform over the orbit.
scatter_rows <- function(points, group) {
  targets <- matrix(stats::rnorm(length(points)), nrow(points), group$dim)
  targets[, latent_dims(group) > 0] <- 1
  move_rows(points, group, add_to_rows(targets, group$centre))
}

# For each row of `signs`, this tells whether the group holds the map that
# multiplies the columns by those signs.
has_flips <- function(group, signs) {
  points <- add_to_rows(0 * signs, c(generic_matrix(1, group$dim)))
  rowSums(abs(cpp_move_rows(group, signs * points, points) - points)) < 1e-9
}

mixes_columns <- function(group) {
  !cpp_commutes(group, diag(seq_len(group$dim) + 0, group$dim))
}

is_axial <- function(group) has_flips(group, matrix(-1, 1, group$dim))

# This finds the columns whose sign the group can flip alone, and in which no
# representative is below the centre. There the mirror bounds a mean. A fold
# that has no mirror, as for axes, is no bound, since a mean may lie just across
# it.
one_sided_columns <- function(group) {
  d <- group$dim
  if (has_poses(group)) {
    return(logical(d))
  }
  folded <- cpp_move_rows(group, generic_matrix(200, d) - 0.3, NULL)
  colSums(folded < 0) == 0 & has_flips(group, 1 - 2 * diag(d))
}

# This counts the elements that fix each row, which is the order of its
# stabiliser. The `points` are relative to the centre.
fixer_counts <- function(points, group, tolerance = 0) {
  Reduce(`+`, lapply(group_elements(group), function(element) {
    rowSums(abs(points %*% element - points)) <= tolerance
  }))
}

# This folds intervals on one column to the upper side of the mirror. An
# interval that holds the mirror is cut to its upper part.
fold_intervals <- function(bounds, group) {
  if (group$order > 1) {
    below <- which(bounds[, 2] <= group$centre)
    bounds[below, ] <- 2 * group$centre - bounds[below, 2:1]
    bounds[, 1] <- pmax(bounds[, 1], group$centre)
  }
  bounds
}

fold_line <- function(values, group) {
  if (group$order > 1) group$centre + abs(values - group$centre) else values
}
