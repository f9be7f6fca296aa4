# This file makes the R functions through which the core sees a user's law. Its
# moments are exact if the user gave them, and are otherwise simulated with
# fixed draws. The functions for moments take a component's standardised
# `location` and unconstrained `shape`.

#' @export
law_callbacks.fold_custom <- function(law, model, features) {
  space <- model$space
  callbacks <- list(
    positive = as.double(law$positive), unit = law$setting$unit,
    spread = function(shape) custom_spread(law, space, shape),
    log_density = function(x, means, shape) {
      names(shape) <- names(law$positive)
      x <- add_to_rows(x, space$centre)
      if (is.null(model$predictor)) {
        custom_density(law, x, means[1, ] + space$centre, shape)
      } else {
        density_about(law, x, add_to_rows(means, space$centre), shape)
      }
    }
  )
  if (is.null(features)) {
    return(callbacks)
  }
  # This wraps a function of a mean and a shape on the user's scale, so that it
  # takes the core's coordinates.
  for_core <- function(f) {
    function(location, shape) {
      f(
        drop(space$centre + space$unscale %*% location),
        ifelse(law$positive, exp(shape), shape * law$setting$unit)
      )
    }
  }
  callbacks$least_spread <- law$setting$spread
  if (!is.null(law$moments)) {
    return(c(callbacks, list(
      mean = for_core(exact_means(law, features)),
      products = function(...) NULL, error = function(state) NULL
    )))
  }
  nodes <- if (is.null(law$density)) sampled_nodes else weighted_nodes
  c(callbacks, simulated_moments(for_core(nodes(law, features))))
}

# This gives the scale of a mean's steps, in standard coordinates. It is the sd
# of a Gaussian whose density at its mean equals the law's at this `shape`.
# Heavy tails inflate the spread of the rough Gaussian fit, so that serves only
# as an upper bound.
custom_spread <- function(law, space, shape) {
  mean <- law$setting$rough$mean[1, ]
  names(shape) <- names(law$positive)
  height <- if (!is.null(law$density)) {
    custom_density(law, rbind(mean), mean, shape)
  }
  implied <- exp((log_volume(space) - height) / length(mean)) / sqrt(2 * pi)
  min(law$setting$spread, implied[implied > 0])
}

# This computes the folded log density. By equivariance, the average over the
# images of a point equals that over the images of the mean.
custom_log_density <- function(law, group, elements, points, mean, shape) {
  logs <- lapply(elements, function(element) {
    image <- drop(group$centre + element %*% (mean - group$centre))
    custom_density(law, points, image, shape)
  })
  log_row_sums(do.call(cbind, logs)) - log(length(elements))
}

# This returns the expected features as a function of a component's mean and
# shape, from the user's moments of monomials.
exact_means <- function(family, features) {
  if (any(features$space$centre != 0)) {
    abort(
      "A family with `moments` cannot have a `centre`. Subtract it from `x`."
    )
  }
  terms <- cpp_basis_terms(features$basis)
  powers <- matrix(terms$exponents, ncol = features$basis$dim, byrow = TRUE)
  coefficients <- terms$coefficient * features$space$scale[1]^rowSums(powers)
  function(mean, shape) {
    values <- call_user(family, "moments", nrow(powers), powers, mean, shape)
    features$conditioner %*% rowsum(coefficients * values, terms$member)
  }
}

# This makes the callbacks for Monte Carlo moments. `nodes_of` gives the
# features' `values` and `weights` at points that stand for a component. `error`
# is the Monte Carlo covariance of the mixture's moments. Components share their
# draws, so each draw's terms are summed over the components before they are
# squared.
simulated_moments <- function(nodes_of) {
  mean_at <- function(nodes) drop(crossprod(nodes$values, nodes$weights))
  list(
    mean = function(location, shape) mean_at(nodes_of(location, shape)),
    products = function(location, shape) {
      nodes <- nodes_of(location, shape)
      crossprod(sqrt(nodes$weights) * nodes$values)
    },
    error = function(state) {
      crossprod(Reduce(`+`, lapply(seq_len(state_size(state)), function(j) {
        nodes <- nodes_of(state$locations[, j], state$shapes[, j])
        state$weights[j] * nodes$weights *
          add_to_rows(nodes$values, -mean_at(nodes))
      })))
    }
  )
}

# These nodes are the sampler's own draws, under a fixed seed.
sampled_nodes <- function(family, features) {
  n <- family$setting$draws
  function(mean, shape) {
    x <- with_seed(family$setting$seed, custom_draws(family, n, mean, shape))
    list(
      values = cpp_features(features, list(x = law_map(family, x))),
      weights = rep(1 / n, n)
    )
  }
}

# These nodes are fixed points with importance weights. They are drawn from the
# rough Gaussian fit at several widths, so that they reach heavy tails.
weighted_nodes <- function(family, features) {
  setting <- family$setting
  k <- length(setting$rough$prop)
  proposal <- pick_components(setting$rough, rep(seq_len(k), 4))
  proposal$prop <- (proposal$prop + 1 / k) / 2 *
    rep(c(0.6, 0.25, 0.1, 0.05), each = k)
  proposal$cov <- proposal$cov *
    rep(c(1, 2, 5, 25)^2, each = length(setting$rough$cov))
  group <- proposal$group
  elements <- cpp_group_elements(group)
  points <- with_seed(
    setting$seed, scatter_rows(draw_rows(proposal, setting$draws), group)
  )
  log_proposal <- log_row_sums(log_joint_density(proposal, points))
  values <- cpp_features(features, list(x = law_map(family, points)))
  function(mean, shape) {
    logs <- custom_log_density(family, group, elements, points, mean, shape) -
      log_proposal
    list(values = values, weights = proportions(exp(logs - max(logs))))
  }
}
