#' The J-test of a moment fit
#'
#' A stack has more moments than the model has parameters. The test asks
#' whether the spare ones agree with the fit. It is valid under every
#' weighting; for dependent rows it uses the long-run covariance and an F
#' reference that allows for the noise in it.
#'
#' When the weight comes from the model, single rows in the tails make large
#' statistics a little too common. The statistic is therefore divided by the
#' factor by which the rows vary more than the model says, as Satorra and
#' Bentler proposed, but by no more than 1.5.
#'
#' @param fit A `foldmix` fit with `method = "gmm"`.
#' @return An `htest`. Its degrees of freedom are the numerical rank of the
#'   stack less the number of free parameters.
#' @examples
#' set.seed(1)
#' j_test(foldmix(abs(2 + rnorm(2000)), group_sign(1), k = 1))
#' j_test(foldmix(abs(2 + rt(2000, 5)), group_sign(1), k = 1))
#' @export
j_test <- function(fit) {
  engine <- check_fit(fit)$engine
  if (!has_test(fit)) {
    check_gmm_fit(fit, "j_test()")
    abort("The stack has no moments to spare for a test. Raise `degree`.")
  }
  structure(
    list(
      statistic = c(J = engine$statistic), parameter = c(df = engine$df),
      p.value = j_p_value(engine),
      method = "J-test of the spare invariant moments",
      data.name = deparse(fit$call$x, nlines = 1)
    ),
    class = "htest"
  )
}

has_test <- function(fit) {
  fit$method != "orthogonal" && isTRUE(fit$engine$df > 0)
}

# `engine` is that of a fit, or a result of gmm_inference().
j_p_value <- function(engine) {
  if (!isTRUE(engine$df > 0)) {
    return(NA_real_)
  }
  # Hotelling's scaling, which is no scaling when t_df is infinite.
  shrink <- 1 / (1 + (engine$df - 1) / (engine$t_df + 1))
  stats::pf(
    shrink * engine$statistic / engine$df, engine$df, engine$t_df + 1,
    lower.tail = FALSE
  )
}
