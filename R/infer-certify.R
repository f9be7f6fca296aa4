# This file checks whether a fit's moments identify it: locally by the rank of
# their Jacobian, and globally by searching for a dual certificate. A
# component's atom is the vector of moments that it would have alone.

#' Check that a fit is the only mixture with its moments
#'
#' Moments identify a mixture only if no other mixture has the same ones. This
#' runs five checks of that, from local to global. They speak of a component's
#' *atom*, which is the vector of moments that it would have alone.
#'
#' * **Local rank**: the Jacobian has full rank, so no nearby mixture of as many
#'   components has the same moments.
#' * **Affine independence**: the atoms determine the shares.
#' * **Simplex heights**: each atom's distance from the affine hull of the
#'   others. Share times height is how far the mixture is from doing without
#'   that component while the others stay still; as they may move, it is no
#'   lower bound on the margin of [select_k()].
#' * **Other atoms**: a search for another component whose atom lies in the
#'   affine hull. Finding none is necessary, but not enough, for uniqueness.
#' * **Dual certificate**: a linear function of the moments that is highest at
#'   the fit's atoms alone. If one exists, no other mixture, of any number of
#'   components, has these moments. Its gap is how much lower it is at half a
#'   spread or more from every component.
#'
#' The first three are computed at the estimate. The last two rest on searches
#' over a region around the data, so they are numerical evidence only.
#'
#' When shapes are free, a wide Gaussian is itself a mixture of narrow ones, and
#' no dual certificate exists. Expect one for a known `sd`, or for `equal`
#' shapes, where the search is confined to the fitted shape.
#'
#' @param fit A `foldmix` fit with a stack and a built-in family.
#' @param degree Whole number: judge only the moments up to this degree.
#' @return A `foldmix_certificate` list: a `table` of the checks, with whether
#'   each `holds`, its `value` and its `standing`; the `heights`; the `gap`; any
#'   `other_atoms` found, as a matrix of means; and `holds`, whether all do.
#' @examples
#' set.seed(1)
#' x <- abs(c(rnorm(1200, 1, 0.5), rnorm(800, 4, 0.5)))
#' fit <- foldmix(x, group_sign(1), k = 2, fold_gaussian(sd = 0.5))
#' certify(fit)
#' certify(fit, degree = 2)$holds
#' @export
certify <- function(fit, degree = NULL) {
  fit <- check_moments(fit, "certify()")
  need_finite(fit$group, "certify()")
  if (!law_can(fit$family, "atoms")) {
    abort("certify() needs a built-in `family`.")
  }
  check_not_fixed(fit, "certify()")
  problem <- moments_of(fit)
  state <- without_background(fit$estimate$state)
  degree <- check_degree(degree %||% fit$stack$degree, 0)
  chosen <- fit$estimate$weight$chosen &
    feature_degrees(problem$features) <= degree
  covariance <- weight_covariance(fit, problem)
  whitener <- subset_whitener(problem$features, covariance, chosen)
  problem <- revise(problem, strata = NULL, whitener = whitener)
  if (nrow(problem$whitener) == 0) {
    abort("There are no moments up to this `degree`.")
  }
  flat <- problem$whitener %*% cpp_jacobian(problem, state)
  atoms <- flat[, seq_len(fit$k), drop = FALSE]
  edges <- atoms[, -1, drop = FALSE] - atoms[, 1]
  slopes <- flat %*% cpp_chart(problem, state)
  heights <- vapply(seq_len(fit$k), function(j) {
    hull_distance(atoms[, j], atoms[, -j, drop = FALSE])
  }, 1)
  cloud <- atom_cloud(fit, problem, state)
  others <- atoms_in_hull(fit, problem, state, cloud, edges)
  # Any certificate is as high on the whole affine hull as at the fit's atoms.
  gap <- if (nrow(others) > 0) 0 else dual_gap(fit, problem, state, cloud, flat)
  values <- c(
    least_singular(slopes), least_singular(edges), min(state$weights * heights),
    nrow(others), gap
  )
  holds <- c(values[1:3] > 1e-6, nrow(others) == 0, gap > 0)
  structure(
    list(
      table = data.frame(
        check = c(
          "local rank", "affine independence", "simplex heights",
          "no other atom in the hull", "dual certificate"
        ),
        holds = holds, value = values,
        standing = rep(c("computed", "numerical evidence only"), c(3, 2))
      ),
      heights = heights, gap = gap, other_atoms = others, holds = all(holds),
      free_shapes = has_free_shapes(fit)
    ),
    class = "foldmix_certificate"
  )
}

has_free_shapes <- function(fit) {
  length(fit$estimate$state$shapes) > 0 && !fit$family$equal
}

least_singular <- function(columns) {
  if (ncol(columns) == 0) {
    return(Inf)
  }
  if (nrow(columns) < ncol(columns)) 0 else min(svd(columns, 0, 0)$d)
}

# This is the distance from a `point` to the affine hull of the columns of
# `others`.
hull_distance <- function(point, others) {
  if (ncol(others) == 0) {
    return(Inf)
  }
  normals <- complement(others[, -1, drop = FALSE] - others[, 1])
  sqrt(sum((normals %*% (point - others[, 1]))^2))
}

