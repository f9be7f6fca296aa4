# Solving the moment equations.

# The request's stack, or one made for up to `k` components.
request_stack <- function(request, starts, k, spare = 0) {
  if (!is.null(request$stack)) {
    return(request$stack)
  }
  found <- request$survey
  rows <- request$rows
  if (found$family$kind == "custom") {
    rows <- mapped_rows(rows, found$family)
    found <- custom_survey(found, rows)
    starts <- find_starts(found, state_size(starts$states[[1]]), request$control)
  }
  needed <- spare +
    parameter_count(found$family, found$group, k, found$robust == "taper")
  features <- plan_features(
    found, starts, needed, request$degree, request$taper, request$weighting,
    request$control
  )
  weighting <- if (request$weighting == "identity") "sample" else request$weighting
  fill_stack(empty_stack(found, features, weighting), rows, found$pilot, request$control)
}

# Which of the stack's features the fit uses.
chosen_features <- function(request, features) {
  degrees <- feature_degrees(features)
  if (isTRUE(request$degree > features$degree)) {
    abort("`degree` is above that of the stack, ", features$degree, ".")
  }
  if (is.null(request$blocks)) {
    return(degrees <= (request$degree %||% Inf))
  }
  block_labels(features) %in% request$blocks$block
}

# A block is the features of one degree and one taper.
block_labels <- function(features) {
  labels <- paste("degree", feature_degrees(features))
  if (length(features$taper) == 1) labels else paste0(labels, ", taper ", seq_along(features$taper))
}

weighting_of <- function(request, stack) {
  features <- stack$features
  chosen <- chosen_features(request, features)
  name <- request$weighting
  if (name == "model" && stack$robust != "none") name <- "sample"
  subset <- selector_of(features, chosen)
  if (!is.null(subset) && variances_only(stack$summary)) {
    abort("Part of this stack cannot be used. Leave `degree` out.")
  }
  list(
    name = name, ridge = request$control$ridge, chosen = chosen, subset = subset,
    selector = if (name == "identity") raw_rows(features, chosen & is_moment(features)) else subset
  )
}

solve_gmm <- function(request, stack, starts, search = TRUE, check = TRUE) {
  control <- request$control
  problem <- with_stack(
    new_problem(request$group, request$family, request$survey$space, control), stack
  )
  weighting <- weighting_of(request, stack)
  states <- family_states(starts, problem)
  planned <- is.null(request$degree %||% request$stack) &&
    stack$features$kind != "fourier"
  if (check && !planned) {
    check_identified(problem, states[[1]], request$survey, weighting$subset)
  }
  solver <- request$control$one_step %||% control$solver
  if (solver == "one_step") states <- states[1]
  result <- run_solver(problem, states, weighting, solver, request)
  if (search && is.null(request$start) && poor_fit(result, states[[1]], problem)) {
    more <- find_starts(request$survey, state_size(states[[1]]), control, effort = 3, keep = 8)
    second <- run_solver(problem, family_states(more, problem), weighting, solver, request)
    if (min(second$start_values) < min(result$start_values) - 4) result <- second
  }
  problem$whitener <- result$whitener
  if (weighting$name == "model" && !result$model_weighted) weighting$name <- "unaffordable"
  list(problem = problem, solution = result$solution, stack = stack, weighting = weighting)
}

# Misfit may mean a missed optimum, which is worth a wider search.
poor_fit <- function(result, state, problem) {
  df <- nrow(result$whitener) - ncol(cpp_chart(problem, state))
  problem$family$kind != "custom" &&
    stats::pchisq(result$solution$value, max(df, 1), lower.tail = FALSE) < 1e-3
}

run_solver <- function(problem, states, weighting, solver, request) {
  if (solver == "one_step") {
    return(take_one_step(problem, states[[1]], weighting))
  }
  trace <- NULL
  if (solver == "minibatch") {
    problem$whitener <- efficient_whitener(problem$summary$covariance, weighting)
    descents <- lapply(states, function(state) {
      cpp_minibatch(
        problem, state, mapped_rows(request$rows, request$family),
        request$control$batch_size, draw_seed()
      )
    })
    states <- pluck(descents, "state")
    trace <- descents[[1]]$trace
  }
  result <- cpp_fit_gmm(problem, states, weighting, solver)
  result$solution$trace <- join_traces(trace, result$solution$trace)
  result
}

efficient_whitener <- function(covariance, weighting, ridge = 0) {
  cpp_whiten(covariance, weighting$subset, ridge)
}

join_traces <- function(first, second) {
  if (is.null(first)) second else Map(c, first, second)
}

take_one_step <- function(problem, state, weighting) {
  modelled <- if (weighting$name == "model") cpp_model_covariance(problem, state)
  if (!is.null(modelled)) problem$summary$covariance <- modelled
  if (weighting$name == "model") weighting$name <- "sample"
  result <- cpp_fit_gmm(problem, list(state), weighting, "one_step")
  result$model_weighted <- !is.null(modelled)
  result
}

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
one_step <- function(x, start = NULL, family = NULL, ..., control = foldmix_control()) {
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
