# This file gives intervals for a user's function of a fit. It uses the delta
# method where the fit is regular and the function nearly linear, and otherwise
# a profile. Wide fits use the jackknife of infer-jackknife.R.

#' Any function of a fit, with an interval
#'
#' Estimates and confidence intervals for quantities that follow from the
#' mixture, such as a quantile, a tail probability or a heritability.
#'
#' The interval is the delta method's where that holds: the fit is regular, and
#' the function is linear over the interval to a tenth of its standard error.
#' Otherwise it is a profile interval, as in [confint.foldmix()]: every value
#' that the function takes on a mixture that fits nearly as well as the
#' estimate. That holds near mirrors and stays within the function's range, but
#' calls `fun` some hundreds of times for each quantity. A quantity that is a
#' coefficient has that coefficient's interval.
#'
#' A quantity that bends in many directions at once is biased, as a distance
#' between two means of many columns is biased upwards. Its interval is then
#' lengthened on the other side by about twice the bias, which is what a true
#' distance of zero needs. An end may so pass the function's range: a distance
#' whose interval reaches below zero has not been shown to differ from it.
#'
#' Each interval is the wider of the model's and the sandwich's, so it holds for
#' the mixture that is nearest to the population. A quantile of that mixture may
#' still be far from the population's. So there is a warning if the fit's tail
#' failed its check and `fun` calls a distribution or quantile function, such as
#' [qfoldmix()] or [pnorm()]. No check can see beyond the furthest row.
#'
#' The intervals take `k` as known. Under truncation, where further components
#' could hide, use [mixing_mean()] for an average over the components.
#'
#' @param fit A `foldmix` fit.
#' @param fun Function that takes a [folded_mixture()], like `fit$mixture`, and
#'   gives a vector of named numbers. It should be continuous. Components are
#'   labelled and turned as they are in the fit. With covariates, `mean` is at
#'   their average, and `coefficients` has a row for each component.
#' @param level Probability: the confidence level.
#' @return A data frame with a row for each number: `term`, `estimate`,
#'   `conf.low` and `conf.high`. An end that the data never close off is
#'   infinite.
#' @examples
#' set.seed(1)
#' error <- abs(rnorm(500, 0.5))
#' fit <- foldmix(error, group_sign(1), k = 1)
#' derive(fit, function(mixture) {
#'   c(
#'     p99 = qfoldmix(0.99, mixture, folded = TRUE),
#'     beyond_3 = pfoldmix(3, mixture, folded = TRUE, lower.tail = FALSE)
#'   )
#' })
#' @export
derive <- function(fit, fun, level = 0.95) {
  fit <- check_fit(fit)
  if (!is.function(fun)) abort("`fun` must be a function of a mixture.")
  check_probability(level, "level")
  estimate <- derived_values(fun, fit$mixture)
  if (!all(is.finite(estimate))) {
    abort("`fun` must give finite numbers at the fit's own mixture.")
  }
  if (has_note(fit$remarks, "tail") && asks_about_tails(fun)) {
    warn(
      "The fit's tail does not fit the rows, so a quantile or a tail ",
      "probability may be far off, whatever its interval. See ",
      "plot(fit, \"qq\")."
    )
  }
  problem <- bare_problem(fit)
  core <- cpp_problem_handle(problem)
  value_at <- function(state, frames = fit$frames) {
    mixture <- shown_mixture(fit, problem, state, frames, core)$mixture
    derived_values(fun, mixture, length(estimate))
  }
  ends <- if (is_wide(fit$family)) {
    jackknife_intervals(fit, value_at, estimate, level)
  } else {
    chart_intervals(fit, problem, core, value_at, estimate, level)
  }
  data.frame(
    term = names(estimate), estimate = estimate, conf.low = ends[, 1],
    conf.high = ends[, 2], row.names = NULL
  )
}

# This gives intervals for the numbers that value_at(state, frames) returns, by
# the delta method where that holds and otherwise by a profile. `core` is the
# problem's cpp_problem_handle().
chart_intervals <- function(fit, problem, core, value_at, estimate, level) {
  moved <- function(step) {
    value_at(cpp_move(core, fit$estimate$state, fit$inference$chart %*% step))
  }
  delta <- delta_method(fit, moved, estimate, level)
  ends <- delta$ends
  irregular <- !fit$inference$regular || any(needs_profile(fit))
  same <- same_coefficients(fit, problem, estimate, delta$slopes)
  if (!all(is.na(same))) {
    ends[!is.na(same), ] <- confint(fit, same[!is.na(same)], level)
  }
  doubtful <- which((!delta$linear | irregular) & !delta$open & is.na(same))
  if (length(doubtful) > 0 && can_profile(fit)) {
    ends[doubtful, ] <-
      derived_profiles(fit, value_at, estimate, doubtful, delta$slopes, level)
  } else if (length(doubtful) > 0) {
    warn(
      "These intervals may be too narrow: the delta method does not hold, and ",
      "a profile needs a fit by foldmix() that kept its rows."
    )
  }
  with_bias(ends, is.na(same) * delta$bias, delta$errors)
}

