# From a solved problem to the fit that users hold.

finish_fit <- function(request, solved) {
  if (isTRUE(solved$unlikely) && request$may_switch) {
    return(switch_to_likelihood(request, solved))
  }
  solved <- pin_means(sort_components(solved), request$pin)
  solved <- sort_components(settle_singularities(solved, request))
  problem <- solved$problem
  state <- solved$solution$state
  names <- colnames(request$survey$pilot)
  fit <- structure(
    list(
      format = current_format, call = request$call, method = request$method,
      group = request$group, family = request$family, k = state_size(state),
      n = request$survey$count, names = names, robust = request$robust,
      weighting = solved$weighting$name, converged = solved$solution$converged,
      trace = list2DF(solved$solution$trace), stack = solved$stack,
      data = if (request$control$keep_data) request$rows,
      na.action = request$rows$dropped, terms = request$terms,
      control = request$control[names(formals(foldmix_control))],
      engine = list(
        space = problem$space, pilot = request$survey$pilot,
        strata = problem$strata, pins = solved$pins,
        whitener = problem$whitener, chosen = solved$weighting$chosen,
        mirror_cost = solved$mirror_cost, value = solved$solution$value,
        layout = parameter_layout(problem, state, names)
      )
    ),
    class = "foldmix"
  )
  inference <- if (fit$method == "ml") {
    ml_inference(problem, state)
  } else {
    gmm_inference(problem, state, solved$weighting, solved$stack)
  }
  fit$engine <- c(fit$engine, inference)
  add_notes(check_sound(show_state(fit, problem, state)), solved, problem)
}

check_sound <- function(fit) {
  if (!all(is.finite(c(fit$coefficients, fit$vcov, fit$mixture$cov)))) {
    abort(
      "The solver failed: a parameter ran off to infinity, as happens when ",
      "the model is far from the data. Try method = \"ml\", a lower `k`, or ",
      "robust = \"taper\"."
    )
  }
  if (sum(fit$engine$state$weights[seq_len(fit$k)]) < 0.05) {
    abort(
      "The fit leaves nearly all rows to the outliers, so the model does not ",
      "describe these data. Check `group` and `family`, or raise `k`."
    )
  }
  fit
}

sort_components <- function(solved) {
  picked <- weight_order(solved$solution$state)
  solved$solution$state <- reorder_state(solved$solution$state, picked)
  solved$problem$strata <- solved$problem$strata[picked]
  solved$pins <- solved$pins[picked]
  solved$mirror_cost <- solved$mirror_cost[picked]
  solved
}

# Sets everything that users see from a state, shown in the given frames.
show_state <- function(fit, problem, state, frames = NULL) {
  described <- describe_state(problem, state, fit$names, frames)
  layout <- fit$engine$layout
  fit$mixture <- described$mixture
  natural <- stats::setNames(described$natural, layout$name)
  fit$coefficients <- natural[layout$reported]
  if (has_background(state) && has_density(fit)) {
    fit$mixture$outliers <- outlier_share(problem, state, fit$engine$pilot)
  }
  fit$engine$state <- state
  fit$engine[c("frames", "spreads")] <- described[c("frames", "spreads")]
  fit$engine$chart <- cpp_chart(problem, state)
  fit$vcov <- coefficient_covariance(fit, fit$engine$covariance, problem)
  fit
}
