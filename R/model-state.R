# This file works with states, which law-problem.R defines. It reorders their
# components, and converts them and their derivatives to the parameters that
# users see.

# A state has a background if it has one more weight than components, which is
# the share of outliers.
has_background <- function(state) length(state$weights) > state_size(state)

reorder_state <- function(state, picked) {
  state$weights[seq_along(picked)] <- state$weights[picked]
  state$locations <- state$locations[, picked, drop = FALSE]
  state$shapes <- state$shapes[, picked, drop = FALSE]
  if (length(state$labels) > 0) {
    state$labels[, seq_along(picked)] <- state$labels[, picked]
  }
  if (length(state$transitions) > 0) {
    state$transitions <- state$transitions[picked, picked, drop = FALSE]
  }
  state
}

# Components are ordered by decreasing share, but only among those that have the
# same fixed values and no known label.
component_order <- function(state, model) {
  order <- seq_len(state_size(state))
  keys <- if (fixes_components(model)) {
    apply(do.call(cbind, model$fixed), 1, toString)
  }
  keys <- paste(keys, pmin(order, length(model$classes) + 1))
  for (alike in split(order, keys)) {
    order[alike] <- alike[order(-state$weights[alike])]
  }
  order
}

# This replaces each parameter of a state by its position in the flattened
# state.
flat_positions <- function(state) {
  used <- 0
  for (field in intersect(state_fields, names(state))) {
    state[[field]][] <- used + seq_along(state[[field]])
    used <- used + length(state[[field]])
  }
  state
}

# A robust search leaves out the far rows, and so its share of outliers may be
# zero, which no solver would leave. This adds the `share` that was left out.
with_outliers <- function(state, share) {
  if (has_background(state)) {
    outlying <- seq_along(state$weights) > state_size(state)
    state$weights <- (1 - share) * state$weights + share * outlying
  }
  state
}

without_background <- function(state) {
  weights <- state$weights[seq_len(state_size(state))] + 1e-12
  state$weights <- weights / sum(weights)
  state$labels <- state$labels[, seq_along(weights), drop = FALSE]
  state
}

# This describes a state as users see it: its `mixture`, its `natural`
# parameters, and the `frames`, which are the group elements that move each
# component to where it is shown. To describe many states quickly, give the
# problem's cpp_problem_handle() as `core`.
describe_state <- function(problem, state, names = NULL, frames = NULL,
                           core = problem) {
  described <- cpp_describe(core, state, frames)
  natural <- described$natural
  natural$locations <- natural$locations + mean_offset(problem)
  natural <- with_known(natural, problem)
  k <- state_size(state)
  design <- problem$predictor
  mean <- t(natural$locations)
  if (!is.null(design)) {
    mean <- t(apply_map(t(design$average), natural$locations))
    if (!design$intercept) mean <- add_to_rows(mean, problem$space$centre)
    mean <- cpp_invert_link(problem, mean)
  }
  colnames(mean) <- names
  mixture <- new_mixture(
    problem$group, problem$family, natural$weights[seq_len(k)], mean,
    law_report(problem$family, described)
  )
  if (!is.null(design)) {
    mixture$coefficients <- t(natural$locations)
    colnames(mixture$coefficients) <- rep(design$names, ncol(mean))
  }
  if (length(natural$transitions) > 0) mixture$transition <- natural$transitions
  if (has_background(state)) mixture$outliers <- natural$weights[k + 1]
  if (!is.null(mixture$cov)) mixture$cov <- with_zeros(mixture$cov, problem)
  list(
    mixture = mixture, natural = flatten_state(natural),
    frames = described$frames, spreads = described$spreads
  )
}

# This restores known means exactly, without the rounding error of standard
# coordinates. It also sets to zero any transition, or share of a labelled
# component, that is at the core's floor.
with_known <- function(natural, problem) {
  known <- problem$known
  if (!is.null(known$means)) {
    given <- array(known$means + mean_offset(problem), dim(natural$locations))
    reach <- 1e-8 * max(abs(natural$locations), problem$space$unscale)
    near <- which(abs(given - natural$locations) < reach)
    natural$locations[near] <- given[near]
  }
  if (!is.null(known$shares %||% known$named)) {
    natural$weights[natural$weights < thresholds$zero_share] <- 0
  }
  if (length(natural$transitions) > 0) {
    made <- natural$transitions * (natural$transitions >= thresholds$zero_share)
    natural$transitions <- proportions(made, 1)
  }
  natural
}

# This sets to zero the tiny spreads that stand for a known zero; see
# resolved_sd().
with_zeros <- function(cov, problem) {
  if (isTRUE(problem$recording$typical_error > 0)) {
    least <- 2 * thresholds$zero_spread * problem$resolution
    for (j in seq_len(dim(cov)[3])) {
      kept <- diag(slice(cov, j)) > least^2
      cov[, , j] <- slice(cov, j) * tcrossprod(kept)
    }
  }
  cov
}

# This relabels a state's components and finds their frames, so that they match
# those of `fit`.
shown_like <- function(problem, state, fit) {
  plan <- cpp_relabelling(problem, state, fit$estimate$state, fit$frames)
  list(state = reorder_state(state, plan$order), frames = plan$frames)
}

# This is the Jacobian of the natural parameters with respect to the chart.
chart_slopes <- function(problem, state, frames) {
  if (is_wide(problem$family)) {
    return(differenced_slopes(problem, state, frames))
  }
  cpp_times_sparse(
    cpp_natural_jacobian(problem, state, frames), cpp_chart(problem, state)
  )
}

# This finds that Jacobian by forward differences, which suits the few columns
# of a wide fit's chart.
differenced_slopes <- function(problem, state, frames, step = 1e-6) {
  flat <- flatten_state(state)
  at <- flat_positions(state)
  natural <- function(move) {
    for (field in intersect(state_fields, names(state))) {
      state[[field]][] <- (flat + move)[at[[field]]]
    }
    flatten_state(cpp_describe(problem, state, frames)$natural)
  }
  (apply(step * cpp_chart(problem, state), 2, natural) - natural(0)) / step
}

# This gives the standard errors of some quantities, from their `covariance`
# along the chart and a row of slopes for each. With the `chart` itself as the
# slopes, they are the entries of the flattened state.
flat_errors <- function(chart, covariance) {
  sqrt(abs(colSums(cpp_times_sparse(covariance, t(chart)) * t(chart))))
}

any_collapsed <- function(problem, state) {
  any(cpp_describe(problem, state, NULL)$collapsed > 0)
}

# This gives each class's share of some `rows`, after any truncation and
# averaged over their covariates.
average_shares <- function(problem, state, rows) {
  masses <- cpp_log_masses(problem, state, rows)
  if (is.null(masses)) state$weights else colMeans(softmax(masses))
}

# This gives each class's share at the covariates of each of `n` rows, before
# any truncation.
class_shares <- function(problem, state, rows, n = row_count(rows)) {
  # Without truncation the masses are the labels' odds, whatever else a row has.
  terms <- length(problem$predictor$names) - sum(problem$predictor$intercept)
  bare <- list(
    x = matrix(0, n, problem$group$dim), covariates = matrix(0, n, terms),
    share_covariates = rows$share_covariates
  )
  odds <- cpp_log_masses(revise(problem, recording = NULL), state, bare)
  softmax(
    odds %||%
      add_to_rows(matrix(0, n, length(state$weights)), log(state$weights))
  )
}
