# Some low-rank fits have too many loadings for Newton's method and the
# information matrix, whose cost goes with the cube of the parameters. EM, whose
# cost is linear, finds their optimum. The loadings are then held in the space
# that they span, which leaves that optimum where it is with few parameters
# besides the means. Given each row's component, a Gaussian's means are
# independent of its covariance, so their errors are little changed.

# Whether a model of `k` components is such a fit.
has_many_loadings <- function(model, k) {
  law <- model$family
  posed <- has_poses(model$group)
  can_hold_loadings(model) &&
    2 * spanned_size(law, k) < slice_size(law, model$group) &&
    parameter_count(model, k) >
      if (posed) thresholds$posed_parameters else limits$parameters
}

# A wide fit leaves its loadings to EM in any case.
can_hold_loadings <- function(model) {
  law <- model$family
  if (law_rank(law) == 0 || is_wide(law)) {
    return(FALSE)
  }
  has_poses(model$group) || (law_can(law, "normal") && has_bare_values(model))
}

spanned_size <- function(law, k) law_rank(law) * if (law$equal) 1 else k

# The number of parameters that the solver has to deal with.
solved_count <- function(model, k) {
  if (is_wide(model$family)) {
    return(k)
  }
  count <- parameter_count(model, k)
  if (!has_many_loadings(model, k)) {
    return(count)
  }
  span <- spanned_size(model$family, k)
  count - span * (loading_room(model$family, model$group) - span)
}

# The estimate that EM alone reaches from the best state of a `pilot`.
solve_em <- function(data, model, pilot, options) {
  control <- options$control
  state <- pilot$states[[1]]
  pins <- cpp_pinned(new_problem(model), state, options$pins %||% integer())
  solution <- cpp_em(
    new_problem(model, control, pins), state, data$rows, control$max_iterations,
    control$tolerance
  )
  estimate <- new_estimate("ml", solution, strata = pins)
  reorder_estimate(estimate, component_order(estimate$state, model))
}

# The `model` and its `pilot`, with the loadings held if they are too many.
with_loadings_held <- function(data, model, pilot, options) {
  k <- state_size(pilot$states[[1]])
  if (!has_many_loadings(model, k)) {
    return(list(model = model, pilot = pilot))
  }
  law <- model$family
  state <- solve_em(data, model, pilot, options)$state
  room <- loading_room(law, model$group)
  own <- 1 + seq_len(room * law$rank)
  loadings <- matrix(state$shapes[own, ], room)
  distinct <- loadings[, seq_len(spanned_size(law, k)), drop = FALSE]
  span <- svd(distinct, nv = 0)$u
  state$shapes <- rbind(
    state$shapes[1, ], matrix(crossprod(span, loadings), ncol = k),
    take_rows(state$shapes, -c(1, own))
  )
  law$basis <- if (is.null(law[["basis"]])) span else law$basis %*% span
  model <- revise(model, family = law)
  list(
    model = model,
    pilot = revise(pilot, model = model, states = list(state), passed = NULL)
  )
}
