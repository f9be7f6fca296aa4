# This file defines a law from a user's R functions. law-custom-checks.R calls
# and checks those functions, and law-custom-moments.R hands them to the core.

#' Your own law for a component
#'
#' A component has a `mean`, a vector on which the group acts, and named `shape`
#' parameters on which it does not. The law must be equivariant: moving a draw
#' by a group element must give a draw from the moved mean. This is checked.
#'
#' Give at least one of three functions. For the moments of the stack, the
#' first that is present is used:
#'
#' * `moments(powers, mean, shape)` gives `E[prod(x^p)]` for each row `p` of the
#'   matrix `powers`. The stack is then untapered and sample weighted.
#' * `density(x, mean, shape)` gives the density at each row of the matrix `x`.
#'   If it has an argument `log`, as [dnorm()] does, it is asked for logarithms.
#'   Without one, a row far in the tail has a density of zero, and the fit
#'   warns. Moments come from importance sampling at fixed points and their
#'   derivatives from the score identity. It is needed for `method = "ml"`,
#'   `predict()`, `logLik()`, plots, and all in [foldmix_recorded].
#' * `sampler(n, mean, shape)` gives `n` draws, one a row. Derivatives come from
#'   differences with common random numbers, so with the seed fixed the draws
#'   must vary smoothly with the parameters: use `qt(runif(n), df)` rather than
#'   `rt(n, df)`. It is needed for `simulate()`.
#'
#' The noise of simulated moments is added to the standard errors and allowed
#' for in the J-test. Fits call R at every step, on one thread, and take seconds
#' where the built-in families take milliseconds.
#'
#' @param sampler,density,moments Functions, as described below.
#' @param shape Named numeric vector of starting values, or a function that
#'   gives one from a component's rough standard deviation.
#' @param positive Logical, one or one a shape parameter: must it be positive?
#' @param features Optional function from a matrix of rows to one of the same
#'   size that commutes with the group, such as `asinh` for signed permutations.
#'   The stack is built on its values, and `moments` must then be theirs.
#' @param equal Logical: do all components share one shape?
#' @param draws Whole number: the size of the simulation. The default is four
#'   times the number of rows, from 10,000 to 100,000.
#' @param name String, for printing.
#' @return A `foldmix_family`.
#' @examples
#' folded_t <- fold_family(
#'   density = function(x, mean, shape) {
#'     dt((x - mean) / shape[["scale"]], shape[["df"]]) / shape[["scale"]]
#'   },
#'   shape = function(sd) c(scale = sd, df = 8), name = "Student t"
#' )
#' set.seed(1)
#' x <- abs(3 + rt(2000, df = 4))
#' summary(foldmix(x, group_sign(1), k = 1, family = folded_t))
#' @export
fold_family <- function(sampler = NULL, density = NULL, moments = NULL,
                        shape = function(sd) c(scale = sd), positive = TRUE,
                        features = NULL, equal = FALSE, draws = NULL,
                        name = "user-defined") {
  if (is.null(sampler) && is.null(density) && is.null(moments)) {
    abort("Give at least one of `sampler`, `density` and `moments`.")
  }
  if (!is.character(name) || length(name) != 1) {
    abort("`name` must be one string.")
  }
  check_unused(!is.null(moments), "simulated moments", draws)
  new_law(
    "custom", equal,
    sampler = check_function(sampler, "sampler"),
    density = check_function(density, "density"),
    moments = check_function(moments, "moments"),
    features = check_function(features, "features"),
    shape = shape,
    positive = check_positive_flags(positive, start_shape(shape, 1)),
    draws = if (!is.null(draws)) check_whole(draws, "draws", 100, 1e7),
    name = name
  )
}

start_shape <- function(shape, sd) {
  values <- if (is.function(shape)) shape(sd) else shape
  if (length(values) == 0) {
    return(numeric())
  }
  if (is.null(column_names(check_numbers(values, "shape")))) {
    abort("`shape` must give numbers with distinct names.")
  }
  values
}

check_positive_flags <- function(positive, start) {
  if (!is.logical(positive) || anyNA(positive) ||
    !length(positive) %in% c(1, length(start))) {
    abort("`positive` must be one logical value, or one for each of `shape`.")
  }
  positive <- stats::setNames(rep_len(positive, length(start)), names(start))
  if (any(start[positive] <= 0)) {
    abort("`shape` must start above zero wherever `positive` is TRUE.")
  }
  positive
}