# This makes trial components at the pilot's rows, and at several distances from
# each of the fit's components.
atom_cloud <- function(fit, problem, state) {
  cloud <- atom_seeds(
    problem, bulk_rows(fit$pilot, fit$space, "taper"), state$shapes
  )
  near <- rep(seq_len(fit$k), each = 60)
  reach <- rep_len(c(0.1, 0.5, 1, 2, 4), length(near))
  offsets <- generic_matrix(fit$group$dim, length(near)) *
    rep(reach * fit$spreads[near], each = fit$group$dim)
  cloud$locations <- cbind(
    cloud$locations, state$locations[, near, drop = FALSE] + offsets
  )
  cloud$shapes <- cbind(cloud$shapes, state$shapes[, near, drop = FALSE])
  if (has_free_shapes(fit)) {
    cloud$shapes <- cloud$shapes +
      generic_matrix(nrow(cloud$shapes), ncol(cloud$shapes))
  }
  cloud$weights <- rep(1, ncol(cloud$locations))
  constrain(problem, cloud)
}

only_components <- function(state, picked) {
  state <- reorder_state(state, picked)
  state$weights <- rep(1 / length(picked), length(picked))
  state
}

# This measures each trial component's distance from the nearest of the fit's,
# in that one's spreads.
distance_from_fit <- function(fit, state, trials) {
  group <- with_centre(fit$group, 0)
  apart <- orbit_dist(t(state$locations), t(trials$locations), group)
  squares <- (apart / fit$spreads)^2
  if (length(state$shapes) > 0) {
    squares <- squares + squared_distances(t(state$shapes), t(trials$shapes))
  }
  sqrt(row_min(t(squares)))
}

# This searches for other components whose atoms lie in the affine hull of the
# fit's, by minimising their distance from it. It returns their means.
atoms_in_hull <- function(fit, problem, state, cloud, edges) {
  problem <- revise(
    problem,
    summary = revise(problem$summary, mean = cpp_atoms(problem, state)[, 1]),
    whitener = rbind(complement(edges) %*% problem$whitener, 0),
    max_iterations = 50L
  )
  far <- thin(cbind(which(distance_from_fit(fit, state, cloud) > 1) + 0), 30)
  starts <- lapply(far, only_components, state = cloud)
  means <- fit$mixture$mean[0, , drop = FALSE]
  for (found in if (length(starts) > 0) cpp_minimise(problem, starts)) {
    elsewhere <- distance_from_fit(fit, state, found$state) > 0.5
    if (found$value < 1e-3 && elsewhere) {
      means <- rbind(means, describe_state(problem, found$state)$mixture$mean)
    }
  }
  unique(signif(means, 3))
}

# This seeks a dual certificate, and returns its gap, or zero if it finds none.
# A certificate is a linear function of the moments that is equal at the fit's
# atoms, stationary at each, and lower at all others. The one that best
# separates the trial atoms points away from the nearest point of their hull. As
# in a cutting-plane method, any atom that a search finds above the level joins
# the trials, and the separation is tried again.
dual_gap <- function(fit, problem, state, cloud, flat) {
  base <- flat[, 1]
  moving <- c(
    flat_positions(state)$locations,
    if (has_free_shapes(fit)) flat_positions(state)$shapes
  )
  allowed <- complement(cbind(
    flat[, seq_len(fit$k)[-1], drop = FALSE] - base,
    flat[, moving, drop = FALSE]
  ))
  offsets_of <- function(trials) {
    allowed %*% (problem$whitener %*% cpp_atoms(problem, trials) - base)
  }
  distances <- distance_from_fit(fit, state, cloud)
  offsets <- offsets_of(cloud)[, distances > 0.02, drop = FALSE]
  far <- only_components(cloud, which(distances > 0.5))
  for (round in seq_len(if (nrow(allowed) > 0) 30 else 0)) {
    units <- sweep(offsets, 2, sqrt(colSums(offsets^2)) + 1e-300, "/")
    nearest <- units %*% cpp_simplex_weights(units, numeric(nrow(units)))
    if (sqrt(sum(nearest^2)) < 1e-7) break
    direction <- -nearest / sqrt(sum(nearest^2))
    rival <- offsets_of(
      cpp_best_atom(problem, far, fit$n * crossprod(allowed, direction))
    )
    if (sum(direction * rival) < 1e-8) {
      return(max(0, -max(crossprod(direction, offsets_of(far)))))
    }
    offsets <- cbind(offsets, rival)
  }
  0
}

#' @export
print.foldmix_certificate <- function(x, digits = 3, ...) {
  check_print_dots(...)
  print(x$table, digits = digits, row.names = FALSE)
  cat("\n")
  local <- all(x$table$holds[1:3])
  say(if (x$holds) {
    paste(
      "No other mixture of any size appears to have these moments. This is",
      "numerical evidence, not proof."
    )
  } else if (!local) {
    "These moments do not identify the mixture. Raise `degree` or lower `k`."
  } else {
    paste(
      "The mixture is identified locally, but uniqueness among mixtures of any",
      "size is not certified.",
      if (x$free_shapes) "That is expected when shapes are free."
    )
  })
  invisible(x)
}
