#' Confidence intervals for a fit
#'
#' By default, Wald intervals where they hold and profile intervals where they
#' do not: when a mean is on or near a mirror, or components are small or
#' overlap heavily. `summary()` says which were used.
#'
#' * `"wald"` intervals are formed on the logit, log or Fisher scale, so they
#'   respect each parameter's range.
#' * `"profile"` intervals hold every value at which the GMM criterion, or minus
#'   twice the log-likelihood, is within a chi-squared quantile of its minimum.
#'   An end that the data never close off is the end of the range. They are the
#'   default up to 60 coefficients for moments and 30 for the likelihood; beyond
#'   that the default stays Wald, with a warning.
#' * `"bootstrap"` resamples rows, `"block"` resamples runs of rows in time
#'   order, and `"parametric"` draws from the fit. Each replicate is refitted,
#'   then relabelled and aligned to the estimate; the intervals are percentiles.
#'   Like Wald intervals, they are not valid on a mirror.
#'
#' @param object A `foldmix` fit.
#' @param parm Names or positions of coefficients; by default all.
#' @param level Probability: the confidence level.
#' @param type String: the kind of interval.
#' @param replicates Whole number: the size of a bootstrap.
#' @param block_length Whole number: the rows in a run. The default is the
#'   Newey-West bandwidth that the stack has or would have.
#' @param ... Unused.
#' @return A matrix with a row for each coefficient and the two ends as columns.
#' @examples
#' set.seed(1)
#' fit <- foldmix(abs(rnorm(1000, 0.4)), group_sign(1), k = 1)
#' confint(fit)
#' confint(fit, "sd[1]", type = "bootstrap", replicates = 99)
#' @export
confint.foldmix <- function(object, parm = NULL, level = 0.95,
                            type = c("auto", "wald", "profile", "bootstrap", "parametric", "block"),
                            replicates = 999, block_length = NULL, ...) {
  check_fit(object, "object")
  check_no_dots(...)
  check_probability(level, "level")
  type <- check_choice(type, "type")
  wanted <- coefficient_positions(object, parm, "parm")
  if (type == "auto") type <- default_interval(object)
  if (type != "profile" && !object$engine$regular) {
    warn(
      "These intervals may be too narrow, for the reason in the fit's notes. ",
      "type = \"profile\" gives ones that hold."
    )
  }
  tails <- (1 + c(-1, 1) * level) / 2
  ends <- switch(type,
    wald = wald_intervals(object, level)[wanted, , drop = FALSE],
    profile = profile_intervals(object, wanted, level),
    t(apply(
      bootstrap(object, type, replicates, block_length)[, wanted, drop = FALSE],
      2, stats::quantile, tails, type = 6
    ))
  )
  ends <- clip_to_range(object, ends, wanted)
  percents <- format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3)
  dimnames(ends) <- list(names(object$coefficients)[wanted], paste(percents, "%"))
  ends
}

coefficient_positions <- function(fit, parm, name) {
  names <- names(fit$coefficients)
  positions <- stats::setNames(seq_along(names), names)[parm %||% TRUE]
  if (anyNA(positions) || length(positions) == 0) {
    abort("`", name, "` must name coefficients of the fit: ", toString(names, 200), ".")
  }
  unname(positions)
}

default_interval <- function(fit) {
  can_profile <- switch(fit$method,
    gmm = length(fit$coefficients) <= 60,
    ml = length(fit$coefficients) <= 30 && !is.null(fit$data),
    FALSE
  )
  if (fit$engine$regular || !can_profile) "wald" else "profile"
}

coefficient_ranges <- function(fit) {
  fit$engine$layout$range[fit$engine$layout$reported]
}

wald_intervals <- function(fit, level) {
  estimate <- fit$coefficients
  reach <- stats::qt((1 + level) / 2, fit$engine$t_df) * sqrt(diag(fit$vcov))
  steps <- cbind(-reach, reach)
  ends <- estimate + steps
  ranges <- coefficient_ranges(fit)
  on_scale <- function(range, link, inverse, slope) {
    at <- which(ranges == range)
    x <- estimate[at]
    ends[at, ] <<- inverse(link(x) + steps[at, , drop = FALSE] / slope(x))
  }
  on_scale("share", stats::qlogis, stats::plogis, function(x) x * (1 - x))
  on_scale("positive", log, exp, identity)
  on_scale("correlation", atanh, tanh, function(x) 1 - x^2)
  # An estimate at the very end of its range has no such scale.
  ifelse(is.nan(ends), estimate + steps, ends)
}

clip_to_range <- function(fit, ends, wanted) {
  ranges <- coefficient_ranges(fit)
  low <- c(share = 0, positive = 0, correlation = -1, mean = -Inf, real = -Inf)[ranges]
  high <- ifelse(ranges %in% c("share", "correlation"), 1, Inf)
  means <- ranges == "mean"
  if (fit$family$kind == "vmf") {
    low[means] <- -1
    high[means] <- 1
  }
  centre <- fit$group$centre
  above <- one_sided_columns(fit$group) & fit$coefficients[means] >= centre
  low[means] <- ifelse(above, centre, low[means])
  pmin(pmax(ends, low[wanted]), high[wanted])
}