component_shape <- function(mixture, j) {
  stats::setNames(mixture$shape[j, ], colnames(mixture$shape))
}

#' @export
law_abilities.fold_custom <- function(law) {
  c(
    "moments", if (!is.null(law$density)) "density",
    if (!is.null(law$sampler)) "draws",
    if (is.null(law$moments)) c("taper", "weight"),
    if (is.null(law$moments) && is.null(law[["features"]])) "stack"
  )
}

#' @export
law_name.fold_custom <- function(law) law$name

#' @export
law_size.fold_custom <- function(law, group) length(law$positive)

#' @export
law_parameters.fold_custom <- function(law, problem, columns) {
  new_parameters(
    names(law$positive), "", c("real", "positive")[1 + law$positive]
  )
}

#' @export
law_report.fold_custom <- function(law, described) {
  shape <- t(described$natural$shapes)
  list(shape = `colnames<-`(shape, names(law$positive)))
}

# A Gaussian mixture is accepted too, and its spreads then give the law's
# starting shapes.
#' @export
law_shapes.fold_custom <- function(law, mixture, problem) {
  shapes <- vapply(seq_along(mixture$prop), function(j) {
    shape <- if (is.null(mixture$cov)) {
      component_shape(mixture, j)
    } else {
      start_shape(law$shape, rough_sd(mixture, j))
    }
    ifelse(law$positive, log(abs(shape)), shape / law$setting$unit)
  }, numeric(length(law$positive)))
  matrix(shapes, ncol = length(mixture$prop))
}

#' @export
law_draw.fold_custom <- function(law, mixture, j, n) {
  custom_draws(law, n, mixture$mean[j, ], component_shape(mixture, j))
}

#' @export
law_draw_about.fold_custom <- function(law, mixture, j, means) {
  if (law$setting$way == "shift") {
    return(NextMethod())
  }
  shape <- component_shape(mixture, j)
  draws <- apply(means, 1, custom_draws, family = law, n = 1, shape = shape)
  matrix(draws, nrow(means), byrow = TRUE)
}

#' @export
law_log_density.fold_custom <- function(law, mixture, j, x) {
  elements <- cpp_group_elements(mixture$group)
  shape <- component_shape(mixture, j)
  custom_log_density(law, mixture$group, elements, x, mixture$mean[j, ], shape)
}

#' @export
law_map.fold_custom <- function(law, x) {
  if (is.null(law[["features"]])) {
    return(x)
  }
  x <- as_table(x)
  x[] <- call_user(law, "features", length(x), x)
  check_numbers(x, "features")
}

# The user's moments are about the origin, so only the unit may change.
#' @export
law_space.fold_custom <- function(law, group, pilot, robust) {
  space <- NextMethod()
  if (is.null(law$moments)) {
    return(space)
  }
  size <- sqrt(mean(bulk_rows(pilot, space, robust)^2))
  unit_space(group$centre, size)
}

# This checks the user's functions, and fixes what must stay the same throughout
# a fit: the seed of the simulation, the units of the parameters, and a Gaussian
# fit from which to draw points.
#' @export
law_prepare.fold_custom <- function(law, rough, bulk, count) {
  mixture <- rough$mixture
  shape <- start_shape(law$shape, rough_sd(mixture, 1))
  law$setting <- list(
    seed = draw_seed(), rough = mixture, spread = min(rough$spreads),
    unit = ifelse(shape == 0, 1, abs(shape)),
    draws = law$draws %||% round(min(1e5, max(1e4, 4 * count)))
  )
  points <- thin(bulk, 50)
  if ("log" %in% names(formals(law$density %||% c))) {
    logs <- function(asked) {
      custom_density(law, points, points[1, ], shape, asked)
    }
    law$setting$logs <- agree(exp(logs(TRUE)), exp(logs(FALSE)))
  }
  check_equivariance(law, mixture$group, mixture, shape, points)
  law$setting$way <- quickest_way(law, points, shape)
  if (is.null(law$density) && is.null(law$moments)) {
    check_smooth_sampler(law, mixture$mean[1, ], shape)
  }
  law
}
