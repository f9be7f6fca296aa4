# This file measures distances between mixtures and matches their components.
# Two components are as far apart as their nearest images under the group.

#' Distances between mixtures, and alignment
#'
#' Components are compared by the distance between the orbits of their means.
#'
#' * `"bottleneck"` matches the components one to one so that the longest
#'   distance is shortest. It needs equal numbers of components.
#' * `"hausdorff"` is the farthest that any component is from the other
#'   mixture's nearest. It never exceeds the bottleneck distance, but can be
#'   zero when that is large.
#' * `"winf"` is the Wasserstein distance of order infinity: the longest move
#'   needed to carry one mixture's shares onto the other's. It jumps as soon as
#'   the shares differ at all.
#'
#' `align_mixture()` relabels the components to match those of `reference`, and
#' moves each, with its covariance, to the image nearest to its match.
#'
#' @param a,b,x,reference Fits or results of [folded_mixture()], with the same
#'   group.
#' @param type String: the distance.
#' @param scales Logical: add the squared difference of the scales to that of
#'   the means? A scale is the square root of the covariance, compared in the
#'   Frobenius norm, or `1 / sqrt(kappa)`.
#' @return `mixture_dist()` gives a number. The bottleneck distance has the
#'   attributes `matching`, the component of `b` for each of `a`, and
#'   `equals_hausdorff`. `align_mixture()` gives an object like `x`; for a fit,
#'   the coefficients, their covariance and all intervals follow.
#' @examples
#' on_line <- function(mean) {
#'   folded_mixture(group_sign(1), rep(1 / 3, 3), mean, sd = 1)
#' }
#' a <- on_line(c(0, 0, 10))
#' b <- on_line(c(-10, 0, 10))
#' mixture_dist(a, b)
#' mixture_dist(a, b, "hausdorff")
#' align_mixture(on_line(c(1, 5, 9)), on_line(c(9.1, 1.2, 4.8)))
#' @export
mixture_dist <- function(a, b, type = c("bottleneck", "hausdorff", "winf"),
                         scales = FALSE) {
  type <- check_choice(type, "type")
  a <- as_mixture(a, "a")
  b <- as_mixture(b, "b")
  check_same_group(a$group, b$group, "`a` and `b`")
  cost <- component_distances(a, b, check_flag(scales, "scales"))
  if (!all(is.finite(cost))) {
    abort("The means are too large to compare. Rescale them.")
  }
  hausdorff <- max(row_min(cost), row_min(t(cost)))
  switch(type,
    bottleneck = bottleneck(cost, hausdorff), hausdorff = hausdorff,
    winf = cpp_transport(cost, a$prop, b$prop)$distance
  )
}

# The bottleneck distance is the least, over all matchings of the components, of
# the largest `cost` of a pair.
bottleneck <- function(cost, hausdorff) {
  if (nrow(cost) != ncol(cost)) {
    abort(
      "The bottleneck distance needs equal numbers of components. Use type = ",
      "\"hausdorff\" or \"winf\"."
    )
  }
  found <- cpp_transport(cost, rep(1, nrow(cost)), rep(1, nrow(cost)))
  structure(
    found$distance, matching = found$partners,
    equals_hausdorff = found$distance == hausdorff
  )
}

# This gives the distance between each component of `a` and each of `b`. With
# `scales` it includes the difference between the roots of their covariances, or
# between their angular spreads.
component_distances <- function(a, b, scales) {
  cost <- orbit_dist(a$mean, b$mean, a$group)
  if (!scales) {
    return(cost)
  }
  need_narrow(a$family, "`scales`")
  need_narrow(b$family, "`scales`")
  is_vmf <- function(x) !is.null(x$kappa) && law_can(x$family, "moments")
  if (is_vmf(a) && is_vmf(b)) {
    return(sqrt(cost^2 + outer(a$kappa^-0.5, b$kappa^-0.5, `-`)^2))
  }
  if (is.null(a$cov) || is.null(b$cov)) {
    abort("`scales` needs two Gaussian or two von Mises-Fisher mixtures.")
  }
  if (all(apply(a$cov, 3, cpp_commutes, group = a$group))) {
    apart <- squared_distances(covariance_roots(a), covariance_roots(b))
    return(sqrt(cost^2 + apart))
  }
  # One element must serve both the mean and the covariance.
  target <- cbind(b$mean, covariance_roots(b))
  sqrt(Reduce(pmin, lapply(group_elements(a$group), function(element) {
    moved <- move_components(a, rep(list(element), length(a$prop)))
    squared_distances(cbind(moved$mean, covariance_roots(moved)), target)
  })))
}

covariance_roots <- function(mixture) {
  matrix(
    apply(mixture$cov, 3, symmetric_power), length(mixture$prop), byrow = TRUE
  )
}

squared_distances <- function(a, b) {
  Reduce(
    `+`, lapply(seq_len(ncol(a)), function(j) outer(a[, j], b[, j], `-`)^2)
  )
}

# This finds which component of `mixture` goes in each place of `reference`, and
# the group element that moves it there. It minimises the sum of squared
# distances, since a bottleneck matching would leave all but the worst pair
# undetermined.
alignment <- function(mixture, reference) {
  order <- cpp_assignment(component_distances(mixture, reference, FALSE)^2)
  elements <-
    moving_elements(mixture, take_rows(mixture$mean, order), reference$mean)
  list(order = order, elements = elements)
}
