# This file has Le Cam's one-step estimator: a single Gauss-Newton step on the
# moments, from a start that is already close.

#' One efficient step from a starting mixture
#'
#' Updates an earlier estimate with new data, without a search. It takes a
#' single Gauss-Newton step on the efficiently weighted moments. If the
#' start is within `o(n^(-1/4))` of the truth, such as a fit to an earlier or
#' smaller sample, the result is as good as a full fit. A start that is merely
#' consistent is not enough, and a warning says when the step fell short.
#'
#' @inheritParams foldmix
#' @param x The data or a stack, as for [foldmix()]. Or a fit, to step from its
#'   own estimate with the efficient weight; its weights, pins and `robust`
#'   stay.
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
  fit <- if (inherits(x, "foldmix")) check_fit(x, "x")
  if (!is.null(fit)) need_moments(fit, "one_step()")
  start <- start %||% fit
  mixture <- as_start(start)
  family <- check_family(family %||% family_of(start))
  from_stack <- !is.null(fit$stack) && law_can(family, "stack") &&
    is.null(fit$inference$clusters)
  if (!is.null(fit)) {
    x <- if (from_stack) fit$stack else as_table(rows_of(fit)$x)
  }
  frame <- foldmix_frame(
    x, mixture$group, length(mixture$prop), family, ...,
    start = mixture, control = control
  )
  if (!is.null(fit)) {
    frame$pin <- frame$pin %||% pins_of(fit)
    frame$fixed <- frame$fixed %||% fixed_of(fit)
  }
  if (!is.null(fit) && !from_stack) {
    frame$weights <- frame$weights %||% fit$data$weights
    frame$cluster <- frame$cluster %||% fit$data$cluster
    if (choice_in(frame, "robust") == "none") frame$robust <- fit$robust
  }
  if (choice_in(frame, "method") == "ml") {
    abort("one_step() steps on moments. Leave `method` out.")
  }
  job <- read_arguments(frame, match.call(), solver = "one_step")
  need_moments(job$model, "one_step()")
  # The rows stay with the fit, though the step does not read them.
  if (from_stack) {
    data <- revise(job$data, rows = fit$data, terms = fit$terms)
    job <- revise(job, data = data)
  }
  fit_job(job)
}

# The `fixed` that would give a fit's known values.
fixed_of <- function(fit) {
  if (fixes_components(fit) || is.null(fit$fixed)) {
    return(fit$fixed)
  }
  drop_null(list(
    sd = if (!is.na(fit$fixed$sd[1])) fit$fixed$sd[1], kappa = fit$fixed$kappa
  ))
}

# The `pin` that would give a fit's pinned means.
pins_of <- function(fit) {
  state <- fit$estimate$state
  problem <- new_problem(fit)
  order <- order(-state$weights[seq_len(fit$k)] * !is_labelled(fit))
  counts <- integer(fit$k)
  for (rank in seq_len(fit$k)) {
    j <- order[rank]
    free <- ncol(fit$estimate$pins[[j]])
    while (ncol(cpp_pinned(problem, state, counts)[[j]]) > free) {
      counts[rank] <- counts[rank] + 1L
    }
  }
  rep(seq_len(fit$k), counts)
}