profile_intervals <- function(fit, wanted, level) {
  if (fit$method == "orthogonal") {
    abort("A fit by orthogonal moments has Wald intervals only.")
  }
  engine <- fit$engine
  problem <- problem_of(fit, on_strata = FALSE)
  state <- engine$state
  # Only an efficient weight puts the criterion on the chi-squared scale.
  if (!is.null(engine$efficient)) {
    problem$whitener <- engine$efficient
    state <- cpp_minimise(problem, list(state))[[1]]$state
  }
  rise <- stats::qt((1 + level) / 2, engine$t_df)^2 * criterion_inflation(fit)
  flat <- which(engine$layout$reported)[wanted]
  tick <- progress_ticker("Profile intervals")
  ends <- matrix(0, length(flat), 2)
  for (batch in split(seq_along(flat), (seq_along(flat) - 1) %/% 4)) {
    ends[batch, ] <- cpp_profile(problem, state, engine$frames, flat[batch], rise)
    tick(max(batch), length(flat))
  }
  offsets <- numeric(length(engine$layout$range))
  offsets[engine$layout$range == "mean"] <- engine$space$centre
  ends <- ends + offsets[flat]
  estimate <- fit$coefficients[wanted]
  cbind(pmin(ends[, 1], estimate), pmax(ends[, 2], estimate))
}

# How much more the estimate varies than the criterion's curvature says, where
# there is reason to think that it does.
criterion_inflation <- function(fit) {
  engine <- fit$engine
  doubtful <- is.finite(engine$t_df) || isTRUE(j_p_value(fit) < 1e-3)
  if (!doubtful || !is.null(engine$efficient) || length(engine$bread) == 0) {
    return(1)
  }
  max(1, mean(diag(engine$covariance) / diag(engine$bread)))
}

#' The J-test of a moment fit
#'
#' A stack has more moments than the model has parameters. The test asks
#' whether the spare ones agree with the fit. It is valid under every
#' weighting; for dependent rows it uses the long-run covariance and an F
#' reference that allows for the noise in it.
#'
#' @param fit A `foldmix` fit with `method = "gmm"`.
#' @return An `htest`. Its degrees of freedom are the numerical rank of the
#'   stack less the number of free parameters.
#' @examples
#' set.seed(1)
#' j_test(foldmix(abs(2 + rnorm(2000)), group_sign(1), k = 1))
#' j_test(foldmix(abs(2 + rt(2000, 5)), group_sign(1), k = 1))
#' @export
j_test <- function(fit) {
  engine <- check_fit(fit)$engine
  if (is.null(engine$statistic) || fit$method == "orthogonal") check_gmm_fit(fit, "j_test()")
  if (engine$df <= 0) {
    abort("The stack has no moments to spare for a test. Raise `degree`.")
  }
  structure(
    list(
      statistic = c(J = engine$statistic), parameter = c(df = engine$df),
      p.value = j_p_value(fit), method = "J-test of the spare invariant moments",
      data.name = deparse(fit$call$x, nlines = 1)
    ),
    class = "htest"
  )
}

j_p_value <- function(fit) {
  engine <- fit$engine
  if (!isTRUE(engine$df > 0)) {
    return(NA_real_)
  }
  # Hotelling's scaling, which is no scaling when t_df is infinite.
  shrink <- 1 / (1 + (engine$df - 1) / (engine$t_df + 1))
  stats::pf(shrink * engine$statistic / engine$df, engine$df, engine$t_df + 1, lower.tail = FALSE)
}

#' A confidence radius for all the means at once
#'
#' With the given confidence, the fitted means are within this bottleneck
#' distance, and so Hausdorff distance, of the true ones; see [mixture_dist()].
#'
#' `"wald"` is the longest axis of the means in the confidence ellipsoid of all
#' parameters. `"moment"` is the paper's radius, whitened so that it does not
#' depend on units; it takes its degrees of freedom from the number of moments
#' and is wider. Where Wald intervals do not hold, profile intervals at the
#' same joint level set a floor under either.
#'
#' `confidence_cone()` gives, for each von Mises-Fisher component, the angle
#' about its mean direction that holds the true one. For quaternions it is a
#' misorientation angle, twice the angle between the rows.
#'
#' @param fit A `foldmix` fit.
#' @param level Probability: the confidence level.
#' @param type String: the kind of radius.
#' @param unit String: `"degrees"` or `"radians"`.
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
  engine <- check_fit(fit)$engine
  check_probability(level, "level")
  df <- parameter_count(fit$family, fit$group, fit$k, has_background(engine$state))
  if (check_choice(type, "type") == "moment") {
    df <- check_gmm_fit(fit, "type = \"moment\"")$engine$df + ncol(engine$chart)
  }
  joint_reach(fit, which(coefficient_ranges(fit) == "mean"), level, df)
}

# How far the mean coefficients `wanted` of any one component can be from their
# estimates, in a region with `df` degrees of freedom.
joint_reach <- function(fit, wanted, level, df) {
  bound <- df * stats::qf(level, df, fit$engine$t_df)
  block <- fit$vcov[wanted, wanted, drop = FALSE]
  reach <- sqrt(bound * max(eigen(block, TRUE, only.values = TRUE)$values, 0))
  if (fit$engine$regular) {
    return(reach)
  }
  single <- min(stats::pf(bound, 1, fit$engine$t_df), 1 - 1e-12)
  gaps <- row_max(abs(confint(fit, wanted, single) - fit$coefficients[wanted]))
  max(reach, sqrt(colSums(matrix(gaps^2, fit$group$dim))))
}

#' @rdname confidence_radius
#' @export
confidence_cone <- function(fit, level = 0.95, unit) {
  if (check_fit(fit)$family$kind != "vmf") {
    abort("confidence_cone() needs a `fit` with family = fold_vmf().")
  }
  check_probability(level, "level")
  d <- fit$group$dim
  means <- matrix(which(coefficient_ranges(fit) == "mean"), d)
  chords <- apply(means, 2, joint_reach, fit = fit, level = level, df = d - 1)
  chord_angle(chords, d) / radians_in(unit)
}
