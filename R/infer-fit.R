# The methods of a fit need the problem that it solved, and its mixture as users
# see it. This file rebuilds both from the saved fit.

# The problem that a fit solved. With `on_strata`, means that lie on a mirror
# are held there, as they are for standard errors. A likelihood fit without its
# rows uses the pilot if that holds them all, and otherwise its moments.
problem_of <- function(fit, on_strata = TRUE) {
  strata <- if (on_strata) fit$estimate$strata else fit$estimate$pins
  rows <- fit$data %||% fit$chunks$rows %||% if (nrow(fit$pilot) == fit$n) {
    pilot_rows(fit)
  }
  if (fit$method == "ml" && (!is.null(rows) || !has_moments(fit))) {
    return(new_problem(fit, fit$control, strata, rows %||% rows_of(fit)))
  }
  revise(moments_of(fit), strata = strata)
}

moments_of <- function(fit) {
  moment_problem(revise(fit$estimate, stack = fit$stack), fit, fit$control)
}

# The problem without its data, for work that only converts parameters.
bare_problem <- function(fit) new_problem(fit, fit$control, fit$estimate$strata)

# A fit to plain rows can still read ones with gaps.
problem_for <- function(fit, rows) {
  problem <- bare_problem(fit)
  if (!anyNA(rows$x) || isTRUE(fit$recording$gaps)) {
    return(problem)
  }
  recording <- fit$recording %||% list(typical_error = 0)
  revise(problem, recording = replace(recording, "gaps", TRUE))
}

# Whether a fit's means are told as angles, and not as coordinates.
has_angles <- function(fit) {
  support_of(fit$family)$angular && is.null(fit$predictor)
}

on_mirror <- function(fit) any(fit$inference$mirror_cost == 0)

has_no_outliers <- function(fit) {
  isTRUE(fit$mixture$outliers < thresholds$zero_share)
}

has_moments <- function(fit) !is.null(fit$estimate$weight)

check_moments <- function(fit, caller) {
  fit <- check_fit(fit)
  need_moments(fit, caller)
  if (fit$method == "orthogonal" || !has_moments(fit)) {
    abort(
      caller, " needs a `fit` by foldmix() with a stack of moments, and this ",
      "one has none. ", fit$estimate$refusal %||%
        "The model may be too large for `max_moments` or for ?foldmix_limits."
    )
  }
  fit
}

# As describe_state(), with what the fit's rows add to the mixture.
shown_mixture <- function(fit, problem, state, frames, core = problem) {
  described <- describe_state(problem, state, fit$names, frames, core)
  mixture <- described$mixture
  own <- seq_len(fit$k)
  among <- function(shares) proportions(shares[own] * (mixture$prop > 0))
  if (!is.null(fit$labels)) {
    shares <- colMeans(class_shares(problem, state, fit$sample))
    mixture$recorded <- mixture$share <- among(shares)
    if (has_background(state)) mixture$outliers <- shares[-own]
  }
  if (!is.null(fit$sample$limits)) {
    mixture$recorded <- among(average_shares(problem, state, fit$sample))
  }
  if (!is.null(fit$classes)) {
    mixture <- name_components(mixture, component_names(fit))
  }
  revise(described, mixture = mixture)
}
