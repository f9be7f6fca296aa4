# The functions through which the core sees a user's family. Those for moments
# take a component's standardised `location` and unconstrained `shape`.

#' @export
law_callbacks.fold_custom <- function(law, model, features) {
  space <- model$space
  # Calls f(mean, shape) on the user's scale.
  at <- function(f, location, shape) {
    f(
      drop(space$centre + space$unscale %*% location),
      ifelse(law$positive, exp(shape), shape * law$setting$unit)
    )
  }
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
  c(callbacks, if (!is.null(law$moments)) {
    exact_moments(law, features, at)
  } else if (!is.null(law$density)) {
    weighted_moments(law, features, at)
  } else {
    sampled_moments(law, features, at)
  })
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

# Central differences of f(location, shape), one column a parameter.
differences <- function(f, location, shape, spread, size) {
  d <- length(location)
  steps <- size * c(rep(spread, d), rep(1, length(shape)))
  do.call(cbind, lapply(seq_along(steps), function(p) {
    shifted <- function(sign) {
      values <- c(location, shape)
      values[p] <- values[p] + sign * steps[p]
      f(values[seq_len(d)], values[-seq_len(d)])
    }
    (shifted(1) - shifted(-1)) / (2 * steps[p])
  }))
}

differenced_atom <- function(mean_of, spread, size) {
  function(location, shape, derivatives) {
    cbind(
      mean_of(location, shape),
      if (derivatives) differences(mean_of, location, shape, spread, size)
    )
  }
}

exact_moments <- function(family, features, at) {
  if (any(features$space$centre != 0)) {
    abort(
      "A family with `moments` cannot have a `centre`. Subtract it from `x`."
    )
  }
  terms <- cpp_basis_terms(features$basis)
  powers <- matrix(terms$exponents, ncol = features$basis$dim, byrow = TRUE)
  coefficients <- terms$coefficient * features$space$scale[1]^rowSums(powers)
  mean_of <- function(location, shape) {
    values <- at(function(mean, shape) {
      call_user(family, "moments", nrow(powers), powers, mean, shape)
    }, location, shape)
    features$conditioner %*% rowsum(coefficients * values, terms$member)
  }
  list(
    atom = differenced_atom(mean_of, family$setting$spread, 1e-4),
    products = function(...) NULL, error = function(state) NULL
  )
}

# The covariance of a simulated mixture mean. `errors` gives each draw's part in
# the error of one component's mean; draws are shared, so parts add up.
simulation_error <- function(errors) {
  function(state) {
    crossprod(Reduce(`+`, lapply(seq_len(state_size(state)), function(j) {
      state$weights[j] * errors(state$locations[, j], state$shapes[, j])
    })))
  }
}

sampled_moments <- function(family, features, at) {
  setting <- family$setting
  values_of <- function(location, shape) {
    draws <- with_seed(setting$seed, at(function(mean, shape) {
      custom_draws(family, setting$draws, mean, shape)
    }, location, shape))
    cpp_features(features, list(x = law_map(family, draws)))
  }
  list(
    atom = differenced_atom(
      function(...) colMeans(values_of(...)), setting$spread, 1e-4
    ),
    products = function(location, shape, ...) {
      crossprod(values_of(location, shape)) / setting$draws
    },
    error = simulation_error(function(...) {
      values <- values_of(...)
      add_to_rows(values, -colMeans(values)) / setting$draws
    })
  )
}

# Importance sampling at fixed points, drawn from the rough Gaussian fit at
# several widths so that heavy tails are reached. The derivative of a mean is
# its covariance with the score.
weighted_moments <- function(family, features, at) {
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
  log_density <- function(location, shape) {
    at(function(mean, shape) {
      custom_log_density(family, group, elements, points, mean, shape)
    }, location, shape)
  }
  values <- cpp_features(features, list(x = law_map(family, points)))
  weights_of <- function(location, shape) {
    logs <- log_density(location, shape) - log_proposal
    proportions(exp(logs - max(logs)))
  }
  list(
    atom = function(location, shape, derivatives) {
      weights <- weights_of(location, shape)
      if (derivatives) {
        scores <- differences(
          log_density, location, shape, setting$spread, 1e-5
        )
        weights <- weights *
          cbind(1, add_to_rows(scores, -colSums(weights * scores)))
      }
      crossprod(values, weights)
    },
    products = function(location, shape, ...) {
      crossprod(sqrt(weights_of(location, shape)) * values)
    },
    error = simulation_error(function(...) {
      weights <- weights_of(...)
      weights * add_to_rows(values, -colSums(weights * values))
    })
  )
}
