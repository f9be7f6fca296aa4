# This file gives users a group's invariant theory: the Molien series, a basis
# of invariant polynomials, and the Reynolds operator. The core computes all
# three.

#' Invariant polynomials of a group
#'
#' A polynomial is invariant when it has one value on each orbit. `molien()`
#' counts the independent ones of each degree, exactly, and `invariant_basis()`
#' builds them.
#'
#' @param group A `foldmix_group`; see [groups].
#' @param degree Whole number: the highest degree. See [foldmix_limits].
#' @param holomorphic Logical: for [group_cyclic()] and [group_wreath()], count
#'   the polynomials in the complex coordinates alone? Real data has invariants
#'   in their conjugates too, and fits use all of them.
#' @param object An `invariant_basis`.
#' @param newdata Numeric matrix or data frame with one point a row.
#' @param ... Must be empty.
#' @return `molien()` gives the counts for degrees `0:degree`; counts above
#'   2^53 are refused. `invariant_basis()` gives an `invariant_basis`, a list
#'   with the `degree` and `label` of each member, the constant first. A label
#'   is R code in `x1`, `x2`, ..., with coefficients to seven digits.
#'   `predict()` gives the members' values, one a column.
#' @examples
#' molien(group_dihedral(5), 10)
#' basis <- invariant_basis(group_signed_perm(2), 4)
#' basis
#' predict(basis, rbind(c(1, 2), c(-2, 1)))
#' @export
molien <- function(group, degree, holomorphic = FALSE) {
  group <- check_group(group)
  check_invariants(group)
  degree <- check_degree(degree, min = 0)
  if (check_flag(holomorphic, "holomorphic") &&
    !group$kind %in% c("cyclic", "wreath")) {
    abort("`holomorphic` counts are for group_cyclic() and group_wreath().")
  }
  cpp_molien(group, degree, holomorphic)
}

#' @rdname molien
#' @export
invariant_basis <- function(group, degree) {
  check_invariants(check_group(group))
  basis <- cpp_basis(check_group(group), check_degree(degree, 0), "polynomial")
  structure(c(basis, list(group = group)), class = "invariant_basis")
}

#' @rdname molien
#' @export
predict.invariant_basis <- function(object, newdata, ...) {
  check_no_dots(...)
  group <- object$group
  features <- list(space = unit_space(group$centre), basis = object, taper = 0)
  values <- on_complete_rows(
    as_points(newdata, group, "newdata"),
    function(points) cpp_features(features, list(x = points))
  )
  colnames(values) <- object$label
  values
}

#' @export
print.invariant_basis <- function(x, max = 40, ...) {
  check_print_dots(...)
  say(plural(length(x$label), "invariant"), " of ", format(x$group))
  shown <- utils::head(seq_along(x$label), max)
  labels <- x$label[shown]
  width <- getOption("width") - 18
  long <- nchar(labels) > width
  labels[long] <- paste(strtrim(labels[long], width), "...")
  cat(sprintf("  degree %2d: %s", x$degree[shown], labels), sep = "\n")
  if (length(x$label) > max) say("and ", length(x$label) - max, " more")
  invisible(x)
}

#' Average a symmetric tensor over a group
#'
#' The Reynolds operator: the mean of a tensor's images under all elements. It
#' is computed as the orthogonal projection on the invariant tensors, so the
#' order of the group does not matter.
#'
#' @param tensor Numeric vector, matrix or array with every extent equal to the
#'   group's number of columns, and at most a million entries. One that is not
#'   symmetric is symmetrised.
#' @param group A `foldmix_group`; see [groups].
#' @return An array like `tensor`.
#' @examples
#' reynolds(matrix(c(1, 2, 2, 5), 2), group_sign(2))
#' reynolds(matrix(c(1, 2, 2, 5), 2), group_perm(2))
#' @export
reynolds <- function(tensor, group) {
  group <- need_finite(check_group(group), "reynolds()")
  tensor <- check_numbers(tensor, "tensor")
  extents <- dim(tensor) %||% length(tensor)
  if (any(extents != group$dim)) {
    abort("Every extent of `tensor` must be ", group$dim, ", as for `group`.")
  }
  check_whole(length(tensor), "length(tensor)", max = 1e6)
  tensor[] <- cpp_reynolds(group, tensor, check_degree(length(extents)))
  tensor
}

check_invariants <- function(group) {
  if (group_has(group, "landmarks")) {
    abort(
      "The invariants of group_rotation() are not offered. They need a finite ",
      "`group`, lengths or shifts."
    )
  }
}