# This finds the coefficient that has the same value and `slopes` as each
# quantity, or gives NA. Such a quantity takes that coefficient's interval,
# which respects its range.
same_coefficients <- function(fit, problem, estimate, slopes) {
  own <- natural_slopes(fit, problem)
  vapply(seq_along(estimate), function(i) {
    equal <- abs(fit$coefficients - estimate[i]) <= 1e-12 * abs(estimate[i])
    same <- Filter(function(j) agree(own[j, ], slopes[i, ]), which(equal))
    if (any(slopes[i, ] != 0)) unname(same[1]) else NA_integer_
  }, 1L)
}

derived_values <- function(fun, mixture, count = NULL) {
  values <- fun(mixture)
  if (is.list(values)) values <- unlist(values)
  if (!is.numeric(values) ||
    length(values) != max(1, count %||% length(values))) {
    abort("`fun` must give one or more numbers, and always equally many.")
  }
  plain <- paste0("value", if (length(values) > 1) seq_along(values))
  given <- names(values) %||% plain
  stats::setNames(as.double(values), ifelse(nzchar(given), given, plain))
}

# This applies the delta method, by central differences, to the numbers that
# moved(step) gives. It returns their `slopes`, standard `errors` and Wald
# `ends`. It says whether each is `linear` enough for those, and whether its
# interval is `open` because it rests on one cluster. `bias` is the second-order
# bias from curvature in the directions across a quantity's own slope, which no
# profile allows for.
delta_method <- function(fit, moved, estimate, level) {
  covariance <- fit$inference$covariance
  at <- function(steps) {
    values <- vapply(seq_len(ncol(steps)), \(j) moved(steps[, j]), estimate)
    matrix(values, length(estimate)) - estimate
  }
  nudges <- diag(1e-4, nrow(covariance))
  slopes <- (at(nudges) - at(-nudges)) / 2e-4
  smooth <- is.finite(rowSums(slopes))
  slopes[!smooth, ] <- 0
  errors <- flat_errors(slopes, covariance)
  rows <- min(coefficient_rows(fit), Inf)
  cutoffs <- c(interval_cutoffs(fit, level, slopes, rows, profile = FALSE))
  open <- cutoffs == Inf
  reach <- sqrt(cutoffs) * flat_errors(slopes, fit$inference$modelled)
  reach[open] <- 0
  bias <- 0
  linear <- if (fit$inference$regular && length(covariance) > 0) {
    axes <- symmetric_power(covariance)
    bends <- at(axes) + at(-axes)
    # Each path changes its own quantity by its reach, to first order.
    paths <- tcrossprod(covariance, slopes * reach / (errors^2 + 1e-300))
    along <- tcrossprod(covariance, slopes / (errors + 1e-300))
    bias <- (rowSums(bends) - diag(at(along) + at(-along))) / 2
    misses <- pmax(
      abs(diag(at(paths)) - reach), abs(diag(at(-paths)) + reach),
      sqrt(rowSums(bends)^2 / 4 + rowSums(bends^2) / 2)
    )
    smooth & (misses <= thresholds$error_budget * errors) %in% TRUE
  }
  list(
    slopes = slopes, ends = estimate + replace(reach, open, Inf) %o% c(-1, 1),
    linear = linear %||% rep(length(covariance) == 0, length(estimate)),
    open = open, errors = errors, bias = ifelse(is.finite(bias), bias, 0)
  )
}

# This profiles the `wanted` quantities with the cut-offs for full exposure to
# the mirrors, and again with lower ones if they turn out to be less exposed.
derived_profiles <- function(fit, value_at, estimate, wanted, slopes, level) {
  slopes <- slopes[wanted, , drop = FALSE]
  estimate <- estimate[wanted]
  quantities <- lapply(wanted, function(i) {
    function(state, frames) value_at(state, frames)[[i]]
  })
  rows <- min(coefficient_rows(fit), Inf)
  profile <- function(exposure) {
    cutoffs <- interval_cutoffs(fit, level, slopes, rows, exposure)
    ends <- profile_ends(fit, quantities, cutoffs, level)
    revise(ends, value = around(ends$value, estimate))
  }
  ends <- profile(1)
  # A quantity's exposure is the part of its variance that vanishes when the
  # means near mirrors are held fixed. A quantile, for one, has little.
  held <- flat_errors(slopes, held_covariance(fit))^2
  variance <- row_max((ends$value - estimate)^2 / ends$cutoff)
  exposure <- 1 - pmin(held / variance, 1, na.rm = TRUE)
  regular <- interval_cutoffs(fit, level, slopes, rows, 0)
  spared <- (1 - exposure) * (ends$cutoff - regular[, 1])
  if (any(spared > thresholds$error_budget)) ends <- profile(exposure)
  warn_if_failed(ends, names(estimate))
  open_ends(ends)
}

# This is the covariance along the chart, conditional on the means that are near
# a mirror or weakly determined.
held_covariance <- function(fit) {
  found <- fit$inference
  near <- found$mirror_cost < thresholds$near_mirror | found$weak
  means <- flat_positions(fit$estimate$state)$locations[, near]
  if (length(found$covariance) == 0) {
    return(found$covariance)
  }
  root <- symmetric_power(found$covariance)
  free <- complement(t(found$chart[means, , drop = FALSE] %*% root))
  crossprod(free %*% root)
}
