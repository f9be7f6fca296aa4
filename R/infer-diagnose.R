# This file diagnoses a fit's moments: how well conditioned they are, and how
# much each block of them contributes to the estimate or disagrees with the
# rest.

#' Diagnostics of a fit's moments
#'
#' Shows which moments a fit used, how well they determine it, and whether any
#' block of them disagrees with the rest. Look first at `sensitivity`: above 2,
#' the answer depends on which moments are used, which points to a wrong model.
#'
#' Everything is computed from the stack. Distances between moments are
#' whitened, that is, scaled so that one row's moments are uncorrelated with
#' unit variance. Other terms are in [foldmix_glossary].
#'
#' @param fit A `foldmix` fit with a stack; see [j_test()].
#' @param level Probability: the confidence of the error bound.
#' @return A `foldmix_diagnostics` list:
#'   * `moments`, `weighting`: the stack in words, and how it was weighted.
#'   * `information`: the information in one row's moments, for a free subset of
#'     the coefficients.
#'   * `condition`, `smallest`: its condition number and smallest singular
#'     value, with means measured in their components' spreads and shapes on the
#'     log scale, so that units do not matter.
#'   * `blocks`: a data frame with a row for each block of moments. `leverage`
#'     is the share of the fit that it carries beyond the earlier blocks.
#'     `sensitivity` is the largest move of a coefficient, in standard errors,
#'     when it is left out; `NA` if the rest do not identify the model.
#'   * `gradient`, `residual`: the norms of the criterion's gradient and of the
#'     moments' misfit.
#'   * `active`: which shares are above zero.
#'   * `separation`: the least distance between two components' moments.
#'   * `stability`: how far the means can move for each unit of error in the
#'     moments, in the units of the data.
#'   * `error_bound`: the paper's non-asymptotic bound on the error of the
#'     means, with Gaussian tails for the moments, and `bound_applies`, whether
#'     the model's curvature is small enough for it to hold.
#' @examples
#' set.seed(1)
#' x <- c(rnorm(3000, 1.5, 0.5), rnorm(2000, 4, 0.6))
#' diagnose(foldmix(abs(x), group_sign(1), k = 2))
#' @export
diagnose <- function(fit, level = 0.95) {
  fit <- check_moments(fit, "diagnose()")
  check_probability(level, "level")
  if (free_count(fit$parameters) == 0) {
    abort("diagnose() needs a `fit` with something to estimate.")
  }
  linear <- linearise(fit, efficient = TRUE)
  spectrum <- eigen(crossprod(linear$slopes), symmetric = TRUE)
  values <- pmax(spectrum$values, 1e-300)
  # Columns are steps in the chart that each move the moments by one unit.
  unit_steps <- spectrum$vectors / rep(sqrt(values), each = length(values))
  slopes <- natural_slopes(fit, linear$problem)
  means <- slopes[coefficient_table(fit)$role == "mean", , drop = FALSE]
  stability <- if (nrow(means) > 0) norm(means %*% unit_steps, "2") else 0
  moment_error <-
    (sqrt(length(values)) + sqrt(-2 * log(1 - level))) / sqrt(fit$n)
  components <- linear$atoms[, seq_len(fit$k), drop = FALSE]
  structure(
    list(
      moments = format(fit$stack), weighting = fit$weighting,
      information = free_information(linear$slopes, slopes),
      condition = values[1] / min(values), smallest = min(values),
      blocks = block_table(
        fit, linear, rowSums((linear$slopes %*% unit_steps)^2)
      ),
      gradient = own_gradient(fit),
      residual = sqrt(sum(linear$residual^2)),
      active = fit$estimate$state$weights > 0,
      separation = min(Inf, stats::dist(t(components))), stability = stability,
      error_bound = 4 * stability * moment_error,
      bound_applies = fit$inference$regular &&
        4 * moment_error * curvature(fit, linear, unit_steps, moment_error) <= 1
    ),
    class = "foldmix_diagnostics"
  )
}

