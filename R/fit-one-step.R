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
    fit <- check_fit(x, "x")
    start <- start %||% fit
    x <- fit$stack %||% as_table(rows_of(fit)$x)
  }
  mixture <- as_mixture(start, "start")
  frame <- foldmix_frame(
    x, mixture$group, length(mixture$prop), family %||% family_of(start), ...,
    start = mixture, control = control
  )
  fit_job(read_arguments(frame, match.call(), solver = "one_step"))
}
