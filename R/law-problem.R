# What the core reads. A "state" is a mixture in its coordinates: `weights`, and
# one column a component of `locations` (standardised means) and `shapes`.

# A `model` (or a fit) with a criterion to minimise: the likelihood of `rows`,
# or the whitened misfit of a stack. `strata` hold the means on mirrors.
new_problem <- function(model, control = NULL, strata = NULL, rows = NULL,
                        stack = NULL, whitener = NULL,
                        features = stack$features, summary = stack$summary) {
  list(
    group = model$group, family = model$family, space = model$space,
    callbacks = law_callbacks(model$family, model, features), strata = strata,
    max_iterations = control$max_iterations %||% 500L,
    tolerance = max(control$tolerance %||% 1e-9, least_gain(rows)),
    threads = control$threads %||% getOption("foldmix.threads", 2L),
    resolution = model$resolution, rows = rows, features = features,
    summary = summary, whitener = whitener
  )
}

# The nearest state that the problem's law allows.
state_of <- function(mixture, problem, background = FALSE) {
  law <- problem$family
  if (law_can(law, "starts") && !inherits(mixture$family, class(law)[1])) {
    abort("The mixture's components are not of the kind that `family` names.")
  }
  outliers <- if (background) max(mixture$outliers %||% 0.02, 1e-6)
  constrain(problem, list(
    weights = c(mixture$prop * (1 - sum(outliers)), outliers),
    locations = t(to_standard(mixture$mean, problem$space)),
    shapes = law_shapes(law, mixture, problem)
  ))
}

constrain <- function(problem, state) {
  cpp_move(problem, state, 0 * flatten_state(state))
}

flatten_state <- function(state) c(state$weights, state$locations, state$shapes)

state_size <- function(state) ncol(state$locations)

# Steps on a likelihood are dear, so they stop sooner, and sooner on many rows.
least_gain <- function(rows) {
  if (!is.null(rows)) {
    thresholds$likelihood_gain[1 + (row_total(rows) > thresholds$pilot_rows)]
  }
}
