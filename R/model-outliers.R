# This file models the near outliers of a robust fit, which lie among the other
# rows. They are taken as uniform on the range of those rows, like the noise
# component of mclust. The core gives the far outliers a very wide law. The
# functions here decide whether the rows support near outliers, and how far out
# those reach.

# This describes the near outliers: their `share` of all outliers, the `radius`
# within which they lie, their `log_density` in standard coordinates, and the
# wide law's `tail` probability beyond that radius. The radius is by default
# that of the bulk of the rows. The result is NULL where a uniform law on a box
# makes no sense, as for directions or landmarks.
near_outliers <- function(data, group, law, space, radius = NULL) {
  turns <- has_poses(group)
  if (turns || !support_of(law)$linear || !is.null(data$parts$recording) ||
    !is.null(across_space(space))) {
    return(NULL)
  }
  radius <- radius %||% cpp_bulk_radius(standard_lengths(data$pilot, space))
  log_density <- -range_within(radius, data, group, space)$log_volume -
    log_volume(space) - log(image_count(group) * 2^sum(latent_dims(group) > 0))
  ratios <- (radius / cpp_outlier_widths())^2 / group$dim
  if (is.finite(log_density)) {
    list(
      share = 1 - thresholds$least_kind, log_density = log_density,
      radius = radius,
      tail = mean(stats::pf(ratios, group$dim, 1, lower.tail = FALSE))
    )
  }
}

standard_lengths <- function(points, space) {
  sqrt(rowSums(to_standard(points, space)^2))
}

# The range of the rows within a `radius` is the part of their bounding box that
# holds representatives and reaches no further out than they do. This estimates
# its `log_volume` by Monte Carlo, and gives the `lengths` of the uniform points
# that fell in it.
range_within <- function(radius, data, group, space) {
  own <- standard_lengths(data$pilot, space)
  bulk <- data$pilot[own <= radius, , drop = FALSE]
  ends <- apply(bulk, 2, range)
  ends <- ends + c(-0.5, 0.5) %o% apply(bulk, 2, rounding_step)
  probes <- with_seed(1, stats::runif(thresholds$reference_draws * group$dim))
  probes <- t(ends[1, ] + c(diff(ends)) * matrix(probes, group$dim))
  moves <- add_to_rows(move_rows(probes, group) - probes, space$centre)
  lengths <- standard_lengths(probes, space)
  inside <-
    standard_lengths(moves, space) < 1e-6 & lengths <= max(own[own <= radius])
  list(
    log_volume =
      sum(log(diff(ends))) + log((1 + sum(inside)) / (1 + nrow(probes))),
    lengths = lengths[inside]
  )
}

# This gives the model the near outliers that the rows support, starting from a
# `rough` fit. Allowing for them when there are none would cost the components
# real rows: far outliers would raise their density, and a range that was fitted
# to the rows suits those by chance.
#
# So within the bulk they need strong evidence by BIC. But they may also be the
# inner part of a scatter that runs on beyond the bulk, whose outer part is then
# the evidence. That explanation is taken if it is the likelier, unless
# hollow_radius() finds the scatter empty inside.
with_near_share <- function(model, data, rough) {
  within <- function(radius, state = rough$states[[1]]) {
    outliers <- near_outliers(
      data, model$group, model$family, model$space, radius
    ) %||% model$near_outliers
    fit_within(revise(rough$model, near_outliers = outliers), data, state)
  }
  radius <- model$near_outliers$radius
  best <- within(radius)
  none <- within(radius, without_background(best$state))
  # The ends of the range were fitted too.
  extra <- term_count(model$labels) + 2 * model$group$dim
  worth <- pilot_worth(data)
  lead <- -bic_of(worth * (best$value - none$value), extra, worth * best$count)
  if (!isTRUE(lead > thresholds$decisive)) best <- none
  reach <- scatter_radius(data, model$space, radius)
  if (reach > radius) {
    scatter <- within(reach)
    hollow <- hollow_radius(scatter, data)
    if (!is.null(hollow)) {
      best <- within(hollow, none$state)
    } else if (whole_deviance(scatter, data) < whole_deviance(best, data)) {
      best <- scatter
    }
  }
  revise(model, near_outliers = best$outliers)
}

# This maximises the likelihood of the rows within the radius of the model's
# near outliers, starting from a `state`. It also gives the `count` of those
# rows and the outliers' `share` of them. In its `outliers`, the rows beyond the
# radius count as far ones.
fit_within <- function(model, data, state) {
  outliers <- model$near_outliers
  lengths <- standard_lengths(data$pilot, model$space)
  within <- which(lengths <= outliers$radius)
  rows <- pick_rows(pilot_rows(data), within)
  problem <- new_problem(model, rows = rows)
  found <- cpp_minimise(problem, list(state))[[1]]
  shares <- average_shares(problem, found$state, rows)
  share <- sum(shares[-seq_len(state_size(state))])
  near <- share * length(within)
  near <- near / (near + length(lengths) - length(within))
  outliers$share <-
    min(max(near, thresholds$least_kind, na.rm = TRUE), outliers$share)
  list(
    problem = problem, lengths = lengths[within], count = length(within),
    state = found$state, value = found$value, share = share, outliers = outliers
  )
}

# This is the deviance of the whole pilot under an `account` of its inner rows
# from fit_within().
whole_deviance <- function(account, data) {
  state <- account$state
  if (!has_background(state)) state$weights <- c(state$weights, 0)
  state <- with_outliers(state, 1 - account$count / nrow(data$pilot))
  problem <- revise(account$problem, near_outliers = account$outliers)
  -2 * cpp_log_likelihood(problem, state, pilot_rows(data))
}

# This finds how far the rows run on beyond a `radius` without a wide gap. It is
# `radius` itself if too few do.
scatter_radius <- function(data, space, radius) {
  lengths <- standard_lengths(data$pilot, space)
  steps <- c(radius, sort(lengths[lengths > radius]))
  last <- which(c(steps[-1], Inf) > thresholds$outlier_gap * steps)[1]
  enough <- (last - 1) * pilot_worth(data) >= thresholds$least_scatter
  # Rounding must not put the last row outside.
  if (enough) steps[last] * (1 + 1e-9) else radius
}

# This finds the radius within which the rows are clearly likelier without the
# outliers of a `scatter`, or gives NULL. Removing those raises the
# log-likelihood by the number that were expected there, and lowers it by -log(1
# - p) for each row, where p is its probability of being one.
hollow_radius <- function(scatter, data) {
  problem <- scatter$problem
  joint <- cpp_log_joint(problem, scatter$state, problem$rows)
  own <- joint[, -ncol(joint), drop = FALSE]
  costs <- log_row_sums(joint) - log_row_sums(own)
  outwards <- order(scatter$lengths)
  radii <- (1 - 1e-9) * scatter$lengths[outwards]
  uniform <- sort(range_within(
    problem$near_outliers$radius, data, problem$group, problem$space
  )$lengths)
  expected <- scatter$share * scatter$count * findInterval(radii, uniform) /
    max(1, length(uniform))
  gains <- expected - cumsum(c(0, utils::head(costs[outwards], -1)))
  # The components themselves must lie within it.
  gains[seq_len(floor((1 - scatter$share) * scatter$count))] <- 0
  best <- which.max(gains)
  if (2 * pilot_worth(data) * gains[best] > thresholds$decisive) radii[best]
}

has_near_outliers <- function(model) {
  isTRUE(model$near_outliers$share > thresholds$least_kind)
}
