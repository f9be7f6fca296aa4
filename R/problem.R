# A "problem" is the list that the core's solvers read, and a "state" is a
# mixture in their coordinates: `weights`, and one column a component of
# `locations` (standardised means) and `shapes` (unconstrained).

new_problem <- function(group, family, space, control = NULL) {
  list(
    group = group, family = family, space = space,
    max_iterations = control$max_iterations %||% 500L,
    tolerance = control$tolerance %||% 1e-9,
    threads = control$threads %||% getOption("foldmix.threads", 2L),
    law = if (family$kind == "custom") custom_law(family, group, space)
  )
}

with_features <- function(problem, features) {
  problem$features <- features
  if (problem$family$kind == "custom") {
    problem$law <- custom_law(problem$family, problem$group, problem$space, features)
  }
  problem
}

with_stack <- function(problem, stack) {
  problem$summary <- stack$summary
  with_features(problem, stack$features)
}

# Makes the criterion the likelihood of `rows`. Second derivatives cost a pass
# for each parameter, so beyond a budget they use an even sample of the rows.
with_rows <- function(problem, rows, parameters) {
  affordable <- max(20000, 2e10 / (parameters * row_cost(problem$group) * 4))
  problem$rows <- rows
  problem$curvature_rows <- if (row_count(rows) > min(affordable, 2e5)) {
    list(x = cpp_spread_sample(rows, min(affordable, 2e5)))
  } else {
    rows
  }
  problem
}

# Roughly the arithmetic that one component's density takes for one row.
row_cost <- function(group) {
  images <- switch(group$kind,
    product = sum(vapply(group$parts, row_cost, 1)),
    sign = ,
    trivial = 40 * group$dim,
    group$order * (2 * group$dim + 20)
  )
  images + 2 * group$dim^2
}

# The problem that a fit solved. With `on_strata`, means that lie on a mirror
# are held there, as they are for standard errors.
problem_of <- function(fit, on_strata = TRUE) {
  engine <- fit$engine
  problem <- new_problem(fit$group, fit$family, engine$space, fit$control)
  problem$strata <- if (on_strata) engine$strata else engine$pins
  if (fit$method == "ml") {
    return(with_rows(problem, rows_of(fit), length(fit$coefficients)))
  }
  problem$whitener <- engine$whitener
  with_stack(problem, fit$stack)
}

rows_of <- function(fit) {
  fit$data %||% abort(
    "This needs the rows, and the fit has none: it was made from a stack or ",
    "with keep_data = FALSE. Give `newdata` where that is an argument, or ",
    "refit from the rows."
  )
}

flatten_state <- function(state) c(state$weights, state$locations, state$shapes)

state_size <- function(state) ncol(state$locations)

has_background <- function(state) length(state$weights) > state_size(state)

reorder_state <- function(state, picked) {
  state$weights[seq_along(picked)] <- state$weights[picked]
  state$locations <- state$locations[, picked, drop = FALSE]
  state$shapes <- state$shapes[, picked, drop = FALSE]
  state
}

weight_order <- function(state) order(-state$weights[seq_len(state_size(state))])

# The nearest state that the problem's family allows.
state_of <- function(mixture, problem, background = FALSE) {
  family <- problem$family
  if (mixture_kind(mixture) != family$kind && family$kind != "custom") {
    abort("The mixture's components are not of the kind that `family` names.")
  }
  locations <- t(to_standard(mixture$mean, problem$space))
  outliers <- max(mixture$outliers %||% 0.02, 1e-6)
  weights <- if (background) c(mixture$prop * (1 - outliers), outliers) else mixture$prop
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
  cpp_move(problem, state, 0 * flatten_state(state))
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
    frames = described$frames, spreads = described$spreads,
    collapsed = described$collapsed > 0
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
      sprintf("%s[%d%s]", shapes$stem, component(length(shapes$stem)), shapes$index)
    ),
    range = c(
      rep("share", k), if (background) "outliers",
      rep("mean", k * length(columns)), rep(shapes$range, k)
    ),
    reported = c(rep(k > 1, k), if (background) FALSE, rep(TRUE, length(state$locations) + length(state$shapes)))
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
  index[is_sd] <- if (sum(is_sd) == 1) "" else paste0(",", columns[entries$row[is_sd]])
  list(
    stem = c("cor", "sd")[1 + is_sd], index = index,
    range = c("correlation", "positive")[1 + is_sd]
  )
}
