# A "state" is a mixture in the core's coordinates: `weights`, and one column a
# component of `locations` (standardised means) and `shapes` (unconstrained).

flatten_state <- function(state) c(state$weights, state$locations, state$shapes)

state_size <- function(state) ncol(state$locations)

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

# The nearest state that the problem's family allows.
state_of <- function(mixture, problem, background = FALSE) {
  family <- problem$family
  if (mixture_kind(mixture) != family$kind && family$kind != "custom") {
    abort("The mixture's components are not of the kind that `family` names.")
  }
  locations <- t(to_standard(mixture$mean, problem$space))
  outliers <- max(mixture$outliers %||% 0.02, 1e-6)
  weights <- if (background) {
    c(mixture$prop * (1 - outliers), outliers)
  } else {
    mixture$prop
  }
  if (family$kind == "gaussian") {
    seconds <- lapply(seq_along(mixture$prop), function(j) {
      scale <- problem$space$scale
      scale %*% slice(mixture$cov, j) %*% t(scale) + tcrossprod(locations[, j])
    })
    return(cpp_state_of_moments(problem, weights, locations, seconds))
  }
  shapes <- if (family$kind == "vmf") {
    rbind(log(mixture$kappa))
  } else {
    custom_start_shapes(family, mixture)
  }
  state <- list(weights = weights, locations = locations, shapes = shapes)
  constrain(problem, state)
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
  mixture <- new_mixture(problem$group, natural$weights[seq_len(k)], mean)
  family <- problem$family
  if (family$kind == "gaussian") mixture$cov <- as_slices(described$covariances)
  if (family$kind == "vmf") mixture$kappa <- c(natural$shapes)
  if (family$kind == "custom") {
    mixture$shape <- t(natural$shapes)
    colnames(mixture$shape) <- names(family$positive)
    mixture$family <- family
  }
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
  shapes <- shape_layout(problem, columns)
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

shape_layout <- function(problem, columns) {
  family <- problem$family
  if (family$kind != "gaussian") {
    positive <- family$positive %||% c(kappa = TRUE)
    return(list(
      stem = as.character(names(positive)), index = "",
      range = ifelse(positive, "positive", "real")
    ))
  }
  entries <- cpp_reported_entries(problem)
  is_sd <- entries$row == entries$column
  index <- sprintf(",%s,%s", columns[entries$column], columns[entries$row])
  index[is_sd] <- if (sum(is_sd) == 1) {
    ""
  } else {
    paste0(",", columns[entries$row[is_sd]])
  }
  list(
    stem = c("cor", "sd")[1 + is_sd], index = index,
    range = c("correlation", "positive")[1 + is_sd]
  )
}

# The derivative of the natural parameters along the chart.
chart_slopes <- function(problem, state, frames) {
  cpp_natural_jacobian(problem, state, frames) %*% cpp_chart(problem, state)
}

# The nearest state that meets the problem's constraints.
constrain <- function(problem, state) {
  cpp_move(problem, state, 0 * flatten_state(state))
}
