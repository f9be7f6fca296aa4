# The inference stage: covariances along the `chart`, the test of fit, and notes
# on whatever makes them doubtful. `mirror_cost` and `weak` have an entry for
# each component, and `clear` for each flat coordinate. `allowances` says what
# intervals allow for: the `count` of rows, corners up to a `depth`, any
# `misfit` or `overlap`, and whether a doubt about one component is a doubt
# about `all`.
new_inference <- function(sandwich, test, chart, mirror_cost, notes,
                          weak, allowances, clear = NULL) {
  list(
    chart = chart, covariance = sandwich$covariance, bread = sandwich$bread,
    sandwich = sandwich[["sandwich"]] %||% sandwich$covariance,
    singular = sandwich$singular, efficient = sandwich$efficient,
    t_df = sandwich$t_df, statistic = test$statistic, df = test$df,
    reference = test$reference, clusters = sandwich$clusters,
    excess = test$excess, mirror_cost = mirror_cost, weak = weak,
    allowances = allowances, clear = clear, notes = notes,
    regular = !sandwich$singular &&
      !has_note(notes, c("mirror", "weak", "at_limit", "at_bound", "runaway"))
  )
}

new_allowances <- function(count, state, misfit, singular) {
  list(
    count = count, depth = nrow(state$locations), misfit = misfit,
    all = singular, overlap = TRUE
  )
}

infer <- function(data, model, estimate, options) {
  problem <- estimate_problem(estimate, model, data$rows, options$control)
  state <- estimate$state
  problem <- with_fewest_rows(problem, list(state))
  errors <- estimate_errors(data, model, estimate, problem, options)
  sandwich <- errors$sandwich
  test <- errors$test
  chart <- cpp_chart(problem, state)
  costs <- mirror_costs(problem, estimate, chart, sandwich$covariance)
  cost <- apply(costs, 2, min)
  collapsed <- collapsed_components(problem, state, sandwich$bread)
  misfit <- rejects(test)
  described <- cpp_describe(problem, state, NULL)
  limited <- described$at_limit > 0 & free_shapes(state, chart)
  bound <- described$at_bound > 0
  observed <- !is_plain(model)
  weak <-
    weak_components(problem, state, chart, sandwich$covariance, data$count)
  # A shape at the end of its range has no information, and is no fault.
  explained <- length(collapsed) > 0 || (observed && any(limited))
  weak <- weak | (observed & limited)
  notes <- c(
    convergence_note(problem, estimate, options$solver),
    new_note("collapsed", collapsed),
    if (observed) runaway_note(problem, estimate, chart, sandwich$covariance),
    new_note(if (observed) "at_limit" else "rounded", which(limited)),
    dominance_note(data, model, state, misfit, options),
    if (sandwich$singular && !explained) {
      new_note("singular", advice = spectrum_advice(problem$features, model))
    },
    mirror_note(cost),
    new_note("at_bound", which(bound)),
    if (any(weak & !limited)) new_note("weak"),
    model_notes(errors, model),
    extrapolation_note(model, problem, state, data$sample),
    data_notes(data, model)
  )
  count <- data$count / design_effect(sandwich)
  allowances <- new_allowances(count, state, errors$misfit, sandwich$singular)
  new_inference(
    sandwich, test, chart, cost, notes, weak | bound, allowances,
    clear_of_mirrors(problem, state, costs)
  )
}

# Whether each component has any shape to estimate.
free_shapes <- function(state, chart) {
  moves <- rowSums(chart != 0)[flat_positions(state)$shapes]
  colSums(array(moves, dim(state$shapes))) > 0
}

model_notes <- function(errors, model) {
  c(
    if (rejects(errors$test)) misfit_note(model),
    if (isTRUE(errors$noise < thresholds$misfit_level)) {
      new_note("unequal_noise")
    }
  )
}

misfit_note <- function(model) {
  new_note(if (model$robust == "none") "misfit" else "robust_misfit")
}

data_notes <- function(data, model) {
  lengths <- sqrt(rowSums(about_centre(data$pilot, model$group)^2))
  directions <- is_euclidean(model$family) && model$group$dim > 1 &&
    all(abs(lengths - 1) < thresholds$unit_length)
  across <- projector_rank(across_space(model$space))
  c(
    if (directions) new_note("directions"),
    if (across > 0 && across > projector_rank(cpp_absent(model$group)$rows)) {
      new_note("subspace", dimensions = model$group$dim - across)
    }
  )
}

