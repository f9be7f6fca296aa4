# This file constructs the groups of lengths and of landmarks, and counts the
# dimensions that a continuous group takes from a mean.

#' Continuous symmetries
#'
#' For data that have lost a direction, a pose or a starting time. The fit
#' averages over all of those exactly. Aligning each row first and then
#' averaging is biased once there is noise; see `vignette("shapes")`.
#'
#' Their order is `Inf`, and whatever lists elements, such as
#' [group_elements()], refuses them.
#'
#' @section Lengths:
#' `group_radial(d)` is for one column with the lengths of vectors in `d`
#' dimensions. A component's `mean` is the length of its vectors' mean, and `sd`
#' is that of each coordinate. That is the Rice law for `d = 2`, Rayleigh's if
#' its mean is zero, Maxwell's for `d = 3` and a zero mean, and the noncentral
#' chi law in general. Magnitudes of MRI with `L` coils have `d = 2 * L`. The
#' density is that of the length, so values of `d` can be compared by [BIC()].
#'
#' Components are Gaussian.
#' Lengths may be truncated, censored or rounded, and have covariates. For
#' `d > 1` a length of exactly zero is impossible, so zeros are taken for a mask
#' and dropped with a warning. With `rounding` they count as small values, so
#' remove any mask first.
#'
#' @section Landmarks:
#' `group_rotation(d, points)` is for configurations of points in the plane or
#' in space. The columns go point by point, as x1, y1, x2, y2 and so on. Or give
#' a points by `d` by rows array, as the shapes and geomorph packages use, also
#' as `se` or on the left of a formula. Columns named x1 to x8 and then y1 to y8
#' are put in order by their names, and only imputed rows come back as given.
#' The density is that of the `(points - 1) * d` orthonormal contrasts if
#' translations are lost.
#'
#' With `fold_gaussian("spherical")` every coordinate has the same noise. The
#' default covariance is between landmarks, the same along every axis, and is
#' reported for centred configurations. It needs many rows. Real specimens vary
#' most along a few directions that turn with them, which is what
#' `fold_gaussian("low_rank")` describes. [foldmix_molecules] is about hundreds
#' or thousands of points.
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
#' @section Lost size, baseline and gain:
#' Specimens of one shape differ in size, and signals in brightness, so
#' components easily become classes of size. With `scale = TRUE` a row counts
#' only by its direction, and its size is integrated out. For landmarks that is
#' the offset-normal shape law of Mardia and Dryden (1989). Means and
#' representatives then have a size of one, where size is the root of the sum of
#' squares about the centre or baseline, and spreads are parts of that. The
#' density is on the sphere of such rows, so its [BIC()] cannot be compared with
#' that of a fit which keeps size. In [group_shift()], `translate = TRUE` loses
#' each channel's baseline.
#'
#' Noise is taken to grow with size. If it does not, faint or small rows are the
#' noisier once scaled, and BIC finds components that differ only in spread.
#' Give the noise as `se`, or use [fold_t()].
#'
#' With `scale` the default family is `fold_gaussian("auto")`, by which BIC
#' chooses the covariance and its rank. That can take minutes; name a covariance
#' for a quick look. Landmarks without their size do not determine a covariance
#' between them, so that form is refused.
#'
#' @section What else landmarks and signals can have:
#' They take Gaussian or t components, covariates such as size or age, `shares`,
#' `labels` and `sequence`. A slope that only turned the mean, or changed its
#' lost size, could not be seen, so slopes are kept at right angles to those
#' moves. With `na.action = na.pass` a row with gaps counts by the contrasts
#' among the values that it has, and `predict(type = "imputed")` fills them in.
#' Known errors, `se`, need Gaussian components, and are in the units of the
#' rows as given. Truncation, censoring, rounding and offsets are tied to the
#' columns as they lie, and are refused.
#'
#' Plain Gaussian rows, with their size kept and a spherical or default
#' covariance, have a closed integral. Other rows are each averaged over poses
#' by adaptive quadrature, which is tens of times slower, and far slower still
#' in space if the points are too few or too noisy to fix a row's pose. Only the
#' first kind of fit can have these groups as factors of [group_product()].
#'
#' @param d Whole number: the dimension of the space, 2 or 3 for rotations.
#' @param points Whole number: the landmarks in a row.
#' @param reflect,translate,scale Logical: are handedness, position and size
#'   lost too?
#' @return A `foldmix_group`.
#' @seealso [groups] for finite groups.
#' @references Mardia, K. V. and Dryden, I. L. (1989). The statistical analysis
#'   of shape data. *Biometrika*, 76, 271-281.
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
#'
#' # The same triangles, at any size, and one of them with a value missing.
#' grown <- rfoldmix(100, triangle) * runif(100, 1, 5)
#' grown[1, 6] <- NA
#' fit <- foldmix(
#'   grown, group_rotation(2, 3, scale = TRUE), k = 1,
#'   fold_gaussian("spherical"), na.action = na.pass
#' )
#' predict(fit, type = "imputed")[1, ]
#' @export
group_radial <- function(d) {
  d <- check_columns(d)
  name <- paste("the direction of a vector in", plural(d, "dimension"))
  new_group("radial", name, 1, Inf, d = d)
}

#' @rdname group_radial
#' @export
group_rotation <- function(d, points, reflect = FALSE, translate = TRUE,
                           scale = FALSE) {
  if (!is_number(d) || !d %in% 2:3) abort("`d` must be 2 or 3.")
  lost <- c(
    check_flag(reflect, "reflect"), check_flag(translate, "translate"),
    check_flag(scale, "scale")
  )
  points <- check_whole(points, "points", 1 + translate + scale)
  moves <- c("rotations", c("reflections", "translations", "scalings")[lost])
  name <- paste(
    in_words(moves), "of", plural(points, "point"),
    if (d == 2) "in the plane" else "in space"
  )
  group <- new_group(
    "rotation", name, check_columns(d * points, "d * points", "rotation"), Inf,
    d = as.integer(d), reflect = reflect, translate = translate
  )
  if (scale) group$scale <- TRUE
  group
}

# This counts the directions in which a mean can move without changing the law
# of the rows: the dimension of its orbit, and one more if size is lost.
# Translations are not counted, since the rows' subspace has lost them already.
gauge_size <- function(group) {
  loses_size(group) + sum(vapply(group_factors(group), function(part) {
    switch(part$kind,
      rotation = {
        spare <- max(0, part$d - part$dim / part$d + part$translate)
        choose(part$d, 2) - choose(spare, 2)
      },
      phase = 1, 0
    )
  }, 1))
}

# This counts the dimensions in which rows vary but every mean is zero. A signal
# of even length has one in each channel: its highest harmonic, which a
# continuous shift cannot turn.
meanless_size <- function(group) {
  sum(vapply(group_factors(group), function(part) {
    channels <- part$channels %||% 1
    (part$kind == "phase") * channels * ((part$dim / channels) %% 2 == 0)
  }, 1))
}

# This says why a group has no stack of moments, or is NULL if it has one.
moment_obstacle <- function(group) {
  if (group$kind == "rotation") {
    "group_rotation()"
  } else if (loses_size(group) || loses_baseline(group)) {
    "a lost baseline or gain"
  } else if (is_continuous(group) && group$kind == "product") {
    "a continuous factor"
  }
}
