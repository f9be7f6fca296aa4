#' One efficient step from a starting mixture
#'
#' Takes a single Gauss-Newton step on the efficiently weighted moments. If the
#' start is within `o(n^(-1/4))` of the truth, such as a fit to an earlier or
#' smaller sample, the result is as good as a full fit. A start that is merely
#' consistent is not enough, and a warning says when the step fell short.
#'
#' @inheritParams foldmix
#' @param x The data or a stack, as for [foldmix()]. Or a fit, to step from its
#'   own estimate with the efficient weight.
#' @param start A [folded_mixture()] or a fit.
#' @param family The law of a component; by default that of `start`.
#' @param ... Further arguments of [foldmix()].
#' @return A `foldmix` fit.
#' @examples
#' set.seed(1)
#' x <- abs(rnorm(20000, 2))
#' rough <- foldmix(x[1:2000], group_sign(1), k = 1)
#' one_step(x, rough)
#' @export
one_step <- function(x, start = NULL, family = NULL, ...,
                     control = foldmix_control()) {
  if (inherits(x, "foldmix")) {
    start <- start %||% x
    x <- x$stack %||% as_table(rows_of(x)$x)
  }
  mixture <- as_mixture(start, "start")
  control <- check_control(control)
  control$one_step <- "one_step"
  fit <- foldmix(
    x, mixture$group, length(mixture$prop), family %||% family_of(start), ...,
    start = mixture, control = control
  )
  fit$call <- match.call()
  fit
}

# The family of a fit, or the plainest one that holds a mixture.
family_of <- function(object) {
  if (!is.null(object$family)) {
    return(object$family)
  }
  if (!is.null(object$kappa)) {
    return(fold_vmf())
  }
  commutes <- apply(object$cov, 3, cpp_commutes, group = object$group)
  fold_gaussian(if (all(commutes)) "invariant" else "full")
}

take_one_step <- function(problem, state, weighting) {
  modelled <- if (weighting$name == "model") {
    cpp_model_covariance(problem, state)
  }
  if (!is.null(modelled)) problem$summary$covariance <- modelled
  if (weighting$name != "identity") weighting$name <- "sample"
  result <- cpp_fit_gmm(problem, list(state), weighting, "one_step")
  result$model_weighted <- !is.null(modelled)
  result
}
