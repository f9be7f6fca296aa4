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
                            type = c(
                              "auto", "wald", "profile", "bootstrap",
                              "parametric", "block"
                            ),
                            replicates = 999, block_length = NULL, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  check_probability(level, "level")
  type <- check_choice(type, "type")
  wanted <- coefficient_positions(object, parm, "parm")
  if (type == "auto") type <- default_interval(object)
  if (type != "profile" && !object$inference$regular) {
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
  dimnames(ends) <- list(
    names(object$coefficients)[wanted], paste(percents, "%")
  )
  ends
}

coefficient_positions <- function(fit, parm, name) {
  names <- names(fit$coefficients)
  positions <- stats::setNames(seq_along(names), names)[parm %||% TRUE]
  if (anyNA(positions) || length(positions) == 0) {
    abort(
      "`", name, "` must name coefficients of the fit: ", toString(names, 200),
      "."
    )
  }
  unname(positions)
}

default_interval <- function(fit) {
  can_profile <- (has_moments(fit) || !is.null(fit$data)) &&
    length(fit$coefficients) <= thresholds$profiled[[fit$method]]
  if (fit$inference$regular || !can_profile) "wald" else "profile"
}

coefficient_ranges <- function(fit) {
  fit$layout$range[fit$layout$reported]
}

wald_intervals <- function(fit, level) {
  estimate <- fit$coefficients
  reach <- stats::qt((1 + level) / 2, fit$inference$t_df) * sqrt(diag(fit$vcov))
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
  low <- c(
    share = 0, positive = 0, correlation = -1, mean = -Inf, real = -Inf
  )[ranges]
  high <- ifelse(ranges %in% c("share", "correlation"), 1, Inf)
  means <- ranges == "mean"
  if (law_can(fit$family, "sphere")) {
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
  problem <- problem_of(fit, on_strata = FALSE)
  state <- fit$estimate$state
  # Only an efficient weight puts the criterion on the chi-squared scale.
  own <- fit$method == "gmm" && is.null(fit$inference$efficient)
  if (is.null(problem$rows) && !own) {
    whitener <- fit$inference$efficient %||% problem$whitener
    problem <- revise(problem, whitener = whitener)
    state <- cpp_minimise(problem, list(state))[[1]]$state
  }
  rise <- stats::qt((1 + level) / 2, fit$inference$t_df)^2 *
    criterion_inflation(fit)
  flat <- which(fit$layout$reported)[wanted]
  tick <- progress_ticker("Profile intervals")
  ends <- matrix(0, length(flat), 2)
  for (batch in split(seq_along(flat), (seq_along(flat) - 1) %/% 4)) {
    ends[batch, ] <- cpp_profile(problem, state, fit$frames, flat[batch], rise)
    tick(max(batch), length(flat))
  }
  offsets <- numeric(length(fit$layout$range))
  offsets[fit$layout$range == "mean"] <- fit$space$centre
  ends <- ends + offsets[flat]
  estimate <- fit$coefficients[wanted]
  cbind(pmin(ends[, 1], estimate), pmax(ends[, 2], estimate))
}

# How much more the estimate varies than the criterion's curvature says, where
# there is reason to think that it does.
criterion_inflation <- function(fit) {
  found <- fit$inference
  doubtful <- is.finite(found$t_df) || rejects(found)
  if (!doubtful || !is.null(found$efficient) || length(found$bread) == 0) {
    return(1)
  }
  max(1, mean(diag(found$covariance) / diag(found$bread)))
}

# Holding a mean on its mirror gives it no variance at all across the mirror.
widen_covariance <- function(fit, intervals, level) {
  covariance <- fit$vcov
  if (!on_mirror(fit)) {
    return(covariance)
  }
  reach <- row_max(abs(intervals - fit$coefficients))
  diag(covariance) <- pmax(
    diag(covariance), (reach / stats::qnorm((1 + level) / 2))^2
  )
  covariance
}
