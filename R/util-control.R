# This file makes and checks the settings of foldmix_control().

#' Settings for the solver and the stack
#'
#' The defaults suit nearly every fit.
#'
#' @param starts Whole number: how many starts to try. By default there are more
#'   when they are cheap. The best of them are then improved in turn, until two
#'   or three agree; by default that ends after eight.
#' @param solver String. `"gauss_newton"` is a trust-region method.
#'   `"alternating"` is the paper's algorithm: exact steps for the weights and
#'   projected gradient steps of Armijo length for the components. `"minibatch"`
#'   descends on batches of rows with a Robbins-Monro schedule, then finishes on
#'   the whole stack; it needs the rows. All three reach the same optimum, the
#'   first soonest.
#' @param max_iterations Whole number: the limit for one solve, which is 100
#'   times this for `"alternating"`.
#' @param tolerance Positive number: a solve stops when a step promises less
#'   than this, on the scale of the J statistic or of twice the log-likelihood.
#' @param threads Whole number: the most threads to use.
#' @param max_moments Whole number: the budget for an automatic stack.
#' @param ridge Non-negative number added to the diagonal of the covariance of
#'   the orthonormalised moments before it is inverted to give the weight.
#' @param bandwidth Whole number for `weighting = "hac"`: autocovariances get
#'   the weights `1 - lag / bandwidth`. By default it follows Andrews' rule for
#'   the most persistent combination of the moments.
#' @param delta Probability: `robust = "mom"` and `"catoni"` are tuned for
#'   confidence `1 - delta`, as in [mom_mean()].
#' @param batch_size Whole number: the rows in a mini-batch.
#' @param keep_data Logical: keep a reference to the rows in the fit? It costs
#'   no memory, but a saved fit then includes them. Without them, whatever
#'   reads the rows again needs `newdata`.
#' @return A `foldmix_control` list.
#' @examples
#' set.seed(1)
#' x <- abs(rnorm(500, 2))
#' paper <- foldmix_control(solver = "alternating")
#' foldmix(x, group_sign(1), k = 1, control = paper)
#' @export
foldmix_control <- function(starts = NULL,
                            solver = c(
                              "gauss_newton", "alternating", "minibatch"
                            ),
                            max_iterations = 500,
                            tolerance = 1e-9,
                            threads = getOption("foldmix.threads", 2),
                            max_moments = 1000,
                            ridge = 0,
                            bandwidth = NULL,
                            delta = 0.05,
                            batch_size = 512,
                            keep_data = TRUE) {
  structure(
    list(
      starts = if (!is.null(starts)) check_whole(starts, "starts", max = 1e4),
      solver = check_choice(solver, "solver"),
      max_iterations = check_whole(max_iterations, "max_iterations", max = 1e6),
      tolerance = check_number(tolerance, "tolerance", 0, strict = TRUE),
      threads = check_whole(threads, "threads", max = 256),
      max_moments = check_whole(max_moments, "max_moments", 1, limits$moments),
      ridge = check_number(ridge, "ridge", 0),
      bandwidth = if (!is.null(bandwidth)) check_whole(bandwidth, "bandwidth"),
      delta = check_probability(delta, "delta"),
      batch_size = check_whole(batch_size, "batch_size"),
      keep_data = check_flag(keep_data, "keep_data")
    ),
    class = "foldmix_control"
  )
}

# A plain list of arguments for foldmix_control() is accepted too.
check_control <- function(control) {
  plain <- is.list(control) && !is.object(control) &&
    all(names(control) %in% names(formals(foldmix_control)))
  if (plain) control <- do.call(foldmix_control, control)
  check_class(control, "control", "foldmix_control", "foldmix_control()")
}
