# States: their parts, and how users see them.

has_background <- function(state) length(state$weights) > state_size(state)

reorder_state <- function(state, picked) {
  state$weights[seq_along(picked)] <- state$weights[picked]
  state$locations <- state$locations[, picked, drop = FALSE]
  state$shapes <- state$shapes[, picked, drop = FALSE]
  state
}

# Components go by decreasing share, within the places that have the same fixed
# values.
component_order <- function(state, model) {
  order <- seq_len(state_size(state))
  keys <- if (is_labelled(model)) {
    apply(do.call(cbind, model$fixed), 1, toString)
  }
  for (alike in split(order, keys %||% 1)) {
    order[alike] <- alike[order(-state$weights[alike])]
  }
  order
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
  natural$locations <- natural$locations + mean_offset(problem)
  natural <- with_known(natural, problem)
  k <- state_size(state)
  design <- problem$predictor
  mean <- t(natural$locations)
  if (!is.null(design)) {
    mean <- mean %*% (diag(problem$group$dim) %x% design$average)
    if (!design$intercept) mean <- add_to_rows(mean, problem$space$centre)
    mean <- invert_link(problem$family, mean)
  }
  colnames(mean) <- names
  own <- nrow(state$shapes) - length(problem$labels$names)
  described$natural$shapes <- natural$shapes[seq_len(own), , drop = FALSE]
  mixture <- new_mixture(
    problem$group, problem$family, natural$weights[seq_len(k)], mean,
    law_report(problem$family, described)
  )
  if (!is.null(design)) {
    mixture$coefficients <- t(natural$locations)
    colnames(mixture$coefficients) <- rep(design$names, ncol(mean))
  }
  if (has_background(state)) mixture$outliers <- natural$weights[k + 1]
  list(
    mixture = mixture, natural = flatten_state(natural),
    frames = described$frames, spreads = described$spreads
  )
}

# Known means without the rounding of standard coordinates, and without the
# trace of a share that the core leaves to a labelled component.
with_known <- function(natural, problem) {
  known <- problem$known
  if (!is.null(known$means)) {
    given <- array(known$means + mean_offset(problem), dim(natural$locations))
    reach <- 1e-8 * max(abs(natural$locations), problem$space$unscale)
    near <- which(abs(given - natural$locations) < reach)
    natural$locations[near] <- given[near]
  }
  if (!is.null(known$shares)) {
    natural$weights[natural$weights < thresholds$zero_share] <- 0
  }
  natural
}

# The name and range of each natural parameter, and whether it is reported: the
# share of a lone component is no estimate, that of outliers is a nuisance, log
# odds are against the first component, and some values are known.
parameter_layout <- function(problem, state, names) {
  k <- state_size(state)
  columns <- names %||% seq_len(problem$group$dim)
  shapes <- law_parameters(problem$family, problem, columns)
  terms <- problem$predictor$names
  if (!is.null(terms)) {
    columns <- paste0(rep(columns, each = length(terms)), ",", terms)
  }
  logits <- problem$labels$names
  stems <- c(shapes$stem, rep("logit", length(logits)))
  indices <-
    c(rep_len(shapes$index, length(shapes$stem)), sprintf(",%s", logits))
  component <- function(each) rep(seq_len(k), each = each)
  background <- has_background(state)
  ranges <- rep(c(shapes$range, rep("real", length(logits))), k)
  ranges[length(shapes$stem) + seq_along(logits)] <- "hidden"
  list(
    name = c(
      sprintf("prop[%d]", seq_len(k)), if (background) "outliers",
      sprintf("mean[%d,%s]", component(length(columns)), columns),
      sprintf("%s[%d%s]", stems, component(length(stems)), indices)
    ),
    range = c(
      rep("share", k), if (background) "outliers",
      rep("mean", k * length(columns)), ranges
    ),
    reported = c(
      rep(k > 1, k), if (background) FALSE,
      rep(TRUE, length(state$locations)), ranges != "hidden"
    ) & !known_entries(problem$known, state)
  )
}

# A state relabelled, and its frames, so that it is shown as `fit` is.
shown_like <- function(problem, state, fit) {
  plan <- cpp_relabelling(problem, state, fit$estimate$state, fit$frames)
  list(state = reorder_state(state, plan$order), frames = plan$frames)
}

# The derivative of the natural parameters along the chart.
chart_slopes <- function(problem, state, frames) {
  cpp_times_sparse(
    cpp_natural_jacobian(problem, state, frames), cpp_chart(problem, state)
  )
}

# The standard errors of a flattened state, from its covariance along a chart.
flat_errors <- function(chart, covariance) {
  sqrt(abs(colSums(cpp_times_sparse(covariance, t(chart)) * t(chart))))
}

any_collapsed <- function(problem, state) {
  any(cpp_describe(problem, state, NULL)$collapsed > 0)
}
