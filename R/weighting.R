# Which moments a fit uses, and how it weights them.

# Which of the stack's features the fit uses.
chosen_features <- function(request, features) {
  degrees <- feature_degrees(features)
  if (isTRUE(request$degree > features$degree)) {
    abort("`degree` is above that of the stack, ", features$degree, ".")
  }
  if (is.null(request$blocks)) {
    return(degrees <= (request$degree %||% Inf))
  }
  block_labels(features) %in% request$blocks$block
}

weighting_of <- function(request, stack) {
  features <- stack$features
  chosen <- chosen_features(request, features)
  name <- request$weighting
  if (name == "model" && stack$robust != "none") name <- "pooled"
  subset <- selector_of(features, chosen)
  if (!is.null(subset) && variances_only(stack$summary)) {
    abort("Part of this stack cannot be used. Leave `degree` out.")
  }
  list(
    name = name, ridge = request$control$ridge,
    inflation = stack$inflation %||% 1,
    chosen = chosen, subset = subset,
    selector = if (name == "identity") {
      identity_whitener(stack, chosen)
    } else {
      subset
    }
  )
}

weights_by_model <- function(weighting) {
  weighting$name %in% c("model", "pooled")
}

# Any multiple of the identity gives the same estimate. This one gives no
# direction less than unit variance, as the solver's tolerances assume.
identity_whitener <- function(stack, chosen) {
  rows <- raw_rows(stack$features, chosen & is_moment(stack$features))
  covariance <- stack$summary$covariance
  variances <- if (variances_only(stack$summary)) {
    rows %*% covariance
  } else {
    eigenvalues(rows %*% tcrossprod(covariance, rows))
  }
  rows / sqrt(max(min(variances), 1e-10 * max(variances), 1e-300))
}

efficient_whitener <- function(covariance, weighting) {
  cpp_whiten(covariance, weighting$subset, 0)
}

# The covariance whose inverse is the fit's efficient weight.
weight_covariance <- function(fit, problem) {
  modelled <- if (fit$weighting == "model") {
    cpp_model_covariance(problem, fit$engine$state)
  }
  modelled %||% if (variances_only(fit$stack$summary)) {
    wide_covariance(problem, fit$engine$state, fit$stack)
  } else {
    fit$stack$summary$covariance
  }
}

subset_whitener <- function(features, covariance, chosen) {
  cpp_whiten(covariance, selector_of(features, chosen), 0)
}

apply_whitener <- function(whitener, columns) {
  if (ncol(whitener) < NROW(columns)) {
    c(whitener) * as.matrix(columns)
  } else {
    whitener %*% columns
  }
}
