# This file gives joint confidence regions for the means: a radius that holds
# for all of them at once, and a cone about each mean direction.

#' A confidence radius for all the means at once
#'
#' With the given confidence, every fitted mean is within this distance of its
#' true mean. That is the bottleneck distance of [mixture_dist()], which also
#' bounds the Hausdorff distance.
#'
#' `"wald"` is the longest axis of the means in the confidence ellipsoid of all
#' parameters. `"moment"` is the paper's radius, whitened so that it does not
#' depend on units; it takes its degrees of freedom from the number of moments
#' and is wider. Where Wald intervals do not hold, profile intervals at the same
#' joint level set a floor under either. So does the sandwich's bound on the
#' means' total error, by the rule of [confint.foldmix()].
#'
#' `confidence_cone()` gives, for each component of directions, the angle
#' about its mean direction that holds the true one. For quaternions it is a
#' misorientation angle, twice the angle between the rows. For one cluster far
#' from its images it is Fisher's cone, however few the rows, unless the
#' sandwich gives a wider one. A mean that rests on one `cluster` has a cone of
#' half a turn, which says nothing.
#'
#' @param fit A `foldmix` fit.
#' @param level Probability: the confidence level.
#' @param type String: the kind of radius.
#' @param unit String: `"degrees"`, `"radians"` or `"hours"`.
#' @return One number in the units of the data, or one angle a component.
#' @examples
#' set.seed(1)
#' x <- c(rnorm(600, 1.5, 0.5), rnorm(400, 4, 0.6))
#' confidence_radius(foldmix(abs(x), group_sign(1), k = 2))
#'
#' axis <- folded_mixture(group_antipodal(3), 1, c(0, 0.6, 0.8), kappa = 20)
#' fit <- foldmix(rfoldmix(500, axis), axis$group, 1, fold_vmf())
#' confidence_cone(fit, unit = "degrees")
#' @export
confidence_radius <- function(fit, level = 0.95, type = c("wald", "moment")) {
  fit <- check_fit(fit)
  check_probability(level, "level")
  need_narrow(fit$family, "confidence_radius()")
  df <- free_count(fit$parameters)
  if (check_choice(type, "type") == "moment") {
    inference <- check_moments(fit, "type = \"moment\"")$inference
    df <- inference$df + ncol(inference$chart)
  }
  joint_reach(fit, which(coefficient_table(fit)$role == "mean"), level, df)
}

# This finds how far the `wanted` mean coefficients of any one component can be
# from their estimates, within a confidence ellipsoid on `df` degrees of
# freedom. An irregular fit's intervals may widen it.
joint_reach <- function(fit, wanted, level, df) {
  if (length(wanted) == 0) {
    return(0)
  }
  found <- fit$inference
  slopes <- natural_slopes(fit, bare_problem(fit))[wanted, , drop = FALSE]
  rows <- min(coefficient_rows(fit)[wanted])
  # For one unfolded cluster of directions the model gives Fisher's cone.
  freedom <- min(found$t_df, (rows - 1) * min(df, fit$group$dim))
  bound <- df * stats::qf(level, df, freedom) / (1 - 1 / rows)
  longest <- eigenvalues(coefficient_covariance(slopes, found$modelled))[1]
  reach <- sqrt(max(bound * longest, sandwich_square(found, slopes, level), 0))
  if (found$regular || reach == Inf) {
    return(reach)
  }
  single <- min(stats::pf(bound, 1, found$t_df), 1 - 1e-12)
  gaps <- row_max(abs(confint(fit, wanted, single) - fit$coefficients[wanted]))
  max(reach, sqrt(rowsum(gaps^2, coefficient_table(fit)$component[wanted])))
}

# This gives the sandwich's bound at a `level` on the squared length of the
# error in some quantities with these `slopes`. That is a weighted sum of
# chi-squared variables, and takes Satterthwaite's approximation.
sandwich_square <- function(found, slopes, level) {
  covariance <- coefficient_covariance(slopes, found$sandwich)
  if (!found$allowances$misfit || all(covariance == 0)) {
    return(0)
  }
  axis <- eigen(covariance, TRUE)$vectors[, 1]
  freedom <- min(
    sandwich_freedom(found, axis %*% slopes), cluster_freedom(found, slopes)
  )
  if (freedom == 0) {
    return(Inf)
  }
  reference <- scaled_reference(covariance, freedom)
  sum(diag(covariance)) * stats::qf(level, reference[1], reference[2])
}

#' @rdname confidence_radius
#' @export
confidence_cone <- function(fit, level = 0.95, unit) {
  fit <- check_fit(fit)
  if (!has_angles(fit)) {
    abort("confidence_cone() needs a `fit` of directions, without covariates.")
  }
  check_probability(level, "level")
  d <- fit$group$dim
  means <- coefficient_table(fit)$role == "mean"
  chords <- vapply(seq_len(fit$k), function(j) {
    joint_reach(
      fit, which(means & coefficient_table(fit)$component == j), level, d - 1
    )
  }, 1)
  pmin(chord_angle(chords, d), pi) / radians_in(unit)
}
