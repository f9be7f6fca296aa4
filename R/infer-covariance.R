# This file finds the covariance of the estimates, and states the one rule for
# every standard error and interval: take the larger of the model's variance and
# the sandwich's. The model's is too small on most real data. The sandwich holds
# under misfit, but is noisy on few rows. No pretest chooses between them, since
# a misfit that a test cannot detect is enough to spoil an interval.

# This gives the covariances of an estimate as `found`, and the `test` of its
# moments. The sandwich is corrected for leverage with clusters, and in a
# likelihood fit to few rows. Among many rows, only a rare level or component
# has much leverage.
estimate_errors <- function(data, model, estimate, problem, options) {
  found <- test <- estimate$sandwich %||% if (!is.null(estimate$weight)) {
    gmm_inference(moment_problem(estimate, model, options$control), estimate)
  }
  if (estimate$method == "ml") {
    found <- cpp_ml_inference(problem, inside(estimate$state))
    found[c("modelled", "t_df")] <- list(found$bread, Inf)
    found$efficient <- test$efficient
  }
  if (!is.null(data$rows$cluster)) {
    test <- clustered_test(test, data$rows, model, estimate, options)
    found <- clustered_sandwich(found, data$rows, problem, estimate)
  } else if (estimate$method == "ml" && !found$singular) {
    rows <- problem$binned %||% problem$rows
    if (row_count(rows) <= thresholds$many_rows) {
      by_units <-
        if (is.null(rows$sequence)) leveraged_sandwich else stretch_sandwich
      found <- by_units(found, rows, problem, estimate)
    }
  }
  found$covariance <- larger_covariance(found$modelled, found$sandwich)
  list(found = found, test = test)
}

# The result has the larger of the two variances for each coordinate, and the
# correlations of the `sandwich`.
larger_covariance <- function(modelled, sandwich) {
  variances <- pmax(diag(modelled), diag(sandwich))
  scales <- ifelse(diag(sandwich) > 0, sqrt(variances / diag(sandwich)), 0)
  `diag<-`(sandwich * tcrossprod(scales), variances)
}

# This gives the standard `errors` and degrees of `freedom` for the intervals of
# some quantities, from their `slopes` along the chart. Unless `type` names one,
# they are the model's or the sandwich's, whichever gives the wider interval at
# this `level`.
#
# A caller that will divide the errors by sqrt(`kept`), to allow for the degrees
# of freedom lost in fitting, passes that share, so that a sandwich that is
# corrected for leverage is not corrected twice. For a wide fit, `apart` holds
# the mean_errors(), which its chart leaves out.
interval_errors <- function(inference, slopes, level, type = "auto", kept = 1,
                            apart = NULL) {
  field <- if (type == "information") "bread" else "modelled"
  modelled <- list(
    errors = total_errors(slopes, inference[[field]], apart$modelled),
    freedom = rep(inference$t_df, nrow(slopes))
  )
  if (type == "information" ||
    (type != "sandwich" && !inference$allowances$misfit)) {
    return(modelled)
  }
  sandwich <- list(
    errors = total_errors(slopes, inference$sandwich, apart$sandwich) *
      if (isTRUE(inference$allowances$leverage)) sqrt(kept) else 1,
    freedom = pmin(sandwich_freedom(inference, slopes), apart$freedom %||% Inf)
  )
  reach <- function(one) one$errors * student_quantile(level, one$freedom)
  wider <- type == "sandwich" | sandwich$freedom == 0 |
    reach(sandwich) > reach(modelled)
  Map(function(own, other) ifelse(wider, own, other), sandwich, modelled)
}

# This combines the errors from a `covariance` along the chart with any that lie
# `apart` from it.
total_errors <- function(slopes, covariance, apart) {
  sqrt(flat_errors(slopes, covariance)^2 + (apart %||% 0)^2)
}

# This is the half-width of a t interval in standard errors. With no degrees of
# freedom it is infinite.
student_quantile <- function(level, freedom) {
  ifelse(freedom > 0, stats::qt((1 + level) / 2, pmax(freedom, 0.1)), Inf)
}

# This gives the covariance of the coefficients, of one `type` or by default the
# larger of the model's and the sandwich.
covariance_of <- function(fit, type = "auto", problem = bare_problem(fit)) {
  found <- fit$inference
  slopes <- natural_slopes(fit, problem)
  along <- function(field) {
    covariance <- coefficient_covariance(slopes, found[[field]])
    if (!is_wide(fit$family)) {
      return(covariance)
    }
    with_mean_blocks(covariance, fit, field == "sandwich")
  }
  switch(type,
    information = along("bread"), sandwich = along("sandwich"),
    auto = if (found$allowances$misfit) {
      larger_covariance(along("modelled"), along("sandwich"))
    } else {
      along("modelled")
    }
  )
}

# This gives the larger of the model's and the sandwich's standard error for
# each coefficient, from their `slopes`.
larger_errors <- function(fit, slopes) {
  found <- fit$inference
  modelled <- total_errors(slopes, found$modelled, fit$apart$modelled)
  sandwich <- total_errors(slopes, found$sandwich, fit$apart$sandwich)
  pmax(modelled, found$allowances$misfit * sandwich)
}

# These are the roots of the diagonal of a fit's `vcov`. A wide fit holds them
# as `errors`, and has no `vcov`.
standard_errors <- function(fit) {
  fit[["errors"]] %||% sqrt(diag(fit$vcov))
}

coefficient_covariance <- function(slopes, in_chart) {
  covariance <-
    cpp_times_sparse(t(cpp_times_sparse(in_chart, t(slopes))), t(slopes))
  dimnames(covariance) <- list(rownames(slopes), rownames(slopes))
  diag(covariance) <- pmax(diag(covariance), 0)
  (covariance + t(covariance)) / 2
}

# This moves any component's share of zero just inside its range, where the
# derivatives exist. A share of outliers that is zero stays there.
inside <- function(state) {
  none <- state$weights < thresholds$zero_share
  state$weights[none] <- 1e-9 * (which(none) <= state_size(state))
  state
}

# This pads a covariance of the coefficients with zeros for the natural
# parameters that are not reported.
full_covariance <- function(fit, covariance) {
  places <- coefficient_table(fit)$place
  full <- diag(0, sum(fit$parameters$role != "held"))
  full[places, places] <- covariance
  full
}

# This is the Jacobian of the coefficients with respect to the chart.
natural_slopes <- function(fit, problem) {
  slopes <- chart_slopes(problem, fit$estimate$state, fit$frames)
  table <- coefficient_table(fit)
  `rownames<-`(slopes[table$place, , drop = FALSE], table$name)
}

# This gives the covariance of the features whose inverse is the fit's efficient
# weight.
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