convergence_note <- function(problem, estimate, solver) {
  if (solver == "one_step" && !any_collapsed(problem, estimate$state)) {
    best <- cpp_minimise(problem, list(estimate$state))[[1]]$value
    if (!isTRUE(estimate$value - best < thresholds$one_test)) {
      return(new_note("short_step"))
    }
  }
  if (!estimate$converged) new_note("unconverged")
}

# Components that are poorly determined because they overlap others. One that is
# merely small is not: the corrected Wald intervals hold for it.
weak_components <- function(problem, state, chart, covariance, count) {
  k <- state_size(state)
  at <- flat_positions(state)
  errors <- flat_errors(chart, covariance)
  errors[parameter_layout(problem, state, NULL)$range == "hidden"] <- 0
  units <- sqrt(rowSums(chart^2)) + 1e-300
  # How the rows were recorded can hide as much as overlap does.
  hidden <- k > 1 || !is_plain(problem)
  vapply(seq_len(k), function(j) {
    share <- state$weights[j]
    own <- c(at$locations[, j], at$shapes[, j])
    # What the errors would be if every row's component were known.
    known <- sqrt(c(share * (1 - share), 2 / share) / count)
    found <- c(errors[j], max(errors[own] / units[own]))
    limits <- c(share / thresholds$weak_share, thresholds$weak_error)
    hidden && !isFALSE(
      any(found > pmax(limits, thresholds$weak_overlap * known))
    )
  }, TRUE) | state$weights[seq_len(k)] < thresholds$zero_share
}

# The problem that a fit solved. With `on_strata`, means that lie on a mirror
# are held there, as they are for standard errors. A likelihood fit without its
# rows uses the pilot if that holds them all, and otherwise its moments.
problem_of <- function(fit, on_strata = TRUE) {
  strata <- if (on_strata) fit$estimate$strata else fit$estimate$pins
  rows <- fit$data %||% fit$chunks$rows %||% if (nrow(fit$pilot) == fit$n) {
    fit$sample %||% list(x = fit$pilot)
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
  law_can(fit$family, "sphere") && is.null(fit$predictor)
}

on_mirror <- function(fit) any(fit$inference$mirror_cost == 0)

pinned_dimensions <- function(fit) {
  vapply(fit$estimate$pins, function(pin) nrow(pin) - ncol(pin), 1)
}

# The parameters that those take away. Known values have gone already.
pinned_parameters <- function(fit) {
  if (is.null(fit$known)) {
    return(pinned_dimensions(fit))
  }
  size <- function(strata) {
    ncol(cpp_chart(new_problem(fit, strata = strata), fit$estimate$state))
  }
  size(NULL) - size(fit$estimate$pins)
}

has_moments <- function(fit) !is.null(fit$estimate$weight)

check_moments <- function(fit, caller) {
  fit <- check_fit(fit)
  need_moments(fit, caller)
  if (fit$method == "orthogonal" || !has_moments(fit)) {
    abort(
      caller, " needs a `fit` by foldmix() with a stack of moments, and this ",
      "one has none. Refit it; if there is still none, the model is too large ",
      "for `max_moments` or for ?foldmix_limits."
    )
  }
  fit
}

# As describe_state(), with what the fit's rows add to the mixture.
shown_mixture <- function(fit, problem, state, frames) {
  described <- describe_state(problem, state, fit$names, frames)
  mixture <- described$mixture
  if (has_background(state) && law_can(fit$family, "density") &&
    is_plain(fit)) {
    mixture$outliers <- outlier_share(problem, state, fit$pilot)
  }
  masses <- if (!is.null(fit$sample)) cpp_log_masses(problem, state, fit$sample)
  if (!is.null(masses)) {
    masses <- masses[, seq_len(fit$k), drop = FALSE]
    masses[, mixture$prop == 0] <- -Inf
    mixture$recorded <- colMeans(exp(masses - log_row_sums(masses)))
  }
  revise(described, mixture = mixture)
}
