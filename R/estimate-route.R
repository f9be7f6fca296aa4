# The one rule that chooses between moments and the likelihood.
#
# 1. Search the pilot by likelihood, and more rows if it leaves a doubt.
# 2. From that fit, plan the cheapest stack that is nearly as accurate.
# 3. Make the pass, and match the moments from the pilot's fit.
# 4. Finish by likelihood if the pilot held every row or was not clear enough to
#    plan from, if no stack qualifies, or if the matched moments fail their
#    checks. Moments whose accuracy cannot be predicted qualify only where the
#    likelihood would take long.
#
# A `method` other than "auto" fixes the last step. A likelihood fit keeps the
# stack, for the test of fit and the diagnostics.
estimate_mixture <- function(data, model, k, options,
                             pilot = search_optima(data, model, k, options)) {
  force(pilot)
  estimate <- if (is.null(lacks_moments(model))) {
    estimate_by_route(data, model, k, options, pilot)
  } else {
    revise(solve_ml(data, model, pilot, options), route = "no_moments")
  }
  revise(estimate, search = pilot$search[c("tried", "reached")])
}

estimate_by_route <- function(data, model, k, options, pilot) {
  by_moments <- options$method == "gmm"
  # Unless moments were asked for, whatever stops them only rules them out.
  attempt <- function(code) {
    if (by_moments) code else tryCatch(code, foldmix_error = function(e) NULL)
  }
  unguided <- any(pilot_is_all(data, model), isFALSE(pilot$search$clear))
  purpose <- stack_purpose(options$method, unguided)
  planned <- if (any(by_moments, is_testable(data, model, k))) {
    attempt(stack_for(data, model, list(pilot), k, options, purpose))
  }
  cost <- if (options$method == "auto") likelihood_cost(data, pilot) else 0
  matched <- if (by_moments || (!unguided && worth_matching(planned, cost))) {
    attempt(solve_gmm(data, model, planned$stack, pilot, options))
  }
  sandwich <- if (!by_moments) passing_sandwich(matched, model, options)
  passed <- !is.null(sandwich)
  delayedAssign("ratio", variance_ratio(matched, model, options))
  route <- route_by_pilot(data, model, pilot, options$method) %||%
    route_by_merit(planned, passed, ratio, cost)
  if (any(by_moments, route %in% c("efficient", "costly"))) {
    checked <- if (route == "efficient") ratio
    return(revise(matched, route = route, sandwich = sandwich, ratio = checked))
  }
  likely <- if (guides(planned, passed)) score_ml(data, model, matched, options)
  likely <- likely %||% solve_ml(data, model, pilot, options, matched$state)
  with_stack(revise(likely, route = route), planned$stack, model, options)
}

# A large model with more parameters than rows would need more moments still. No
# test on those could hold, and they would take far longer than the fit.
is_testable <- function(data, model, k) {
  model_parameters(model, k) <= max(data$count, thresholds$large_model)
}

# A likelihood estimate with a stack to test it, if that can be weighted.
with_stack <- function(estimate, stack, model, options) {
  weight <- if (!is.null(stack)) {
    tryCatch(
      weight_at(estimate$state, model, stack, options),
      foldmix_error = function(error) NULL
    )
  }
  revise(estimate, stack = if (!is.null(weight)) stack, weight = weight)
}

# The first reason that applies; NULL if it is left to the merit of the stack.
route_by_pilot <- function(data, model, pilot, method) {
  reasons <- c(
    asked = method != "auto", few_rows = pilot_is_all(data, model),
    unclear = isFALSE(pilot$search$clear) || !law_can(model$family, "starts")
  )
  if (any(reasons)) names(which(reasons))[1]
}

# The plan rested on the pilot's fit, so its `ratio` is found again at the
# estimate.
route_by_merit <- function(planned, passed, ratio, cost) {
  hoped <- qualifies(planned)
  names(which(c(
    costly = passed && is.infinite(planned$ratio) &&
      cost > thresholds$costs$patience,
    inefficient = !hoped || (passed && !isTRUE(ratio <= thresholds$testable)),
    misfit = !passed, efficient = TRUE
  )))[1]
}

# The variances of matched moments over the likelihood's, at their estimate.
variance_ratio <- function(matched, model, options) {
  stack <- matched$stack
  problem <- new_problem(model, options$control, features = stack$features)
  state <- without_background(matched$state)
  cpp_stack_merit(problem, state, length(stack$mean), stack$n)$ratio
}

# Whether the pilot's fit is already the likelihood's.
pilot_is_all <- function(data, model) {
  data$count <= thresholds$pilot_rows && law_can(model$family, "starts")
}

qualifies <- function(planned) {
  stack <- planned$stack
  isTRUE(planned$ratio <= thresholds$efficient) &&
    stack$n >= thresholds$rows_per_moment[2] * length(stack$mean)
}

# Even where they do not qualify, moments of many rows lead the likelihood to
# its optimum. Where their worth is unknown, they only spare a dear likelihood.
worth_matching <- function(planned, cost) {
  if (isTRUE(is.infinite(planned$ratio))) {
    return(cost > thresholds$costs$patience)
  }
  !is.null(planned) &&
    (qualifies(planned) || planned$stack$n > thresholds$scoring_rows)
}

# Whether a stack knows enough of the curvature to steer the likelihood's steps.
guides <- function(planned, passed) {
  passed && planned$ratio <= thresholds$identifying
}

# The sandwich of matched moments, if they pass their checks.
passing_sandwich <- function(matched, model, options) {
  if (is.null(matched) || !matched$converged || length(matched$notes) > 0) {
    return(NULL)
  }
  problem <- moment_problem(matched, model, options$control)
  sandwich <- gmm_inference(problem, matched)
  fails <- isTRUE(j_p_value(sandwich) < thresholds$route_level) ||
    length(collapsed_components(problem, matched$state, sandwich$bread)) > 0
  if (!fails) sandwich
}

stack_purpose <- function(method, only_tests) {
  switch(method,
    gmm = "estimate", ml = "test", if (only_tests) "test" else "either"
  )
}
