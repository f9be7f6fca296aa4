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
        strata = problem$strata, pins = solved$pins, whitener = problem$whitener,
        chosen = solved$weighting$chosen, mirror_cost = solved$mirror_cost,
        value = solved$solution$value,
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
  add_notes(show_state(fit, problem, state), solved, problem)
}

# The likelihood fit, in place of a default moment fit that went astray. It keeps
# the stack, so that the model can still be tested.
switch_to_likelihood <- function(request, solved) {
  request$method <- "ml"
  likely <- solve_ml(request, state_size(solved$solution$state))
  fit <- finish_fit(request, c(likely, switched = TRUE))
  problem <- solved$problem
  problem$strata <- fit$engine$strata
  covariance <- cpp_model_covariance(problem, fit$engine$state) %||% problem$summary$covariance
  problem$whitener <- cpp_whiten(covariance, NULL, 0)
  test <- cpp_gmm_inference(problem, fit$engine$state, NULL, NULL)
  fit$engine[c("statistic", "df")] <- test[c("statistic", "df")]
  fit$stack <- solved$stack
  fit$notes <- c(fit$notes, misfit_note(fit), paste(
    "Matching moments gave a much less likely fit than the rows allow, as it can",
    "when they are few or far from the model, so this fit is by maximum likelihood."
  ))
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

pin_means <- function(solved, pin) {
  problem <- solved$problem
  k <- state_size(solved$solution$state)
  problem$strata <- rep(list(diag(problem$group$dim)), k)
  for (j in pin) {
    if (!is_number(j) || !j %in% seq_len(k)) {
      abort("`pin` must be component numbers, from 1 to ", k, ".")
    }
    problem$strata[[j]] <- cpp_nearest_mirror(problem, solved$solution$state, j) %||%
      abort("`pin`: the mean of component ", j, " has no further mirror to lie on.")
    solved$solution <- continue(
      solved$solution, cpp_minimise(problem, list(solved$solution$state))[[1]]
    )
  }
  solved$problem <- problem
  solved$pins <- problem$strata
  solved
}

continue <- function(solution, further) {
  further$trace <- join_traces(solution$trace, further$trace)
  further$converged <- further$converged && solution$converged
  further
}

settle_singularities <- function(solved, request) {
  state <- solved$solution$state
  collapsed <- any(cpp_describe(solved$problem, state, NULL)$collapsed > 0)
  if (!is.null(request$control$one_step) || collapsed) {
    solved$mirror_cost <- rep(Inf, state_size(state))
    solved$stepped <- !collapsed
    return(solved)
  }
  settled <- cpp_regularise(solved$problem, state)
  if (identical(solved$weighting$name, "identity")) {
    settled$mirror_cost <- wald_mirror_cost(solved, settled)
  }
  solved$solution <- continue(solved$solution, settled$solution)
  solved$problem$strata <- settled$strata
  solved$pins <- settled$pins
  c(solved, settled[c("dropped", "merged", "mirror_cost")])
}

# An inefficient criterion says nothing of how near a mirror is in statistical
# terms, and its estimate is noisier: Wald distances from its sandwich stand in.
wald_mirror_cost <- function(solved, settled) {
  problem <- solved$problem
  problem$strata <- settled$strata
  state <- settled$solution$state
  chart <- cpp_chart(problem, state)
  covariance <- gmm_inference(problem, state, solved$weighting, solved$stack)$covariance
  costs <- vapply(seq_len(state_size(state)), function(j) {
    mirror <- cpp_nearest_mirror(problem, state, j)
    if (is.null(mirror)) {
      return(Inf)
    }
    gap <- state$locations[, j] - mirror %*% crossprod(mirror, state$locations[, j])
    along <- crossprod(chart[flat_positions(state)$locations[, j], , drop = FALSE], gap)
    # Near a mirror the Wald distance overstates the true one up to fourfold.
    max(sum(gap^2)^2 / sum(along * (covariance %*% along)) / 16, 0.01, na.rm = TRUE)
  }, 1)
  pmin(settled$mirror_cost, costs)
}

ml_inference <- function(problem, state) {
  # The curvature at a share of exactly zero is found from just inside.
  state$weights <- pmax(state$weights, 1e-9)
  c(cpp_ml_inference(problem, state), list(t_df = Inf))
}

# The sandwich has the sample covariance as its meat, so that standard errors
# hold when the model is only roughly right.
gmm_inference <- function(problem, state, weighting, stack) {
  meat <- stack$summary$covariance
  if (variances_only(stack$summary)) {
    meat <- if (weighting$name != "model") wide_covariance(problem, state, stack)
  }
  noise <- if (problem$family$kind == "custom") stack$n * problem$law$noise(state)
  if (length(noise) == 0) noise <- NULL
  tester <- test_whitener(problem, state, weighting, meat, noise)
  inference <- cpp_gmm_inference(problem, state, if (is.null(noise)) meat else meat + noise, tester)
  # A pooled weight is efficient as it is, and sturdier than the test's.
  if (weighting$name != "pooled") inference$efficient <- tester
  inference$t_df <- Inf
  if (weighting$name == "model" && !is.null(meat)) {
    free <- nrow(inference$bread)
    inference$covariance <- inference$covariance * stack$n / max(stack$n - free, 1)
  }
  if (is.null(stack$bandwidth)) inference else correct_for_bandwidth(inference, stack)
}

# The efficient whitener for the J-test, or NULL where that is the fit's own.
# The model's covariance gives the truer size, as rare rows cannot upset it.
test_whitener <- function(problem, state, weighting, meat, noise) {
  own <- weighting$name %in% c("model", "sample", "hac") ||
    (weighting$name == "unaffordable" && !variances_only(problem$summary))
  if (own && weighting$ridge == 0 && is.null(noise)) {
    return(NULL)
  }
  modelled <- if (weighting$name %in% c("model", "pooled")) cpp_model_covariance(problem, state)
  covariance <- if (is.null(modelled)) meat else weighting$inflation * modelled
  efficient_whitener(covariance + (noise %||% 0), weighting)
}

# The covariance of a stack that holds variances only.
wide_covariance <- function(problem, state, stack) {
  cpp_model_covariance(problem, state) %||%
    cpp_summarise(stack$features, list(x = stack$pilot), FALSE, 1L)$covariance
}

# A Newey-West estimate is as noisy as a covariance from `effective` rows. Its
# inverse as a weight both inflates the true variance and shrinks the estimated
# one, by the factors of Wishart theory.
correct_for_bandwidth <- function(inference, stack) {
  effective <- 3 * stack$n * stack$bandwidth / (2 * stack$bandwidth^2 + 1)
  left <- max(effective - inference$df, 3)
  inference$covariance <- inference$covariance *
    (left + inference$df) * (left + inference$df - 1) / (left * (left - 1))
  inference$t_df <- left
  inference
}

# Sets everything that users see from a state, shown in the given frames.
show_state <- function(fit, problem, state, frames = NULL) {
  described <- describe_state(problem, state, fit$names, frames)
  layout <- fit$engine$layout
  fit$mixture <- described$mixture
  fit$coefficients <- stats::setNames(described$natural, layout$name)[layout$reported]
  if (has_background(state) && has_density(fit)) {
    fit$mixture$outliers <- outlier_share(problem, state, fit$engine$pilot)
  }
  fit$engine$state <- state
  fit$engine[c("frames", "spreads", "collapsed")] <- described[c("frames", "spreads", "collapsed")]
  fit$engine$chart <- cpp_chart(problem, state)
  fit$vcov <- coefficient_covariance(fit, fit$engine$covariance, problem)
  fit
}

coefficient_covariance <- function(fit, in_chart, problem = bare_problem(fit)) {
  slopes <- natural_slopes(fit, problem)
  covariance <- slopes %*% tcrossprod(in_chart, slopes)
  diag(covariance) <- pmax(diag(covariance), 0)
  (covariance + t(covariance)) / 2
}

# The derivative of the coefficients along the chart.
natural_slopes <- function(fit, problem) {
  engine <- fit$engine
  slopes <- cpp_natural_jacobian(problem, engine$state, engine$frames) %*% engine$chart
  rownames(slopes) <- engine$layout$name
  slopes[engine$layout$reported, , drop = FALSE]
}

# The problem without its data, for work that only converts parameters.
bare_problem <- function(fit) {
  problem <- new_problem(fit$group, fit$family, fit$engine$space, fit$control)
  problem$strata <- fit$engine$strata
  problem
}

# The mass that tapered moments miss counts only the outliers beyond their
# reach. The background's likeliest share of the pilot counts the near ones too.
outlier_share <- function(problem, state, pilot) {
  k <- state_size(state)
  state$weights <- c(without_background(state)$weights, 1)
  joint <- cpp_log_joint(problem, state, list(x = pilot))
  odds <- joint[, k + 1] - log_row_sums(joint[, seq_len(k), drop = FALSE])
  excess <- function(logit) mean(stats::plogis(odds + logit)) - stats::plogis(logit)
  if (excess(-20) <= 0 || excess(20) >= 0) {
    return(as.double(excess(-20) > 0))
  }
  stats::plogis(stats::uniroot(excess, c(-20, 20), tol = 1e-8)$root)
}
