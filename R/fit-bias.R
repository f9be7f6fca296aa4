# This file subtracts the second-order bias of a GMM estimator (Newey and Smith,
# 2004), which the core computes.

#' Remove the leading bias of a fit
#'
#' A smooth estimator has a bias of order `1 / n`. This estimates it and takes
#' it off the coefficients. It has three sources: the curvature of the moments
#' in the parameters, the curvature of the reported scale, and, under
#' `weighting = "sample"`, the correlation between the weight and the moments.
#' Standard errors do not change to this order.
#'
#' @param fit A `foldmix` fit with a stack, an efficient weighting,
#'   independent rows and no `robust` option, away from any mirror.
#' @return The fit with corrected estimates, and with the amounts that were
#'   subtracted in `$bias`.
#' @examples
#' set.seed(1)
#' fit <- foldmix(abs(rnorm(50, 2.5)), group_sign(1), k = 1)
#' bias_correct(fit)$bias
#' @export
bias_correct <- function(fit) {
  fit <- check_moments(fit, "bias_correct()")
  need_independence(fit, "bias_correct()")
  state <- fit$estimate$state
  weighting <- weighting_of(fit$estimate)
  if (!is.null(fit$bias)) abort("`fit` has been corrected already.")
  if (fit$robust != "none") abort("The bias is not known under `robust`.")
  if (!weighting %in% c("model", "sample")) {
    abort(
      "The bias is known for weighting = \"model\" and \"sample\" only. If ",
      "the rows are independent, refit with one of those."
    )
  }
  problem <- moments_of(fit)
  features <- if (weighting == "sample") {
    cpp_features(fit$stack$features, list(x = fit$stack$pilot))
  }
  step <- cpp_bias(problem, state, fit$frames, fit$inference$bread, features)
  # The expansion means something only while the bias is below the noise.
  if (fit$inference$singular || on_mirror(fit) ||
    !all(step^2 <= 4 * diag(fit$inference$bread))) {
    warn(
      "The fit is too close to a mirror or another singular point for its ",
      "bias to be estimated, so it is returned unchanged."
    )
    return(fit)
  }
  moved <- cpp_move(problem, state, -fit$inference$chart %*% step)
  corrected <- show_fit(
    fit, revise(fit$estimate, state = moved),
    remarks = c(fit$remarks, new_note("corrected")), frames = fit$frames
  )
  corrected$vcov <- fit$vcov
  corrected$bias <- fit$coefficients - corrected$coefficients
  corrected
}
