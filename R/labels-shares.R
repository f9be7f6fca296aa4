# This file handles shares that depend on covariates, by a multinomial logit.

# This gives the model frame of the formula `shares`, or NULL if the shares are
# constant.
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

# This stores the covariates of some `rows` in the design, as `typical`. Their
# average would not do, since a share can be almost zero there and still hold
# many rows.
adapt_labels <- function(design, rows) {
  if (!is.null(design)) design$typical <- rows$share_covariates
  design
}

# This gives the logits' part of the parameter table, with a column for each
# class. Log odds are against the first class, and the first term of each is
# tied to the shares.
logit_status <- function(design, classes) {
  status <- matrix("tied", length(design$names), classes)
  replace(status, row(status) > 1 & col(status) > 1, "free")
}
