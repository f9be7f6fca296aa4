# The functions through which the core sees a user's family. Those for moments
# take a component's standardised `location` and unconstrained `shape`.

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
  # A function of a mean and a shape on the user's scale, as one of the core's.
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

# The unit of a mean's steps, in standard coordinates. It is the sd of a
# Gaussian that is as high at its mean as the law is at this `shape`. Heavy
# tails inflate the spread of the rough fit, which therefore only bounds it.
custom_spread <- function(law, space, shape) {
  mean <- law$setting$rough$mean[1, ]
  names(shape) <- names(law$positive)
  height <- if (!is.null(law$density)) {
    custom_density(law, rbind(mean), mean, shape)
  }
  implied <- exp((log_volume(space) - height) / length(mean)) / sqrt(2 * pi)
  min(law$setting$spread, implied[implied > 0])
}

# Averaged over the images of the mean, which equivariance allows.
custom_log_density <- function(law, group, elements, points, mean, shape) {
  logs <- lapply(elements, function(element) {
    image <- drop(group$centre + element %*% (mean - group$centre))
    custom_density(law, points, image, shape)
  })
  log_row_sums(do.call(cbind, logs)) - log(length(elements))
}

# The means of the features, as a function of a component's mean and shape.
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

# `nodes_of` gives the features' `values` at points that stand for a component,
# with their `weights`. The `error` is the covariance of a simulated mixture
# mean. Components share their draws, so each draw's parts in it add up.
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

# The sampler's own draws, under a fixed seed.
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

# Importance sampling at fixed points, drawn from the rough Gaussian fit at
# several widths so that heavy tails are reached.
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
