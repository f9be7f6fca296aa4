# This file reports the J-test of overidentifying restrictions, which asks
# whether the moments beyond those that the parameters need agree with the fit.

#' The J-test of a fit
#'
#' Tests whether the data could have come from the fitted mixture. A fit's stack
#' has more moments than the model has parameters, and the test asks whether the
#' spare ones agree with the fit. A small p-value means that the model is not
#' exactly right; with many rows, `plot()` tells better whether that matters.
#'
#' There is no such test for a fit with truncation, censoring, rounding, known
#' errors, gaps, covariates, labels, sequences or fixed shares. Nor is there for
#' counts, t components, a low rank, landmarks or [row_chunks()]. Judge those by
#' `plot(fit, "qq")`.
#'
#' The test is valid under every weighting. For dependent rows it uses the
#' long-run covariance and an F reference that allows for the noise in it.
#' The reference is also F for long signals whose covariance under the model
#' costs too much. They use the rows' own, and the statistic is `NA` unless the
#' rows outnumber the moments.
#'
#' A likelihood fit is tested by comparing the moments with their values at its
#' estimate, leaving out the part of the difference that other parameter values
#' would remove.
#'
#' When the weight comes from the model, single rows in the tails make large
#' statistics a little too common. The statistic is therefore divided by the
#' ratio of the rows' variance to the model's, as Satorra and Bentler proposed,
#' within a factor of 1.5 either way.
#'
#' @param fit A `foldmix` fit with a stack. Most fits of Gaussian, von
#'   Mises-Fisher or your own components to plain rows have one, unless they
#'   have over 150 parameters and fewer rows than that.
#' @return An `htest`. Its degrees of freedom are the numerical rank of the
#'   stack less the number of free parameters.
#' @examples
#' set.seed(1)
#' j_test(foldmix(abs(2 + rnorm(2000)), group_sign(1), k = 1))
#' j_test(foldmix(abs(2 + rt(2000, 5)), group_sign(1), k = 1))
#' @export
j_test <- function(fit) {
  fit <- check_fit(fit)
  test <- fit$inference
  if (!has_test(fit)) {
    check_moments(fit, "j_test()")
    abort("The stack has no moments to spare for a test. Raise `degree`.")
  }
  structure(
    list(
      statistic = c(J = test$statistic), parameter = c(df = test$df),
      p.value = j_p_value(test),
      method = "Test of fit (J-test of the invariant moments)",
      data.name = deparse(fit$call$x, nlines = 1)
    ),
    class = "htest"
  )
}

has_test <- function(fit) {
  fit$method != "orthogonal" && isTRUE(fit$inference$df > 0)
}

rejects <- function(test) isTRUE(j_p_value(test) < thresholds$misfit_level)
