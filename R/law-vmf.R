# This file defines the von Mises-Fisher law for directions, whose density on
# the sphere is proportional to exp(kappa mean'x).

#' Components for directions, axes and orientations
#'
#' For rows of length one in 2, 3 or 4 columns: points of the circle, points of
#' the sphere, and unit quaternions. See [orientations] to make such rows.
#' Pairs of angles, such as two torsions, lie on a torus and are not supported.
#' Densities are with respect to surface area. Every law here is stable from
#' nearly uniform to a spread of a hundredth of a degree.
#'
#' `fold_vmf()` is the von Mises-Fisher law, a round cluster with density
#' proportional to `exp(kappa * sum(mean * x))`. Its spread is about
#' `1 / sqrt(kappa)` radians.
#'
#' `fold_bingham()` is for axes and orientations, where `x` and `-x` are the
#' same; a group that lacks that symmetry is given it. Its clusters are
#' elliptical, as grains and joint sets often are, so one component can describe
#' what a round law would split. The density is proportional to
#' `exp(-sum(kappa * (x %*% axes)^2))`, where the `axes` are at right angles to
#' the mean. The spread along an axis is about `1 / sqrt(2 * kappa)`, so the
#' first axis, with the least `kappa`, is the long one. The axes are in
#' `fit$mixture$axes`; they are estimated, but have no intervals.
#'
#' With `watson`, the density is proportional to
#' `exp(kappa * sum(mean * x)^2)`. That is a round cluster if `kappa` is
#' positive, and a girdle at right angles to the mean if it is negative. Both
#' forms are fitted by likelihood.
#'
#' Quaternions turn half as far as the rotations that they stand for, so for
#' orientations each spread is twice as large as an angle of rotation.
#'
#' The `spread` in a summary is the circular standard deviation, or for axes the
#' angle whose squared sine is the average. For a narrow cluster both are the
#' root mean square angle from the mean.
#'
#' @param equal Logical: do all components share their concentrations?
#' @param watson Logical: make the law round about its mean?
#' @return A `foldmix_family`.
#' @examples
#' set.seed(1)
#' joints <- folded_mixture(
#'   group_antipodal(3), 1, mean = c(0, 0, 1), kappa = c(5, 40),
#'   axes = cbind(c(1, 0, 0), c(0, 1, 0))
#' )
#' x <- rfoldmix(300, joints)
#' BIC(
#'   foldmix(x, group_antipodal(3), 1, fold_vmf()),
#'   foldmix(x, group_antipodal(3), 1, fold_bingham())
#' )
#' @export
fold_vmf <- function(equal = FALSE) new_law("vmf", equal)

#' @export
law_abilities.fold_vmf <- function(law) {
  c("density", "starts", "moments", "weight", "atoms", "stack")
}

#' @export
support_of.fold_vmf <- function(law) sphere_support()

#' @export
law_name.fold_vmf <- function(law) "von Mises-Fisher"

#' @export
law_bind.fold_vmf <- function(law, group) {
  if (!group$dim %in% 2:4 || any(group$centre != 0)) {
    abort(
      "Directions need a `group` on 2, 3 or 4 columns, with no `centre`: ",
      "the circle, the sphere or unit quaternions."
    )
  }
  law
}

#' @export
law_size.fold_vmf <- function(law, group) 1

#' @export
law_parameters.fold_vmf <- function(law, problem, columns) {
  new_parameters("kappa", "", "positive", "precision")
}

#' @export
law_report.fold_vmf <- function(law, described) {
  list(kappa = c(described$natural$shapes))
}

#' @export
law_given.fold_vmf <- function(law, given, mean) {
  list(kappa = per_component(given$kappa, "kappa", nrow(mean)))
}

#' @export
law_shapes.fold_vmf <- function(law, mixture, problem) rbind(log(mixture$kappa))

#' @export
law_holding.fold_vmf <- function(law, mixture) fold_vmf()

# This is the circular standard deviation, sqrt(-2 log R), where R is the mean
# cosine.
#' @export
law_angular_spread.fold_vmf <- function(law, mixture, j) {
  orders <- ncol(mixture$mean) / 2 - 1:0
  sqrt(-2 * diff(log_bessel(mixture$kappa[j], orders)))
}

#' @export
law_circle_mean.fold_vmf <- function(law, mixture, j, u, v) {
  kappa <- mixture$kappa[j]
  peak <-
    kappa * sqrt((u %*% mixture$mean[j, ])^2 + (v %*% mixture$mean[j, ])^2)
  c(exp(peak - kappa + log_bessel(peak, 0) - log_bessel(kappa, 1))) * kappa / 2
}

# This is Wood's rejection method. It works with the depth 1 - cos(angle), so
# that it stays accurate at any concentration.
#' @export
law_draw.fold_vmf <- function(law, mixture, j, n) {
  direction <- mixture$mean[j, ]
  kappa <- mixture$kappa[j]
  m <- length(direction) - 1
  b <- m / (2 * kappa + sqrt(4 * kappa^2 + m^2))
  mode <- 2 * b / (1 + b)
  depth <- numeric()
  while (length(depth) < n) {
    beta <- stats::rbeta(n, m / 2, m / 2)
    tried <- 2 * b * beta / (1 - (1 - b) * beta)
    ratio <- (mode + tried - mode * tried) / (mode * (2 - mode))
    accept <- kappa * (mode - tried) + m * log(ratio) >= log(stats::runif(n))
    depth <- c(depth, tried[accept])
  }
  depth <- depth[seq_len(n)]
  across <- normal_matrix(n, m + 1)
  across <- across - tcrossprod(across %*% direction, direction)
  across <- across * sqrt(depth * (2 - depth) / rowSums(across^2))
  across + tcrossprod(1 - depth, direction)
}
