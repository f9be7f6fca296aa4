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
  pilot <- with_rivals(pilot, data, model, options)
  estimate <- if (is.null(lacks_moments(model))) {
    estimate_by_route(data, model, k, options, pilot)
  } else {
    revise(solve_ml(data, model, pilot, options), route = "no_moments")
  }
  revise(
    estimate, search = pilot$search[c("tried", "reached")],
    rivals = pilot$rivals,
    notes = c(estimate$notes, sides_note(estimate, data, model, options))
  )
}

estimate_by_route <- function(data, model, k, options, pilot) {
  if (options$method == "gmm") {
    stack <- stack_for(data, model, list(pilot), k, options, "estimate")$stack
    return(
      revise(solve_gmm(data, model, stack, pilot, options), route = "asked")
    )
  }
  plan <- plan_moments(data, model, k, options, pilot)
  matched <- if (isTRUE(plan$worth_matching)) {
    or_refusal(checked_match(data, model, plan$stack, pilot, options))
  }
  merit <- route_by_pilot(data, model, pilot, options$method) %||%
    route_by_merit(plan, matched, model, options)
  if (merit$route %in% c("efficient", "costly")) {
    return(revise(matched, route = merit$route, ratio = merit$ratio))
  }
  likely <- solve_ml(data, model, pilot, options, matched)
  likely <- revise(
    likely, route = merit$route, refusal = plan$refusal %||% matched$refusal
  )
  with_stack(likely, plan$stack, model, options)
}

# Moments have limits that the likelihood has not, such as the size of a basis.
# Unless they were asked for, a `refusal` only rules them out. Its words stay
# with the estimate, and are given to whoever then asks for the test of fit.
or_refusal <- function(code) {
  tryCatch(
    code,
    foldmix_error = function(error) list(refusal = conditionMessage(error))
  )
}

# The `stack` and its `ratio`, or a `refusal`; whether the likelihood would be
# `slow`; and whether the moments are `worth_matching`.
plan_moments <- function(data, model, k, options, pilot) {
  guided <- !pilot_is_all(data, model) && !isFALSE(pilot$search$clear)
  auto <- options$method == "auto"
  purpose <- if (guided && auto) "either" else "test"
  plan <- if (is_testable(data, model, k)) {
    or_refusal(stack_for(data, model, list(pilot), k, options, purpose))
  }
  plan$slow <- auto && likelihood_cost(data, pilot) > thresholds$costs$patience
  # If the moments' efficiency cannot be predicted, they are used only when
  # maximum likelihood would be slow. Otherwise, on many rows, even inefficient
  # moments give the likelihood a start near its optimum.
  if (guided && !is.null(plan$stack)) {
    leads <- qualifies(plan) || plan$stack$n > thresholds$dear_rows
    plan$worth_matching <- if (is.infinite(plan$ratio)) plan$slow else leads
  }
  plan
}

# The moment estimate, which has its `sandwich` if it passes the checks.
checked_match <- function(data, model, stack, pilot, options) {
  matched <- solve_gmm(data, model, stack, pilot, options)
  if (!matched$converged || length(matched$notes) > 0) {
    return(matched)
  }
  problem <- moment_problem(matched, model, options$control)
  sandwich <- gmm_inference(problem, matched)
  fails <- isTRUE(j_p_value(sandwich) < thresholds$route_level) ||
    length(collapsed_components(problem, matched$state, sandwich$bread)) > 0
  revise(matched, sandwich = if (!fails) sandwich)
}

# A large model with more parameters than rows would need more moments still. No
# test on those could hold, and they would take far longer than the fit.
is_testable <- function(data, model, k) {
  parameter_count(model, k) <= max(data$count, thresholds$large_model)
}

# A likelihood estimate with a stack to test it, if that can be weighted.
with_stack <- function(estimate, stack, model, options) {
  found <- if (!is.null(stack)) {
    or_refusal(list(weight = weight_at(estimate$state, model, stack, options)))
  }
  revise(
    estimate, stack = if (!is.null(found$weight)) stack, weight = found$weight,
    refusal = estimate$refusal %||% found$refusal
  )
}

# The first reason that applies, as the `route`; NULL if it is left to the merit
# of the stack.
route_by_pilot <- function(data, model, pilot, method) {
  reasons <- c(
    asked = method != "auto", few_rows = pilot_is_all(data, model),
    unclear = isFALSE(pilot$search$clear) || !law_can(model$family, "starts"),
    # Moments cannot count the outliers that lie among the components.
    inefficient = has_near_outliers(model)
  )
  if (any(reasons)) list(route = names(which(reasons))[1])
}

# The plan rested on the pilot's fit, so its `ratio` is found again at the
# estimate.
route_by_merit <- function(plan, matched, model, options) {
  passed <- !is.null(matched$sandwich)
  ratio <- if (passed && qualifies(plan)) {
    variance_ratio(matched, model, options)
  }
  reasons <- c(
    costly = passed && is.infinite(plan$ratio) && plan$slow,
    inefficient = !qualifies(plan) ||
      (passed && !isTRUE(ratio <= thresholds$testable)),
    misfit = !passed, efficient = TRUE
  )
  list(route = names(which(reasons))[1], ratio = ratio)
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
