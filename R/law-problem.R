# This file makes the problems and states that the core reads. A state is a
# mixture in the core's coordinates. It has `weights`, a column of `locations`
# (standardised means) and of `shapes` for each component, and any `transitions`
# or block of `labels`. See src/family/mixture.h.

# A problem is a `model`, or a fit, with a criterion to minimise: the deviance
# of `rows`, or the whitened misfit of a `stack`. `strata` hold means on
# mirrors. with_fewest_rows() may later add `binned` rows, which stand in for
# the exact ones.
new_problem <- function(model, control = NULL, strata = NULL, rows = NULL,
                        stack = NULL, whitener = NULL,
                        features = stack$features) {
  list(
    group = model$group, family = model$family, space = model$space,
    callbacks = law_callbacks(model$family, model, features), strata = strata,
    max_iterations = control$max_iterations %||% 500L,
    tolerance = max(control$tolerance %||% 1e-9, least_gain(rows)),
    threads = control$threads %||% getOption("foldmix.threads", 2L),
    resolution = model$resolution, recording = model$recording,
    predictor = model$predictor, labels = model$labels, chain = model$chain,
    known = model$known, near_outliers = model$near_outliers, rows = rows,
    binned = NULL, features = features, summary = stack$summary,
    whitener = whitener
  )
}

# This converts a mixture to the nearest state that the problem's law allows.
# The known labels of any rows in the problem decide the order of the
# components.
state_of <- function(mixture, problem, background = FALSE) {
  law <- problem$family
  if (law_can(law, "starts") && mixture$family$kind != law$kind) {
    abort("The mixture's components are not of the kind that `family` names.")
  }
  outliers <- if (background) max(mixture$outliers %||% 0.02, 1e-6)
  state <- list(
    weights = c(mixture$prop * (1 - sum(outliers)), outliers),
    locations = locations_of(mixture, problem),
    shapes = law_shapes(law, mixture, problem),
    transitions = if (!is.null(problem$chain)) unname(mixture$transition)
  )
  cpp_arranged(problem, with_logits(state, mixture$logits, problem$labels))
}

# This gives a state the shares that some reported `logits` imply, if they are
# for the terms of this `design` and for as many classes.
with_logits <- function(state, logits, design) {
  if (is.null(logits) || ncol(logits) != length(state$weights) ||
    !identical(rownames(logits), design$names)) {
    return(state)
  }
  odds <- solve_rescaled(design$map, logits)
  state$weights <- proportions(exp(odds[1, ] - max(odds[1, ])))
  state$labels <- odds[-1, , drop = FALSE]
  state
}

# This standardises a mixture's means or coefficients. If it has no coefficients
# for the problem's covariates, its means are taken as constant.
locations_of <- function(mixture, problem) {
  design <- problem$predictor
  if (is.null(design)) {
    return(t(to_standard(mixture$mean, problem$space)))
  }
  # A probability of zero has no log odds.
  support <- support_of(problem$family)
  linear <-
    support$link(pmax(mixture$mean, if (support$discrete) 1e-4 else -Inf))
  means <- t(to_standard(linear, problem$space))
  wanted <- rep(design$names, nrow(means))
  if (!identical(colnames(mixture$coefficients), wanted)) {
    average <- drop(design$average %*% design$map)
    return(means %x% (average / (sum(average^2) + 1e-6)))
  }
  map <- problem$space$unscale %x% design$map
  shown <- t(mixture$coefficients) - mean_offset(problem)
  matrix(solve_rescaled(map, matrix(shown, nrow(map))), nrow(shown))
}

# This is what the centre of the space adds to one component's reported mean or
# coefficients.
mean_offset <- function(model) {
  design <- model$predictor
  if (is.null(design)) {
    return(model$space$centre)
  }
  c(model$space$centre %x% (design$intercept * design$map[, 1]))
}

# This imposes the problem's constraints on a state, by taking an empty step.
constrain <- function(problem, state) {
  cpp_move(problem, state, NULL)
}

# The flattened state holds the parts of a state in this order.
state_fields <- c("weights", "locations", "shapes", "transitions", "labels")

flatten_state <- function(state) {
  unlist(state[state_fields], use.names = FALSE)
}

state_size <- function(state) ncol(state$locations)

# This is the gain at which a solver of the likelihood stops. On many rows a
# step is costly, so it stops at the error budget. On few it goes on until the
# printed digits have settled.
least_gain <- function(rows) {
  if (!is.null(rows)) {
    if (row_total(rows) > thresholds$many_rows) thresholds$no_loss else 1e-7
  }
}
