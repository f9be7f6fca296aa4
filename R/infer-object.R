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
    underflow_note(problem, state), data_notes(data, model)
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
    if (isTRUE(errors$equal_variance < thresholds$misfit_level)) {
      new_note("unequal_noise")
    }
  )
}

misfit_note <- function(model) {
  new_note(if (model$robust == "none") "misfit" else "robust_misfit")
}

data_notes <- function(data, model) {
  lengths <- sqrt(rowSums(about_centre(data$pilot, model$group)^2))
  directions <- support_of(model$family)$linear && model$group$dim > 1 &&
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
  shapes <- law_parameters(problem$family, problem, seq_len(problem$group$dim))
  errors[at$shapes[!shapes$reported, ]] <- 0
  units <- sqrt(rowSums(chart^2)) + 1e-300
  # How the rows were recorded can hide as much as overlap does.
  hidden <- k > 1 || !is_plain(problem)
  vapply(seq_len(k), function(j) {
    share <- state$weights[j]
    own <- c(at$locations[, j], at$shapes[, j], if (j > 1) at$labels[, j])
    # What the errors would be if every row's component were known.
    known <- sqrt(c(share * (1 - share), 2 / share) / count)
    found <- c(errors[j], max(errors[own] / units[own]))
    limits <- c(share / thresholds$weak_share, thresholds$weak_error)
    hidden && !isFALSE(
      any(found > pmax(limits, thresholds$weak_overlap * known))
    )
  }, TRUE) | state$weights[seq_len(k)] < thresholds$zero_share
}
