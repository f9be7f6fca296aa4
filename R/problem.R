# A "problem" is the list that the core's solvers read.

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
    problem$law <- custom_law(
      problem$family, problem$group, problem$space, features
    )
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

# The problem without its data, for work that only converts parameters.
bare_problem <- function(fit) {
  problem <- new_problem(fit$group, fit$family, fit$engine$space, fit$control)
  problem$strata <- fit$engine$strata
  problem
}
