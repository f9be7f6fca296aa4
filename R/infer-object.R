# This file constructs the inference stage. It holds the covariances along the
# `chart`, the test of fit, and notes on whatever makes them doubtful.

# `mirror_cost` and `weak` have an entry for each component, and `clear` has one
# for each coordinate of the flattened state. `rivals` are the states of other
# optima that the data cannot exclude.
#
# `allowances` says what intervals must allow for: the effective `count` of
# rows, a mean on up to `depth` mirrors at once, and `leverage`. It says whether
# a doubt about one component is a doubt about `all`, whether the components lie
# `apart`, and whether profiles are too `dear` to be the default. `misfit` and
# `overlap` are allowed for too, unless an earlier version saved the fit.
new_inference <- function(found, test, chart, mirror_cost, notes,
                          weak, allowances, clear = NULL, rivals = NULL) {
  c(found[covariance_fields], list(
    chart = chart, singular = found$singular, efficient = found$efficient,
    t_df = found$t_df, statistic = test$statistic, df = test$df,
    reference = test$reference, pulls = found$pulls, clusters = found$clusters,
    excess = test$excess, mirror_cost = mirror_cost, weak = weak,
    allowances = allowances, clear = clear, rivals = rivals, notes = notes,
    regular = !found$singular && length(rivals) == 0 &&
      !has_note(notes, c(
        "mirror", "weak", "at_limit", "at_bound", "never_made", "runaway"
      ))
  ))
}

# The `bread` is the inverse of the criterion's curvature. The `modelled`
# covariance is what the model says, which as a rule is the same. `covariance`
# is the larger of that and the `sandwich` in each coordinate, for checks that
# need one matrix; intervals come from interval_errors().
covariance_fields <- c("bread", "modelled", "sandwich", "covariance")

new_allowances <- function(count, state, found, misfit = TRUE, apart = FALSE,
                           dear = FALSE) {
  list(
    count = count, depth = nrow(state$locations), misfit = misfit,
    all = found$singular, overlap = TRUE, leverage = !is.null(found$pulls),
    apart = apart, dear = dear
  )
}

# This makes the inference stage for an estimate, and runs the checks that give
# its notes.
infer <- function(data, model, estimate, options) {
  problem <- estimate_problem(estimate, model, data$rows, options$control)
  state <- estimate$state
  errors <- estimate_errors(data, model, estimate, problem, options)
  found <- errors$found
  chart <- cpp_chart(problem, state)
  costs <- mirror_costs(problem, estimate, chart, found$covariance)
  cost <- apply(costs, 2, min)
  collapsed <- collapsed_components(problem, state, found$bread)
  misfit <- rejects(errors$test)
  described <- cpp_describe(problem, state, NULL)
  limited <- described$at_limit > 0 & free_shapes(state, chart)
  bound <- described$at_bound > 0
  observed <- !has_bare_values(model)
  # Misfit widens intervals, but does not make components overlap.
  weak <- weak_components(
    problem, state, chart, design_effect(found) * found$modelled, data$count
  )
  # A shape at the end of its range has no information, and is no fault.
  explained <- length(collapsed) > 0 || (observed && any(limited))
  weak <- weak | (observed & limited)
  rivals <-
    contenders(state, estimate$rivals, problem, data, design_effect(found))
  dear <- are_profiles_dear(problem, state, chart, nrow(data$pilot))
  notes <- c(
    convergence_note(problem, estimate, options$solver),
    new_note("collapsed", collapsed),
    if (length(collapsed) == 0) spike_note(problem, state),
    if (observed) runaway_note(problem, estimate, chart, found$modelled),
    new_note(if (observed) "at_limit" else "rounded", which(limited)),
    dominance_note(data, model, state, misfit, options),
    if (found$singular && !explained) {
      new_note("singular", advice = spectrum_advice(problem$features, model))
    },
    mirror_note(cost),
    new_note("at_bound", which(bound)),
    empty_note(state),
    if (any(state$transitions < thresholds$zero_share)) new_note("never_made"),
    if (any(weak & !limited)) new_note("weak"),
    rival_note(rivals, dear),
    misfit_note(errors$test, model, estimate$method),
    noise_note(problem, state, chart, data$sample),
    extrapolation_note(model, problem, state, data$sample),
    if (law_held_size(model$family, model$group) > 0) new_note("held"),
    underflow_note(problem, state), size_note(problem, state, data$pilot),
    data_notes(data, model)
  )
  allowances <- new_allowances(
    data$count / design_effect(found), state, found,
    apart = lie_apart(data, model, state), dear = dear
  )
  new_inference(
    found, errors$test, chart, cost, notes, weak | bound, allowances,
    clear_of_mirrors(problem, state, costs), rivals
  )
}

