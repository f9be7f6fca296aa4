# What the core reads. A "state" is a mixture in its coordinates: `weights`, one
# column a component of `locations` (standardised means) and `shapes`, and any
# `transitions` or block of `labels`. See src/family/mixture.h.

# A `model` (or a fit) with a criterion to minimise: the likelihood of `rows`,
# or the whitened misfit of a stack. `strata` hold the means on mirrors.
# `binned` rows may later stand in for the exact ones; see with_fewest_rows().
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

# The nearest state that the problem's law allows. The known labels of any rows
# in the problem decide the order of its components.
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

# A state with the shares that some reported `logits` give, if they are for the
# terms of this `design` and the same classes.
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

# A mixture that has no coefficients for these covariates gives flat lines.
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

# What the centre of the space adds to the reported means of one component.
mean_offset <- function(model) {
  design <- model$predictor
  if (is.null(design)) {
    return(model$space$centre)
  }
  c(model$space$centre %x% (design$intercept * design$map[, 1]))
}

constrain <- function(problem, state) {
  cpp_move(problem, state, NULL)
}

# The parts of a state, in the order of the flattened state.
state_fields <- c("weights", "locations", "shapes", "transitions", "labels")

flatten_state <- function(state) {
  unlist(state[state_fields], use.names = FALSE)
}

state_size <- function(state) ncol(state$locations)

# Steps on a likelihood are dear. On many rows they stop at the error budget; on
# few they go on until the digits that are printed have settled.
least_gain <- function(rows) {
  if (!is.null(rows)) {
    if (row_total(rows) > thresholds$many_rows) thresholds$no_loss else 1e-7
  }
}
