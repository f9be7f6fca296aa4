# This file defines supports. A support is the set that a law's rows lie in:
# Euclidean space, the sphere or the counts. Like a family of glm(), it is a
# list of values and functions, which other code reads in place of asking which
# set it has.

support_of <- function(law) UseMethod("support_of")

#' @export
support_of.default <- function(law) new_support()

# This makes the support of rows that may be any numbers, with the fields in
# `...` replaced.
new_support <- function(...) {
  support <- list(
    # These say whether rows can be shifted and rescaled, are described by
    # angles, or are whole numbers.
    linear = TRUE, angular = FALSE, discrete = FALSE,
    # These are the reasons for refusing the `recordings` that have no meaning
    # here.
    objections = list(),
    # These give the range of a mean's coordinates, and how many of them the
    # others determine: for each term of the predictor, and once in all.
    range = "real", ties = c(each_term = 0, once = 0),
    # The moments are the means of a basis of this kind.
    basis = "polynomial",
    # These check a table of rows, and one of means that may have gaps.
    rows = function(x, name) x,
    means = function(mean, name) mean,
    # These put rows on the scale of their means, and means on the scale that is
    # linear in the covariates. The core has the inverse of the link.
    as_means = identity, link = identity,
    # This gives finite values to make starts from, or NULL if the rows' own
    # will do.
    sketch = function(rows) if (anyNA(rows$x)) filled_values(rows$x),
    # These give the limits of truncation as the core reads them, from those
    # `given` for the table `x`, and the limits that exclude nothing.
    limits = value_limits,
    widest = function(x, group) {
      fold_intervals(matrix(c(-Inf, Inf), nrow(x), 2, byrow = TRUE), group)
    },
    # These convert to and from the coordinates in which rows are rounded, and
    # express the user's `rounding` as steps in them. On one column those
    # coordinates are folded.
    to_rounded = function(x, group) {
      if (group$dim == 1) fold_line(x, group) else x
    },
    from_rounded = identity,
    steps = function(rounding, rows) rounding
  )
  replace(support, ...names(), list(...))
}

# This checks that the rows `x` lie in the law's support, and removes any
# rounding error that takes them off it.
supported <- function(x, law, name = "x") support_of(law)$rows(x, name)

value_limits <- function(given, x, group) {
  check_one_column(group, "Except on a pair of counts, `truncation`")
  below <- group$centre - given[, 1]
  above <- given[, 2] - group$centre
  uneven <- below > 0 & above > 0 & abs(log(abs(below / above))) > 1e-8
  signed <- group$order > 1 && any(x < group$centre, na.rm = TRUE)
  if (signed && any(uneven, na.rm = TRUE)) {
    abort(
      "`truncation` reaches further on one side of the mirror than on the ",
      "other, so it would depend on the sign that was lost. Give it for the ",
      "folded values."
    )
  }
  fold_intervals(given, group)
}
