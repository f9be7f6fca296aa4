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
  if (name == "model" && stack$robust != "none") name <- "pooled"
  subset <- selector_of(features, chosen)
  if (!is.null(subset) && variances_only(stack$summary)) {
    abort("Part of this stack cannot be used. Leave `degree` out.")
  }
  list(
    name = name, ridge = request$control$ridge, inflation = stack$inflation %||% 1,
    chosen = chosen, subset = subset,
    selector = if (name == "identity") identity_whitener(stack, chosen) else subset
  )
}

# Any multiple of the identity gives the same estimate. This one gives no
# direction less than unit variance, as the solver's tolerances assume.
identity_whitener <- function(stack, chosen) {
  rows <- raw_rows(stack$features, chosen & is_moment(stack$features))
  covariance <- stack$summary$covariance
  variances <- if (variances_only(stack$summary)) {
    rows %*% covariance
  } else {
    eigen(rows %*% tcrossprod(covariance, rows), TRUE, only.values = TRUE)$values
  }
  rows / sqrt(max(min(variances), 1e-10 * max(variances), 1e-300))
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
  run <- function(states) run_solver(problem, states, weighting, solver, request)
  result <- run(states)
  if (search && solver != "one_step" && request$family$kind != "custom") {
    result <- repair_fit(result, run, problem, states[[1]], weighting, request)
  }
  problem$whitener <- result$whitener
  if (weighting$name %in% c("model", "pooled") && !result$model_weighted) weighting$name <- "unaffordable"
  list(
    problem = problem, solution = result$solution, stack = stack,
    weighting = weighting, unlikely = isTRUE(result$unlikely)
  )
}

# A result that misfits, or that is much less likely on the pilot than its own
# start, may be a missed optimum or the work of a wrong model. The first calls
# for a wider search, the second for scoring from the likeliest start. If the
# result is still `unlikely`, moments cannot be trusted on these data.
repair_fit <- function(result, run, problem, start, weighting, request) {
  sample <- list(x = thin(request$survey$bulk, 1024))
  free <- ncol(cpp_chart(problem, start))
  likelihood <- function(state) cpp_log_likelihood(problem, state, sample)
  unlikely <- function(result) {
    loss <- likelihood(start) - likelihood(result$solution$state)
    !isTRUE(loss < 0.05 * nrow(sample$x) + 2 * free)
  }
  suspect <- function(result) {
    df <- max(1, nrow(result$whitener) - free)
    result$solution$value > stats::qchisq(0.999, df) || unlikely(result)
  }
  if (!suspect(result)) {
    return(result)
  }
  if (is.null(request$start)) {
    more <- find_starts(request$survey, state_size(start), request$control, effort = 3, keep = 6)$states
    if (isTRUE(likelihood(more[[1]]) > likelihood(start) - free)) start <- more[[1]]
    second <- run(more)
    if (min(second$start_values) < min(result$start_values) - 4) result <- second
  }
  if (result$model_weighted && suspect(result)) {
    scored <- cpp_score_gmm(problem, start, weighting)
    better <- !is.null(scored) &&
      isTRUE(likelihood(scored$solution$state) > likelihood(result$solution$state) - free)
    if (better) result <- scored
  }
  result$unlikely <- unlikely(result)
  result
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

efficient_whitener <- function(covariance, weighting) {
  cpp_whiten(covariance, weighting$subset, 0)
}

join_traces <- function(first, second) {
  if (is.null(first)) second else Map(c, first, second)
}
