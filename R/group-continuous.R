#' Continuous symmetries
#'
#' For data that have lost a direction, a pose or a starting time. The fit
#' averages over all of those exactly. Aligning each row first and then
#' averaging is biased once there is noise; see `vignette("shapes")`.
#'
#' Components are Gaussian, with a covariance that the group leaves alone. Any
#' of these groups can be a factor of [group_product()]. Their order is `Inf`,
#' and whatever lists elements, such as [group_elements()], refuses them.
#'
#' @section Lengths:
#' `group_radial(d)` is for one column with the lengths of vectors in `d`
#' dimensions. A component's `mean` is the length of its vectors' mean, and `sd`
#' is that of each coordinate. That is the Rice law for `d = 2`, Rayleigh's if
#' its mean is zero, Maxwell's for `d = 3` and a zero mean, and the noncentral
#' chi law in general. Magnitudes of MRI with `L` coils have `d = 2 * L`. The
#' density is that of the length, so values of `d` can be compared by [BIC()].
#'
#' Lengths may be truncated, censored or rounded, and have covariates. For
#' `d > 1` a length of exactly zero is impossible, so zeros are taken for a mask
#' and dropped with a warning. With `rounding` they count as small values, so
#' remove any mask first.
#'
#' @section Landmarks:
#' `group_rotation(d, points)` is for configurations of points in the plane or
#' in space. The columns go point by point, as x1, y1, x2, y2 and so on. Or give
#' a points by `d` by rows array, as the shapes and geomorph packages use. Size
#' is kept. The density is that of the `(points - 1) * d` orthonormal contrasts
#' if translations are lost.
#'
#' With `fold_gaussian("spherical")` every coordinate has the same noise. The
#' default covariance is between landmarks, the same along every axis, and is
#' reported for centred configurations. It needs many rows.
#'
#' The representative is centred, with the first point on the positive x axis
#' and, in space, the second above it in the xy plane. With `reflect`, the next
#' point is on the positive side of the last axis. Means are shown in that pose.
#' Their errors and intervals are for a true mean that is turned to match them
#' best.
#'
#' @section Signals:
#' `group_shift(d, continuous = TRUE)` shifts a periodic signal by any amount,
#' by turning its Fourier coefficients. The representative peaks at the first
#' sample of the first channel. If `d` is even, the highest frequency, which
#' alternates from sample to sample, cannot be turned. It counts as noise: its
#' sign is lost, and no mean has any of it. [groups] has the arguments.
#'
#' @param d Whole number: the dimension of the space, 2 or 3 for rotations.
#' @param points Whole number: the landmarks in a row.
#' @param reflect,translate Logical: are handedness and position lost too?
#' @return A `foldmix_group`.
#' @seealso [groups] for finite groups.
#' @examples
#' set.seed(1)
#' signal <- rep(c(0, 4), 500)
#' magnitude <- Mod(signal + rnorm(1000) + 1i * rnorm(1000))
#' foldmix(magnitude, group_radial(2), k = 2)
#'
#' triangle <- folded_mixture(group_rotation(2, 3), 1, c(0, 0, 4, 0, 0, 3), 0.5)
#' fit <- foldmix(
#'   rfoldmix(200, triangle), triangle$group, k = 1, fold_gaussian("spherical")
#' )
#' orbit_dist(fit$mixture$mean, triangle$mean, triangle$group)
#' plot(fit)
#' @export
group_radial <- function(d) {
  d <- check_columns(d)
  name <- paste("the direction of a vector in", plural(d, "dimension"))
  new_group("radial", name, 1, Inf, d = d)
}

#' @rdname group_radial
#' @export
group_rotation <- function(d, points, reflect = FALSE, translate = TRUE) {
  if (!is_number(d) || !d %in% 2:3) abort("`d` must be 2 or 3.")
  check_flag(reflect, "reflect")
  points <-
    check_whole(points, "points", 1 + check_flag(translate, "translate"))
  moves <- c("rotations", "reflections"[reflect], "translations"[translate])
  name <- paste(
    sub(", (\\w+)$", " and \\1", toString(moves)), "of",
    plural(points, "point"),
    if (d == 2) "in the plane" else "in space"
  )
  new_group(
    "rotation", name, check_columns(d * points, "d * points"), Inf,
    d = as.integer(d), reflect = reflect, translate = translate
  )
}

# The dimension of an orbit, within the rows' subspace, and of what no mean has.
gauge_size <- function(group) {
  sum(vapply(group_factors(group), function(part) {
    switch(part$kind,
      rotation = {
        spare <- max(0, part$d - part$dim / part$d + part$translate)
        choose(part$d, 2) - choose(spare, 2)
      },
      phase = 1 + part$channels * ((part$dim / part$channels) %% 2 == 0),
      0
    )
  }, 1))
}

# Why a group has no stack of moments, in words; NULL if it has one.
moment_obstacle <- function(group) {
  if (is_continuous(group)) {
    switch(group$kind,
      rotation = "group_rotation()", product = "a continuous factor"
    )
  }
}
