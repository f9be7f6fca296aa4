# This file gives a GMM estimate its sandwich covariance and Hansen's (1982) J
# statistic, the test of fit. They belong to this stage because the choice
# between moments and likelihood rests on them.

# The sandwich has the sample covariance as its meat, so that standard errors
# hold when the model is only roughly right.
gmm_inference <- function(problem, estimate) {
  state <- estimate$state
  weight <- estimate$weight
  stack <- estimate$stack
  meat <- stack$summary$covariance
  if (variances_only(stack$summary)) {
    meat <- if (weight$name != "model") {
      wide_covariance(problem, state, stack)
    }
  }
  simulated <- if (!is.null(problem$callbacks)) {
    stack$n * problem$callbacks$error(state)
  }
  if (length(simulated) == 0) simulated <- NULL
  tester <- test_whitener(problem, state, weight, meat, simulated)
  found <- cpp_gmm_inference(
    problem, state, if (is.null(simulated)) meat else meat + simulated, tester
  )
  found <- correct_for_rows(found, meat, tester)
  # A pooled weight is efficient as it is, and sturdier than the test's.
  if (weight$name != "pooled") found$efficient <- tester
  found$t_df <- Inf
  if (weight$name == "model" && !is.null(meat)) {
    found$sandwich <-
      found$sandwich * stack$n / max(stack$n - nrow(found$bread), 1)
  }
  if (!is.null(stack$bandwidth)) found <- correct_for_bandwidth(found, stack)
  # The bread is the model's variance only under the model's own weight.
  own <- weight$name == "model" && is.null(tester)
  c(found, list(
    modelled = if (own) found$bread else found$sandwich, inverse = found$bread
  ))
}

# Whether the fit's own weight also serves for the J-test. The model's
# covariance gives a truer size than a pooled one, but it would let one outlier
# within the taper's reach reject a fit that allows for outliers.
tests_own_weight <- function(problem, state, weight) {
  weight$ridge == 0 && switch(weight$name,
    identity = FALSE,
    pooled = has_background(state),
    unaffordable = !variances_only(problem$summary),
    TRUE
  )
}

# The efficient whitener for the J-test, or NULL where that is the fit's own.
test_whitener <- function(problem, state, weight, meat, simulated) {
  if (is.null(simulated) && tests_own_weight(problem, state, weight)) {
    return(NULL)
  }
  modelled <- if (weights_by_model(weight)) {
    cpp_model_covariance(problem, state)
  }
  covariance <- if (is.null(modelled)) meat else weight$inflation * modelled
  efficient_whitener(covariance + (simulated %||% 0), weight)
}

# The covariance of a stack that holds variances only. Where the model's costs
# too much it is the pilot's, and has the number of its `rows` as an attribute.
wide_covariance <- function(problem, state, stack) {
  cpp_model_covariance(problem, state) %||% structure(
    cpp_summarise(stack$features, list(x = stack$pilot), FALSE, 1L)$covariance,
    rows = nrow(stack$pilot)
  )
}

# A J statistic that is weighted by the inverse of a covariance from few rows
# is Hotelling's (1931) T-squared, which is scaled here to its F reference.
# Without more rows than moments there is no inverse, and so no statistic.
correct_for_rows <- function(found, meat, tester) {
  rows <- attr(meat, "rows")
  if (is.null(rows) || is.null(tester)) {
    return(found)
  }
  left <- if (rows > nrow(meat)) rows - found$df else NA_real_
  found$statistic <- found$statistic * left / rows
  found$reference <- c(found$df, left)
  found
}

# A Newey-West estimate is as noisy as a covariance from `effective` rows. Its
# inverse as a weight both inflates the true variance and shrinks the estimated
# one, by the factors of Wishart theory.
correct_for_bandwidth <- function(found, stack) {
  effective <- 3 * stack$n * stack$bandwidth / (2 * stack$bandwidth^2 + 1)
  left <- max(effective - found$df, 3)
  found$sandwich <- found$sandwich *
    (left + found$df) * (left + found$df - 1) / (left * (left - 1))
  found$t_df <- left
  found
}

# `test` is an inference stage, or a result of gmm_inference().
j_p_value <- function(test) {
  if (!isTRUE(test$df > 0)) {
    return(NA_real_)
  }
  if (!is.null(test$reference)) {
    return(stats::pf(
      test$statistic / test$df, test$reference[1], test$reference[2],
      lower.tail = FALSE
    ))
  }
  # Hotelling's scaling, which is no scaling when t_df is infinite.
  shrink <- 1 / (1 + (test$df - 1) / (test$t_df + 1))
  stats::pf(
    shrink * test$statistic / test$df, test$df, test$t_df + 1,
    lower.tail = FALSE
  )
}

# Whitened derivatives and residual, with the block of each whitened moment.
linear_moments <- function(problem, state, chart) {
  whitener <- problem$whitener
  jacobian <- cpp_jacobian(problem, state)
  if (ncol(whitener) < nrow(jacobian)) whitener <- diag(c(whitener))
  weights <- state$weights
  flat <- whitener %*% jacobian
  atoms <- flat[, seq_along(weights), drop = FALSE]
  list(
    problem = revise(problem, whitener = whitener), whitener = whitener,
    flat = flat, atoms = atoms, slopes = flat %*% chart,
    residual = drop(whitener %*% problem$summary$mean - atoms %*% weights),
    # Whitening is triangular: each row adds one feature to those before it.
    blocks = block_labels(problem$features)[max.col(whitener != 0, "last")]
  )
}