# This tells whether every row's component is beyond doubt. A component with few
# rows for its parameters is too sure of them. So a row's log odds must also
# exceed what it gains by having been fitted, which is about the parameters over
# the rows.
lie_apart <- function(data, model, state) {
  k <- state_size(state)
  if (k == 1 || !pilot_is_all(data, model)) {
    return(FALSE)
  }
  joint <- cpp_log_joint(new_problem(model), state, pilot_rows(data))
  classes <- max.col(joint, "first")
  leads <- row_max(joint) -
    row_max(replace(joint, cbind(seq_along(classes), classes), -Inf))
  gains <- 2 * parameter_count(model, k) / k / tabulate(classes)[classes]
  isTRUE(all(leads > gains - log(thresholds$negligible)))
}

# This tells whether profiling every coefficient of a fit to so many `rows` of
# landmarks or signals would take minutes. Each profile takes several Hessians.
# Unless the integral over the group has a closed form, a Hessian takes a pass
# for each parameter of a component.
are_profiles_dear <- function(problem, state, chart, rows) {
  if (!has_poses(problem$group) || is_wide(problem$family)) {
    return(is_wide(problem$family))
  }
  closed <- is_plain(problem) && law_rank(problem$family) == 0
  passes <- if (closed) 1 else problem$group$dim + nrow(state$shapes)
  size <- ncol(chart)
  hessian <- size^3 +
    rows * (state_size(state) * passes * cpp_row_cost(problem) + size^2)
  size * thresholds$profile_hessians * hessian > thresholds$costs$patience
}

# Only profile intervals extend to a rival optimum, so the note differs if those
# are too `dear`.
rival_note <- function(rivals, dear) {
  if (length(rivals) > 0) new_note(if (dear) "unreached_rival" else "rival")
}

empty_note <- function(state) {
  shares <- state$weights[seq_len(state_size(state))]
  new_note("empty", which(shares < thresholds$zero_share))
}

spike_note <- function(problem, state) {
  if (!is.null(problem$rows) && cpp_degenerate(problem, state)) {
    new_note("spike")
  }
}

# This tells whether each component has any shape to estimate.
free_shapes <- function(state, chart) {
  moves <- rowSums(chart != 0)[flat_positions(state)$shapes]
  colSums(array(moves, dim(state$shapes))) > 0
}

# This gives a note if the `test` rejects at a `level`. Under misfit the
# sandwich of a fit by moments lacks some terms (Hall and Inoue, 2003). So such
# a fit is noted at the level at which the default route would have left the
# moments.
misfit_note <- function(test, model, method, level = NULL) {
  matched <- method == "gmm" && model$robust == "none"
  level <-
    level %||% if (matched) thresholds$route_level else thresholds$misfit_level
  if (isTRUE(j_p_value(test) < level)) {
    plain <- if (matched) "moment_misfit" else "misfit"
    new_note(if (model$robust == "none") plain else "robust_misfit")
  }
}

data_notes <- function(data, model) {
  lengths <- sqrt(rowSums(about_centre(data$pilot, model$group)^2))
  directions <- support_of(model$family)$linear && model$group$dim > 1 &&
    all(abs(lengths - 1) < thresholds$unit_length)
  across <- projector_rank(across_space(model$space))
  c(
    if (directions && !has_sizes(model$group)) new_note("directions"),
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

# This marks the components that are poorly determined because they overlap
# others, or that are empty. One that is merely small is not marked, since the
# corrected Wald intervals hold for it.
weak_components <- function(problem, state, chart, covariance, count) {
  k <- state_size(state)
  at <- flat_positions(state)
  errors <- flat_errors(chart, covariance)
  shapes <- law_parameters(problem$family, problem, seq_len(problem$group$dim))
  errors[at$shapes[!shapes$reported, ]] <- 0
  units <- sqrt(rowSums(chart^2)) + 1e-300
  # How the rows were recorded can hide as much as overlap does.
  hidden <- k > 1 || !has_bare_values(problem)
  variances <- share_variances(state, count)
  vapply(seq_len(k), function(j) {
    share <- state$weights[j]
    own <- c(at$locations[, j], at$shapes[, j], if (j > 1) at$labels[, j])
    # What the errors would be if every row's component were known.
    known <- sqrt(c(variances[j], 2 / share / count))
    found <- c(errors[j], max(errors[own] / units[own]))
    limits <- c(share / thresholds$weak_share, thresholds$weak_error)
    hidden && !isFALSE(
      any(found > pmax(limits, thresholds$weak_overlap * known))
    )
  }, TRUE) | state$weights[seq_len(k)] < thresholds$zero_share
}
