# This file finds how flat a mixture's moments are in each direction, which sets
# the rate at which a parameter can be estimated. It profiles the population
# criterion at two small steps, and reads the order from their ratio.

#' How flat a mixture's moments are, by direction
#'
#' Tells how fast each parameter can be estimated as rows are added. Near a
#' mirror the usual rate of `1 / sqrt(n)` may not hold.
#'
#' Move one parameter by `t` and let all other unknowns make up for it as well
#' as they can. If the moments still change like `t^order`, that parameter is
#' estimated at the rate `n^(-1 / (2 * order))`. A regular parameter has order
#' 1. The mean of a folded normal at zero has order 2 when the standard
#' deviation is known, and 4 when it is not.
#'
#' The order is found numerically, from the profile of the population criterion
#' at two small steps. It describes the point itself: a mean close to a mirror
#' has order 1, though it takes many rows to show.
#'
#' @param mixture A [folded_mixture()], or a fit.
#' @param family What is unknown: [fold_gaussian()] or [fold_vmf()]. The default
#'   is that of the fit, or the plainest that holds the mixture.
#' @return A data frame with a row for each `direction`, its `order`, and the
#'   exponent `rate` of `n`. A mean on a mirror is taken along and across it;
#'   the attribute `contrasts` holds each direction as a column of weights on
#'   the coefficients. An order of `Inf` means that it is not identified.
#' @examples
#' at_zero <- folded_mixture(group_sign(1), 1, mean = 0, sd = 1)
#' flatness_order(at_zero)
#' flatness_order(at_zero, fold_gaussian(sd = 1))
#' @export
flatness_order <- function(mixture, family = NULL) {
  if (inherits(mixture, "foldmix")) {
    need_moments(check_fit(mixture), "flatness_order()")
    check_not_fixed(mixture, "flatness_order()")
  }
  family <- family %||% family_of(mixture)
  mixture <- as_mixture(mixture, "mixture")
  need_finite(mixture$group, "flatness_order()")
  truth <- population_problem(mixture, family)
  # The order is the same all over a stratum, and is clearest away from its
  # edges.
  held <- revise(truth$problem, strata = own_strata(truth))
  clear <- cpp_off_mirrors(held, truth$state, thresholds$overlap_spreads[1])
  if (max(abs(clear$locations - truth$state$locations)) > 1e-5) {
    truth <- population_problem(describe_state(held, clear)$mixture, family)
  }
  slopes <- cpp_natural_jacobian(truth$problem, truth$state, truth$shown$frames)
  chart <- cpp_chart(truth$problem, truth$state)
  contrasts <- flatness_contrasts(truth)
  along <- crossprod(contrasts, slopes %*% chart)
  movable <- rowSums(along^2) > 1e-20 * colSums(crossprod(slopes, contrasts)^2)
  orders <- vapply(which(movable), function(i) {
    step <- chart %*% along[i, ] / sqrt(sum(along[i, ]^2))
    max(
      order_along(truth, contrasts[, i], step, slopes),
      order_along(truth, -contrasts[, i], -step, slopes)
    )
  }, 1)
  structure(
    data.frame(
      direction = colnames(contrasts)[movable], order = unname(orders),
      rate = -1 / (2 * unname(orders))
    ),
    contrasts = contrasts[truth$parameters$reported, movable, drop = FALSE]
  )
}

# This finds each mean's stratum, which is the subspace in which the mirrors
# through it meet.
own_strata <- function(truth) {
  strata <- rep(list(diag(truth$problem$group$dim)), state_size(truth$state))
  for (j in seq_along(strata)) {
    repeat {
      problem <- revise(truth$problem, strata = strata)
      mirror <- cpp_nearest_mirror(problem, truth$state, j)
      if (is.null(mirror)) break
      gap <- mirror_gap(truth$state$locations[, j], mirror)
      if (sqrt(sum(gap^2)) > 1e-6 * truth$shown$spreads[j]) break
      strata[[j]] <- mirror
    }
  }
  strata
}

# This gives a direction for each parameter. For a mean on a mirror they lie
# along and across the mirror, in place of the columns.
flatness_contrasts <- function(truth) {
  d <- truth$problem$group$dim
  labels <- truth$parameters$name
  contrasts <- diag(length(labels))
  strata <- own_strata(truth)
  for (j in seq_along(strata)) {
    free <- ncol(strata[[j]])
    if (free == d || d == 1) next
    at <- flat_positions(truth$state)$locations[, j]
    spanning <- truth$shown$frames[[j]] %*% strata[[j]]
    contrasts[at, at] <- qr.Q(qr(cbind(spanning, diag(d))))
    labels[at] <- sprintf(
      "mean[%d] %s the mirror", j, rep(c("along", "across"), c(free, d - free))
    )
  }
  dimnames(contrasts) <- list(truth$parameters$name, make.unique(labels, " "))
  contrasts
}

# The order is the log-log slope of the profile, halved because the criterion is
# a square.
order_along <- function(truth, contrast, step, slopes) {
  unit <- sum(contrast * (slopes %*% step))
  size <- if (any(contrast[seq_along(truth$state$weights)] != 0)) {
    0.2 * min(truth$state$weights)
  } else {
    0.1
  }
  points <- vapply(size * c(1, 0.5), function(t) {
    profile_point(truth, contrast, t * step, t * unit)
  }, c(distance = 1, value = 1))
  if (min(points["value", ]) < 1e-20) {
    return(Inf)
  }
  max(
    1, round(diff(log(points["value", ])) / diff(log(points["distance", ])) / 2)
  )
}

# This minimises the criterion with a `contrast` held at some `distance` from
# its true value. The criterion is rescaled until it is of ordinary size, where
# the solver's tolerances are meaningful.
profile_point <- function(truth, contrast, step, distance) {
  problem <- truth$problem
  frames <- truth$shown$frames
  shown <- function(state) {
    sum(contrast * flatten_state(cpp_describe(problem, state, frames)$natural))
  }
  origin <- shown(truth$state)
  state <- cpp_off_mirrors(problem, cpp_move(problem, truth$state, step), 0.05)
  count <- 1e4
  for (round in 1:6) {
    problem <- revise(problem, summary = revise(problem$summary, count = count))
    found <- cpp_minimise_at(
      problem, state, frames, contrast, origin + distance, distance / 300
    )
    state <- found$state
    value <- found$value / count
    if (value < 1e-20 || (found$value > 30 && found$value < 300)) break
    count <- min(100 / value, 1e4 * count)
  }
  c(distance = abs(shown(state) - origin), value = value)
}
