# This file counts the distinct mixtures whose components come from a finite
# set, by the orbit-stabiliser theorem.

#' Count the mixtures on a finite set of parameters
#'
#' When the components are drawn from a finite set that the group maps to
#' itself, two choices give the same folded mixture exactly when they hit the
#' same orbits equally often. Burnside's lemma counts the orbits and Polya's
#' theorem the multisets of them. The labelled tuples that give one mixture are
#' an orbit of the wreath product of the group with the permutations of the
#' components.
#'
#' @param group A `foldmix_group` that can be listed; see [foldmix_limits].
#' @param k Whole number: the number of components, of equal weight.
#' @param points Numeric vector or matrix with one parameter a row.
#' @param components Optional numeric vector or matrix: the `k` parameters of
#'   one mixture.
#' @return A list of numbers: `orbits`, in the set; `mixtures` that can be told
#'   apart; `distinct`, those whose components all differ; `tuples`, the
#'   labelled tuples that give the mixture of `components`, or without it a
#'   mixture in general position, for which there are `order^k * k!`.
#' @examples
#' count_mixtures(group_sign(1), k = 2, points = -2:2)
#' count_mixtures(group_sign(1), 2, -2:2, components = c(0, 1))$tuples
#' @export
count_mixtures <- function(group, k, points, components = NULL) {
  group <- need_finite(check_group(group), "count_mixtures()")
  k <- check_whole(k, "k")
  as_set <- function(x, name) {
    about_centre(check_complete(as_points(x, group, name), name), group)
  }
  points <- unique(as_set(points, "points"))
  tolerance <- 1e-8 * max(abs(points), 1e-300)
  fixers <- function(x) fixer_counts(x, group, tolerance)
  # This counts the rows that lie in each row's orbit.
  company <- function(x) {
    folded <- cpp_move_rows(group, x, NULL)
    rowSums(cpp_orbit_distances(group, folded, folded) <= tolerance)
  }
  check_whole(nrow(points), "the number of `points`", max = 5000)
  if (any(company(points) * fixers(points) != group$order)) {
    abort("`points` must contain every image of each of its rows, once.")
  }
  orbits <- sum(fixers(points)) / group$order
  tuples <- group$order^k * orderings(k)
  if (!is.null(components)) {
    components <- as_set(components, "components")
    if (nrow(components) != k) abort("`components` must have `k` rows.")
    repeats <- company(components)
    tuples <- round(
      tuples / prod(fixers(components) * factorial(repeats)^(1 / repeats))
    )
  }
  list(
    orbits = orbits, mixtures = choose(orbits + k - 1, k),
    distinct = choose(orbits, k), tuples = tuples
  )
}