# This is the norm of the gradient of the criterion that the fit minimised,
# divided by the number of rows.
own_gradient <- function(fit) {
  if (fit$method == "ml") {
    return(utils::tail(c(NA, stats::na.omit(fit$trace$gradient)), 1) / fit$n)
  }
  own <- linearise(fit)
  2 * sqrt(sum(crossprod(own$slopes, own$residual)^2))
}

# This gives the information matrix of the first coefficients that together
# determine the others.
free_information <- function(whitened, slopes) {
  sizes <- sqrt(rowSums(slopes^2)) + 1e-300
  free <- qr(t(slopes / sizes))$pivot[seq_len(ncol(slopes))]
  information <- crossprod(
    whitened %*% solve_rescaled(slopes[free, , drop = FALSE])
  )
  dimnames(information) <- rep(list(rownames(slopes)[free]), 2)
  information
}

# This measures how far the moments are from linear. It is the largest remainder
# along the principal axes at the distance `reach`, over the square of that
# distance.
curvature <- function(fit, linear, unit_steps, reach) {
  state <- fit$estimate$state
  centre <- linear$atoms %*% state$weights
  max(apply(unit_steps * reach, 2, function(step) {
    if (max(abs(step)) > 5) {
      return(Inf)
    }
    moved <- cpp_move(linear$problem, state, fit$inference$chart %*% step)
    mean <- linear$whitener %*%
      (cpp_atoms(linear$problem, moved) %*% moved$weights)
    sqrt(sum((mean - centre - linear$slopes %*% step)^2)) / reach^2
  }))
}

block_table <- function(fit, linear, leverage) {
  blocks <- factor(linear$blocks, unique(linear$blocks))
  features <- fit$stack$features
  covariance <- weight_covariance(fit, linear$problem)
  refit <- function(chosen) refit_on(fit, linear$problem, covariance, chosen)
  whole <- refit(fit$estimate$weight$chosen)
  errors <- sqrt(diag(fit$vcov))
  sensitivity <- vapply(levels(blocks), function(block) {
    rest <- refit(fit$estimate$weight$chosen & block_labels(features) != block)
    if (is.null(rest) || is.null(whole)) {
      return(NA_real_)
    }
    max((abs(rest$coefficients - whole$coefficients) / errors)[errors > 0])
  }, 1)
  data.frame(
    block = levels(blocks), moments = tabulate(blocks),
    leverage = c(rowsum(leverage, blocks)) / sum(leverage),
    sensitivity = unname(sensitivity)
  )
}

# This refits the `chosen` features with their efficient weight. It is NULL if
# they do not identify the model.
refit_on <- function(fit, problem, covariance, chosen) {
  state <- fit$estimate$state
  if (sum(chosen) < ncol(fit$inference$chart)) {
    return(NULL)
  }
  whitener <- subset_whitener(problem$features, covariance, chosen)
  problem <- revise(problem, whitener = whitener)
  if (cpp_gmm_inference(problem, state, NULL, NULL)$singular) {
    return(NULL)
  }
  solution <- cpp_minimise(problem, list(state))[[1]]
  coefficients <- aligned_coefficients(solution$state, problem, fit)
  list(coefficients = coefficients, statistic = solution$value)
}

#' @export
print.foldmix_diagnostics <- function(x, digits = 3, ...) {
  check_print_dots(...)
  show <- function(value) format(value, digits = digits)
  say(
    "Stack: ", x$moments,
    if (!is.null(x$weighting)) paste0(", ", x$weighting, " weight")
  )
  say(
    "Information: condition number ", show(x$condition),
    ", smallest singular value ", show(x$smallest)
  )
  say(
    "Solution: gradient ", show(x$gradient), ", residual ", show(x$residual),
    ", ", sum(x$active), " of ", length(x$active), " shares above zero"
  )
  if (is.finite(x$separation)) {
    say("Separation of the components: ", show(x$separation))
  }
  say("Stability constant: ", show(x$stability))
  say(
    "Bound on the error of the means: ", show(x$error_bound),
    if (!x$bound_applies) {
      " (not guaranteed: the model curves too much at this n)"
    }
  )
  cat("\n")
  print(x$blocks, digits = digits, row.names = FALSE)
  invisible(x)
}
