#' Methods for other packages' tools
#'
#' `extractAIC()` lets [drop1()], [add1()] and [step()] compare the covariates
#' of a fit from a two-sided formula. Each term is dropped from, or added to,
#' every component.
#'
#' `sandwich::vcovHC()` gives the sandwich estimate, from [estfun.foldmix()]. It
#' has only the types that need no hat values; `vcov(type = "sandwich")` allows
#' for leverage. `sandwich::vcovBS()` gives the covariance of the bootstrap of
#' [confint.foldmix()], which resamples the fit's `cluster` if it has one.
#'
#' @param fit,x A `foldmix` fit that kept its rows.
#' @param scale Number: it must be 0, since a fit estimates its own spreads.
#' @param k Number: the penalty for each parameter.
#' @param type String: `"HC1"` allows for the number of coefficients.
#' @param R Whole number: the size of the bootstrap.
#' @param ... Must be empty.
#' @return `extractAIC()` gives the number of parameters and the criterion. The
#'   others give a covariance matrix of the coefficients.
#' @examples
#' set.seed(1)
#' doses <- data.frame(dose = runif(200), noise = runif(200))
#' doses$size <- abs(1 + 2 * doses$dose + rnorm(200, sd = 0.4))
#' fit <- foldmix(size ~ dose + noise, group_sign(1), 1, data = doses)
#' drop1(fit, test = "Chisq")
#' @importFrom stats extractAIC
#' @export
extractAIC.foldmix <- function(fit, scale = 0, k = 2, ...) {
  fit <- check_fit(fit)
  check_no_dots(..., .allowed = "trace")
  if (check_number(scale, "scale") != 0) abort("`scale` must be 0.")
  if (length(fit$terms) != 3) {
    abort("Terms can be compared only in a fit to a formula like y ~ a + b.")
  }
  likelihood <- logLik(fit)
  df <- attr(likelihood, "df")
  c(df, check_number(k, "k") * df - 2 * c(likelihood))
}

#' @rdname extractAIC.foldmix
#' @exportS3Method sandwich::vcovHC
vcovHC.foldmix <- function(x, type = c("HC0", "HC1"), ...) {
  check_no_dots(...)
  if (!all(type %in% c("HC", "HC0", "HC1"))) {
    abort(
      "`type` must be \"HC0\" or \"HC1\", which need no hat values. ",
      "vcov(fit, \"sandwich\") allows for leverage."
    )
  }
  n <- row_count(rows_of(check_fit(x, "x")))
  lost <- if (type[1] == "HC1") ncol(x$inference$chart) else 0
  sandwich::sandwich(x) * n / (n - lost)
}

#' @rdname extractAIC.foldmix
#' @exportS3Method sandwich::vcovBS
vcovBS.foldmix <- function(x, R = 250, ...) { # nolint: object_name_linter.
  if ("cluster" %in% ...names()) {
    abort("vcovBS() resamples as the fit does. Give `cluster` to foldmix().")
  }
  check_no_dots(...)
  x <- check_fit(x, "x")
  draws <- bootstrap(x, "bootstrap", check_whole(R, "R", 2, 1e6), NULL)
  structure(stats::cov(draws), dimnames = rep(list(names(x$coefficients)), 2))
}
