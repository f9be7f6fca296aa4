# The functions through which the core sees a user's family. Each takes a
# component's standardised `location` and unconstrained `shape`.

custom_law <- function(family, group, space, features = NULL) {
  setting <- family$setting
  elements <- cpp_group_elements(group)
  # Calls f(mean, shape) on the user's scale.
  at <- function(f, location, shape) {
    f(
      drop(space$centre + space$unscale %*% location),
      ifelse(family$positive, exp(shape), shape * setting$unit)
    )
  }
  log_density <- function(location, shape, points) {
    at(function(mean, shape) {
      custom_log_density(family, group, points, mean, shape, elements)
    }, location, shape)
  }
  volume <- log_volume(space)
  law <- list(
    positive = as.double(family$positive), unit = setting$unit,
    spread = setting$spread, features = length(feature_degrees(features)),
    log_density = function(location, shape, z) {
      log_density(location, shape, from_standard(z, space)) - volume
    }
  )
  if (is.null(features)) {
    return(law)
  }
  c(law, if (!is.null(family$moments)) {
    exact_moments(family, features, at)
  } else if (!is.null(family$density)) {
    weighted_moments(family, features, log_density)
  } else {
    sampled_moments(family, features, at)
  })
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
    products = function(...) NULL, noise = function(state) NULL
  )
}

# The covariance of a simulated mixture mean. `errors` gives each draw's part in
# the error of one component's mean; draws are shared, so parts add up.
simulation_noise <- function(errors) {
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
    cpp_features(features, list(x = map_points(family, draws)))
  }
  list(
    atom = differenced_atom(
      function(...) colMeans(values_of(...)), setting$spread, 1e-4
    ),
    products = function(location, shape, ...) {
      crossprod(values_of(location, shape)) / setting$draws
    },
    noise = simulation_noise(function(...) {
      values <- values_of(...)
      add_to_rows(values, -colMeans(values)) / setting$draws
    })
  )
}

# Importance sampling at fixed points, drawn from the rough Gaussian fit at
# several widths so that heavy tails are reached. The derivative of a mean is
# its covariance with the score.
weighted_moments <- function(family, features, log_density) {
  setting <- family$setting
  k <- length(setting$rough$prop)
  proposal <- pick_components(setting$rough, rep(seq_len(k), 4))
  proposal$prop <- (proposal$prop + 1 / k) / 2 *
    rep(c(0.6, 0.25, 0.1, 0.05), each = k)
  proposal$cov <- proposal$cov *
    rep(c(1, 2, 5, 25)^2, each = length(setting$rough$cov))
  points <- unname(
    as.matrix(with_seed(setting$seed, rfoldmix(setting$draws, proposal)))
  )
  log_proposal <- dfoldmix(points, proposal, log = TRUE)
  values <- cpp_features(features, list(x = map_points(family, points)))
  weights_of <- function(location, shape) {
    logs <- log_density(location, shape, points) - log_proposal
    proportions(exp(logs - max(logs)))
  }
  list(
    atom = function(location, shape, derivatives) {
      weights <- weights_of(location, shape)
      if (derivatives) {
        scores <- differences(
          function(...) log_density(..., points), location, shape,
          setting$spread, 1e-5
        )
        weights <- weights *
          cbind(1, add_to_rows(scores, -colSums(weights * scores)))
      }
      crossprod(values, weights)
    },
    products = function(location, shape, ...) {
      crossprod(sqrt(weights_of(location, shape)) * values)
    },
    noise = simulation_noise(function(...) {
      weights <- weights_of(...)
      weights * add_to_rows(values, -colSums(weights * values))
    })
  )
}
