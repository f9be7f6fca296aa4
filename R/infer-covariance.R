# The covariance of the estimates.

# The covariances of an estimate, with the `test` of its moments, the p-value of
# `equal_variance`, and whether either shows enough `misfit` for the sandwich.
# Rows of which only a sample is at hand cannot be tested, so they take it too.
estimate_errors <- function(data, model, estimate, problem, options) {
  state <- estimate$state
  clustered <- !is.null(data$rows$cluster)
  sandwich <- test <- estimate$sandwich %||% if (!is.null(estimate$weight)) {
    gmm_inference(moment_problem(estimate, model, options$control), estimate)
  }
  if (clustered) {
    test <- clustered_test(test, data$rows, model, estimate, options)
  }
  equal_variance <- if (!is.null(model$predictor) && !clustered) {
    equal_noise_p_value(problem, state, cpp_chart(problem, state), data$sample)
  }
  misfit <- uses_sandwich(test) || isTRUE(data$parts$sampled) ||
    isTRUE(equal_variance < thresholds$sandwich_level)
  if (estimate$method == "ml") {
    sandwich <- ml_inference(problem, state, test, misfit)
  }
  if (clustered) {
    sandwich <-
      clustered_sandwich(sandwich, data$rows, model, estimate, options)
  }
  list(
    sandwich = sandwich, test = test, equal_variance = equal_variance,
    misfit = misfit
  )
}

# A likelihood's information holds only under the model.
ml_inference <- function(problem, state, test, misfit) {
  found <- ml_curvature(problem, state)
  covariance <- if (misfit) found$sandwich else found$bread
  c(found, list(
    covariance = covariance, t_df = Inf, efficient = test$efficient
  ))
}

uses_sandwich <- function(test) {
  isTRUE(j_p_value(test) < thresholds$sandwich_level)
}

coefficient_covariance <- function(fit, in_chart, problem = bare_problem(fit)) {
  slopes <- natural_slopes(fit, problem)
  covariance <-
    cpp_times_sparse(t(cpp_times_sparse(in_chart, t(slopes))), t(slopes))
  dimnames(covariance) <- list(rownames(slopes), rownames(slopes))
  diag(covariance) <- pmax(diag(covariance), 0)
  (covariance + t(covariance)) / 2
}

# With zeros for the natural parameters that are no coefficients.
full_covariance <- function(fit, covariance) {
  places <- coefficient_table(fit)$place
  full <- diag(0, nrow(fit$parameters))
  full[places, places] <- covariance
  full
}

# The derivative of the coefficients along the chart.
natural_slopes <- function(fit, problem) {
  slopes <- chart_slopes(problem, fit$estimate$state, fit$frames)
  table <- coefficient_table(fit)
  `rownames<-`(slopes[table$place, , drop = FALSE], table$name)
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
