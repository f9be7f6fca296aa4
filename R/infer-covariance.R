# The covariance of the estimates.

# A likelihood's information holds only under the model, so a fit whose `test`
# rejects takes the sandwich.
ml_inference <- function(problem, state, test) {
  # The curvature at a share of exactly zero is found from just inside.
  state$weights <- pmax(state$weights, 1e-9)
  found <- cpp_ml_inference(problem, state)
  covariance <- if (uses_sandwich(test)) found$sandwich else found$bread
  c(found, list(
    covariance = covariance, t_df = Inf, efficient = test$efficient
  ))
}

uses_sandwich <- function(test) {
  isTRUE(j_p_value(test) < thresholds$sandwich_level)
}

coefficient_covariance <- function(fit, in_chart, problem = bare_problem(fit)) {
  slopes <- natural_slopes(fit, problem)
  covariance <- slopes %*% tcrossprod(in_chart, slopes)
  diag(covariance) <- pmax(diag(covariance), 0)
  (covariance + t(covariance)) / 2
}

# With zeros for the natural parameters that are no coefficients.
full_covariance <- function(fit, covariance) {
  reported <- fit$layout$reported
  full <- diag(0, length(reported))
  full[reported, reported] <- covariance
  full
}

# The derivative of the coefficients along the chart.
natural_slopes <- function(fit, problem) {
  slopes <- chart_slopes(problem, fit$estimate$state, fit$frames)
  rownames(slopes) <- fit$layout$name
  slopes[fit$layout$reported, , drop = FALSE]
}

# The covariance whose inverse is the fit's efficient weight.
weight_covariance <- function(fit, problem) {
  modelled <- if (fit$estimate$weight$name == "model") {
    cpp_model_covariance(problem, fit$estimate$state)
  }
  modelled %||% if (variances_only(fit$stack$summary)) {
    wide_covariance(problem, fit$estimate$state, fit$stack)
  } else {
    fit$stack$summary$covariance
  }
}
