# Shares that depend on covariates, by a multinomial logit.

# The frame of their covariates; NULL for constant shares.
read_shares <- function(shares, data) {
  if (is.null(shares)) {
    return(NULL)
  }
  if (!inherits(shares, "formula") || length(shares) != 2) {
    abort("`shares` must be a one-sided formula, such as ~ age + sex.")
  }
  frame <- model_frame(shares, data)
  if (!is.null(stats::model.offset(frame))) {
    abort(
      "offset() has no meaning in `shares`, since it names no component to ",
      "favour. Make it a covariate."
    )
  }
  covariate_frame(frame, data, "shares")
}

new_labels <- function(frame, weights) {
  design <- new_design(frame, weights, "shares")
  if (!design$intercept) abort("`shares` needs its intercept.")
  design
}

# The design, with `typical` covariates of some `rows`. A share can be next to
# nothing at the average covariates and still hold many rows.
adapt_labels <- function(design, rows) {
  if (!is.null(design)) design$typical <- rows$share_covariates
  design
}

# The shares of a fit at the rows' covariates, before any truncation.
row_shares <- function(fit, rows, n = row_count(rows)) {
  logs <- add_to_rows(matrix(0, n, fit$k), log(fit$mixture$prop))
  if (!is.null(rows$share_covariates)) {
    slopes <-
      utils::tail(fit$estimate$state$shapes, ncol(rows$share_covariates))
    logs <- logs + rows$share_covariates %*% unname(slopes)
  }
  exp(logs - log_row_sums(logs))
}
