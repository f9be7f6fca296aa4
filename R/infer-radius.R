#' A confidence radius for all the means at once
#'
#' With the given confidence, every fitted mean is within this distance of its
#' true mean. That is the bottleneck distance of [mixture_dist()], which also
#' bounds the Hausdorff distance.
#'
#' `"wald"` is the longest axis of the means in the confidence ellipsoid of all
#' parameters. `"moment"` is the paper's radius, whitened so that it does not
#' depend on units; it takes its degrees of freedom from the number of moments
#' and is wider. Where Wald intervals do not hold, profile intervals at the
#' same joint level set a floor under either.
#'
#' `confidence_cone()` gives, for each component of directions, the angle
#' about its mean direction that holds the true one. For quaternions it is a
#' misorientation angle, twice the angle between the rows. For one cluster far
#' from its images it agrees with Fisher's cone, however few the rows.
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
  df <- free_count(fit$parameters)
  if (check_choice(type, "type") == "moment") {
    inference <- check_moments(fit, "type = \"moment\"")$inference
    df <- inference$df + ncol(inference$chart)
  }
  joint_reach(fit, which(coefficient_table(fit)$role == "mean"), level, df)
}

# How far the mean coefficients `wanted` of any one component can be from their
# estimates, in a region with `df` degrees of freedom.
joint_reach <- function(fit, wanted, level, df) {
  if (length(wanted) == 0) {
    return(0)
  }
  # For one unfolded cluster of directions this gives Fisher's cone.
  rows <- min(coefficient_rows(fit)[wanted])
  errors <- rep_len(coefficient_freedom(fit), length(fit$coefficients))[wanted]
  freedom <- min(errors, (rows - 1) * min(df, fit$group$dim))
  bound <- df * stats::qf(level, df, freedom) / (1 - 1 / rows)
  block <- fit$vcov[wanted, wanted, drop = FALSE]
  reach <- sqrt(bound * max(eigenvalues(block), 0))
  if (fit$inference$regular) {
    return(reach)
  }
  single <- min(stats::pf(bound, 1, fit$inference$t_df), 1 - 1e-12)
  gaps <- row_max(abs(confint(fit, wanted, single) - fit$coefficients[wanted]))
  max(reach, sqrt(rowsum(gaps^2, coefficient_table(fit)$component[wanted])))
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
