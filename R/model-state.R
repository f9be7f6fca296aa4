# States: their parts, and how users see them.

has_background <- function(state) length(state$weights) > state_size(state)

reorder_state <- function(state, picked) {
  state$weights[seq_along(picked)] <- state$weights[picked]
  state$locations <- state$locations[, picked, drop = FALSE]
  state$shapes <- state$shapes[, picked, drop = FALSE]
  state
}

weight_order <- function(state) {
  order(-state$weights[seq_len(state_size(state))])
}

# A state that holds each parameter's position in the flattened state.
flat_positions <- function(state) {
  used <- 0
  for (field in c("weights", "locations", "shapes")) {
    state[[field]][] <- used + seq_along(state[[field]])
    used <- used + length(state[[field]])
  }
  state
}

without_background <- function(state) {
  weights <- state$weights[seq_len(state_size(state))] + 1e-12
  state$weights <- weights / sum(weights)
  state
}

# A state as users see it: its mixture, its natural parameters, and the group
# elements, or frames, that move each component to where it is shown.
describe_state <- function(problem, state, names = NULL, frames = NULL) {
  described <- cpp_describe(problem, state, frames)
  natural <- described$natural
  natural$locations <- natural$locations + problem$space$centre
  k <- state_size(state)
  mean <- t(natural$locations)
  colnames(mean) <- names
  mixture <- new_mixture(
    problem$group, problem$family, natural$weights[seq_len(k)], mean,
    law_report(problem$family, described)
  )
  if (has_background(state)) mixture$outliers <- natural$weights[k + 1]
  list(
    mixture = mixture, natural = flatten_state(natural),
    frames = described$frames, spreads = described$spreads
  )
}

# The name and range of each natural parameter, and whether it is reported: the
# share of a lone component is no estimate, and that of outliers is a nuisance.
parameter_layout <- function(problem, state, names) {
  k <- state_size(state)
  columns <- names %||% seq_len(problem$group$dim)
  shapes <- law_parameters(problem$family, problem, columns)
  component <- function(each) rep(seq_len(k), each = each)
  background <- has_background(state)
  list(
    name = c(
      sprintf("prop[%d]", seq_len(k)), if (background) "outliers",
      sprintf("mean[%d,%s]", component(length(columns)), columns),
      sprintf(
        "%s[%d%s]", shapes$stem, component(length(shapes$stem)), shapes$index
      )
    ),
    range = c(
      rep("share", k), if (background) "outliers",
      rep("mean", k * length(columns)), rep(shapes$range, k)
    ),
    reported = c(
      rep(k > 1, k), if (background) FALSE,
      rep(TRUE, length(state$locations) + length(state$shapes))
    )
  )
}

# The derivative of the natural parameters along the chart.
chart_slopes <- function(problem, state, frames) {
  cpp_natural_jacobian(problem, state, frames) %*% cpp_chart(problem, state)
}

any_collapsed <- function(problem, state) {
  any(cpp_describe(problem, state, NULL)$collapsed > 0)
}
