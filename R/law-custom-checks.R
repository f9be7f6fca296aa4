# This file calls the functions of a user's law and checks their results. Above
# all it checks that the law is equivariant, which folding requires.

# Moving the mean by a group element must move the law by that element. This
# tests each of the user's functions for that, on a few elements.
check_equivariance <- function(family, group, rough, shape, points) {
  elements <- cpp_group_elements(group)
  tried <- evenly(length(elements), 8)[-1]
  mean <- rough$mean[1, ] +
    rough_sd(rough, 1) * generic_matrix(1, group$dim)[1, ]
  for (element in elements[tried]) {
    move <- function(x) {
      x <- about_centre(matrix(x, ncol = group$dim), group)
      add_to_rows(x %*% t(element), group$centre)
    }
    holds <- c(
      features = agree(
        law_map(family, move(points)), move(law_map(family, points))
      ),
      density = is.null(family$density) || agree(
        custom_density(family, move(points), drop(move(mean)), shape),
        custom_density(family, points, mean, shape)
      ),
      moments = is.null(family$moments) ||
        moments_follow(family, mean, shape, element),
      sampler = is.null(family$sampler) ||
        sampler_follows(family, mean, shape, move)
    )
    if (!all(holds)) {
      abort(
        "The family's `", names(which(!holds))[1], "` is not equivariant: ",
        "moving its input by an element of `group` must move its result ",
        "likewise."
      )
    }
  }
}

# This compares E (a'x)^m, for m up to 3 and a generic direction a, before and
# after moving both a and the mean by an `element`.
moments_follow <- function(family, mean, shape, element) {
  d <- length(mean)
  direction <- generic_matrix(1, d)[1, ]
  projected <- function(mean, direction, order) {
    tuples <- as.matrix(expand.grid(rep(list(seq_len(d)), order)))
    powers <- matrix(apply(tuples, 1, tabulate, d), ncol = d, byrow = TRUE)
    values <- call_user(family, "moments", nrow(powers), powers, mean, shape)
    sum(values * apply(matrix(direction[tuples], ncol = order), 1, prod))
  }
  all(vapply(1:3, function(order) {
    agree(
      projected(drop(element %*% mean), drop(element %*% direction), order),
      projected(mean, direction, order)
    )
  }, TRUE))
}

# This compares moved draws with draws about the moved mean. It takes two-sample
# Kolmogorov-Smirnov statistics along each axis and one generic direction,
# against a bound that chance exceeds about once in ten billion.
sampler_follows <- function(family, mean, shape, move) {
  n <- 20000
  d <- length(mean)
  directions <- cbind(diag(d), generic_matrix(d, 1))
  with_seed(family$setting$seed, {
    moved <- move(custom_draws(family, n, mean, shape)) %*% directions
    direct <- custom_draws(family, n, drop(move(mean)), shape) %*% directions
  })
  check_numbers(c(moved, direct), "the draws of `sampler`")
  all(vapply(seq_len(d + 1), function(j) {
    at <- direct[, j]
    max(abs(stats::ecdf(moved[, j])(at) - stats::ecdf(at)(at)))
  }, 1) < 3.5 * sqrt(2 / n))
}

# Simulated moments are differentiated under a fixed seed, so the draws must be
# continuous in the shape.
check_smooth_sampler <- function(family, mean, shape) {
  draw <- function(shape) {
    with_seed(family$setting$seed, custom_draws(family, 20000, mean, shape))
  }
  before <- draw(shape)
  change <- abs(draw(shape + 0.01 * family$setting$unit) - before)
  jumps <- change > 0.5 * stats::mad(add_to_rows(before, -mean))
  if (base::mean(jumps) > 0.01) {
    abort(
      "With the seed fixed, the draws of the family's `sampler` jump when ",
      "`shape` changes a little. Draw by inversion, as in qt(runif(n), df), ",
      "or give a `density`."
    )
  }
}

# This calls one of the user's functions, and checks that it returns `size`
# numbers.
call_user <- function(family, name, size, ...) {
  f <- family[[name]] %||% abort("This needs a `family` with a `", name, "`.")
  values <- withCallingHandlers(f(...), error = function(error) {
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

# This evaluates the user's log density, with a floor in place of zeros and
# missing values. With `logs`, the user's function is asked for the logarithm
# itself.
custom_density <- function(family, points, mean, shape,
                           logs = isTRUE(family$setting$logs)) {
  flag <- list(log = logs)["log" %in% names(formals(family$density %||% c))]
  values <- do.call(
    call_user,
    c(list(family, "density", nrow(points), points, mean, shape), flag)
  )
  if (!logs && any(values < 0, na.rm = TRUE)) {
    abort(
      "The family's `density` is negative. Give the density, and not its ",
      "logarithm unless an argument `log` is TRUE."
    )
  }
  if (!logs) values <- log(pmax(values, thresholds$least_density))
  replace(values, is.na(values) | values == -Inf, log(thresholds$least_density))
}

# This evaluates the log density of each row of `points` about the same row of
# `means`, in as few calls as the user's function allows.
density_about <- function(family, points, means, shape,
                          way = family$setting$way) {
  gaps <- add_to_rows(means, -means[1, ])
  if (way == "shift" || all(gaps == 0)) {
    return(custom_density(family, points - gaps, means[1, ], shape))
  }
  if (way == "vector") {
    return(custom_density(family, points, c(means), shape))
  }
  vapply(seq_len(nrow(points)), function(i) {
    custom_density(family, points[i, , drop = FALSE], means[i, ], shape)
  }, 1)
}

# This finds the quickest `way` for density_about() that agrees with one call
# for each row. A location family can "shift" the rows in place of its mean, and
# on one column most densities take a "vector" of means.
quickest_way <- function(family, points, shape) {
  means <- (points + points[rev(seq_len(nrow(points))), , drop = FALSE]) / 2
  values <- function(way) {
    suppressWarnings(density_about(family, points, means, shape, way))
  }
  works <- function(way) {
    tryCatch(agree(values("rows"), values(way)), foldmix_error = \(e) FALSE)
  }
  Find(works, c("shift", if (ncol(points) == 1) "vector")) %||% "rows"
}

rough_sd <- function(mixture, j) sqrt(mean(diag(slice(mixture$cov, j))))
