# This file chooses which of a stack's moments a fit uses, and their GMM weight
# matrix.

# The solver fills in the `whitener`, a square root of the weight matrix.
new_weight <- function(stack, options) {
  features <- stack$features
  if (isTRUE(options$degree > features$degree)) {
    abort("`degree` is above that of the stack, ", features$degree, ".")
  }
  chosen <- if (is.null(options$blocks)) {
    feature_degrees(features) <= (options$degree %||% Inf)
  } else {
    block_labels(features) %in% options$blocks$block
  }
  name <- options$weighting
  if (name == "model" && stack$robust != "none") name <- "pooled"
  subset <- selector_of(features, chosen)
  if (!is.null(subset) && variances_only(stack$summary)) {
    abort("Part of this stack cannot be used. Leave `degree` out.")
  }
  selector <- if (name == "identity") identity_whitener(stack, chosen)
  list(
    name = name, ridge = options$control$ridge, chosen = chosen,
    inflation = stack$inflation %||% 1, subset = subset,
    selector = selector %||% subset, whitener = NULL
  )
}

# The value of foldmix()'s `weighting` that describes an estimate.
weighting_of <- function(estimate) {
  sub("unaffordable", "sample", estimate$weight$name)
}

weights_by_model <- function(weight) weight$name %in% c("model", "pooled")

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

efficient_whitener <- function(covariance, weight) {
  cpp_whiten(covariance, weight$subset, 0)
}

subset_whitener <- function(features, covariance, chosen) {
  cpp_whiten(covariance, selector_of(features, chosen), 0)
}

apply_whitener <- function(whitener, columns) {
  diagonal <- ncol(whitener) < NROW(columns)
  if (diagonal) c(whitener) * as.matrix(columns) else whitener %*% columns
}
