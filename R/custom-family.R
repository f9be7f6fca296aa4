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
#'   Moments come from importance sampling at fixed points and their derivatives
#'   from the score identity. It is needed for `method = "ml"`, `predict()`,
#'   `logLik()` and plots.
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
  new_family(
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

# Calls one of the user's functions and checks the size of what it returns.
call_user <- function(family, name, size, ...) {
  f <- family[[name]] %||% abort("This needs a `family` with a `", name, "`.")
  values <- tryCatch(f(...), error = function(error) {
    abort("The family's `", name, "` failed: ", conditionMessage(error))
  })
  if (is.data.frame(values)) values <- as.matrix(values)
  if (!is.numeric(values) || length(values) != size) {
    abort(
      "The family's `", name, "` must give ", plural(size, "number"),
      " here, not ", length(values), "."
    )
  }
  as.double(values)
}

custom_draws <- function(family, n, mean, shape) {
  matrix(call_user(family, "sampler", n * length(mean), n, mean, shape), n)
}

custom_density <- function(family, points, mean, shape) {
  values <- call_user(family, "density", nrow(points), points, mean, shape)
  if (any(values < 0, na.rm = TRUE)) {
    abort(
      "The family's `density` is negative. Give the density, not its logarithm."
    )
  }
  values
}

# Averaged over the images of the mean, which equivariance allows.
custom_log_density <- function(family, group, points, mean, shape,
                               elements = cpp_group_elements(group)) {
  total <- 0
  for (element in elements) {
    image <- drop(group$centre + element %*% (mean - group$centre))
    total <- total + custom_density(family, points, image, shape)
  }
  log(pmax(total / length(elements), 1e-300))
}

component_shape <- function(mixture, j) {
  stats::setNames(mixture$shape[j, ], colnames(mixture$shape))
}

map_points <- function(family, points) {
  if (is.null(family[["features"]])) {
    return(points)
  }
  values <- call_user(family, "features", length(points), points)
  matrix(values, nrow(points), dimnames = dimnames(points))
}

mapped_rows <- function(rows, family) {
  if (!is.null(family[["features"]])) {
    rows$x <- map_points(family, as_table(rows$x))
    check_numbers(rows$x, "features")
  }
  rows
}

# Fixes what must stay the same throughout a fit: the seed of the simulation,
# the units of the parameters, and a Gaussian fit from which to draw points.
prepare_custom <- function(survey, k, control) {
  family <- survey$family
  survey$likelihood <- FALSE
  rough <- find_starts(survey, k, control)
  described <- describe_state(rough$problem, rough$states[[1]])
  mixture <- described$mixture
  shape <- start_shape(family$shape, rough_sd(mixture, 1))
  family$setting <- list(
    seed = draw_seed(), rough = mixture, spread = min(described$spreads),
    unit = ifelse(shape == 0, 1, abs(shape)),
    draws = family$draws %||% round(min(1e5, max(1e4, 4 * survey$count)))
  )
  check_equivariance(
    family, survey$group, mixture, shape, thin(survey$bulk, 50)
  )
  if (is.null(family$density) && is.null(family$moments)) {
    check_smooth_sampler(family, mixture$mean[1, ], shape)
  }
  family
}

rough_sd <- function(mixture, j) sqrt(mean(diag(slice(mixture$cov, j))))

# The survey of the rows that the stack is built on.
custom_survey <- function(found, rows) {
  if (!is.null(found$family$features)) {
    pilot <- draw_pilot(rows, found$group)
    found <- survey(pilot, found$count, found$group, found$family, found$robust)
  }
  if (!is.null(found$family$moments)) {
    if (any(found$group$centre != 0)) {
      abort(
        "A family with `moments` cannot have a `centre`. Subtract it from `x`."
      )
    }
    # The user's moments are about the origin, so only the unit may change.
    size <- sqrt(mean(found$bulk^2))
    found$space <- unit_space(found$group$centre)
    found$space$scale <- found$space$scale / size
    found$space$unscale <- found$space$unscale * size
  }
  found
}

# Starts for a custom family are Gaussian ones with the family's own shapes.
family_states <- function(starts, problem) {
  if (problem$family$kind != "custom") {
    return(starts$states)
  }
  background <- has_background(starts$states[[1]])
  mixtures <- if (is.null(starts$given)) {
    lapply(utils::head(starts$states, 2), function(state) {
      describe_state(starts$problem, state)$mixture
    })
  } else {
    list(starts$given)
  }
  lapply(mixtures, state_of, problem = problem, background = background)
}

custom_start_shapes <- function(family, mixture) {
  k <- length(mixture$prop)
  shapes <- vapply(seq_len(k), function(j) {
    shape <- if (is.null(mixture$cov)) {
      component_shape(mixture, j)
    } else {
      start_shape(family$shape, rough_sd(mixture, j))
    }
    ifelse(family$positive, log(abs(shape)), shape / family$setting$unit)
  }, numeric(length(family$positive)))
  matrix(shapes, ncol = k)
}
