# This file fits a mixture with any number of components, as a convex problem. A
# component's atom is the vector of moments that it would have alone.
# Frank-Wolfe steps find the point of the atoms' convex hull that is nearest to
# the stack.

#' The convex fit, with the number of components free
#'
#' Fits a mixture with as many components as it takes, to explore where the
#' clusters are without choosing `k`.
#'
#' A component's *atom* is the vector of moments that it would have alone, so
#' the moments of mixtures are the convex hull of the atoms. Finding the point
#' of that hull nearest to the stack is a convex problem, with no wrong optima.
#' It is solved by Frank-Wolfe with away steps: each iteration searches the
#' continuous parameters for the best new atom. Caratheodory's reduction keeps
#' the atoms to at most one more than there are moments. The result is a close
#' fit, not a parsimonious one: clusters of its atoms show where the components
#' are.
#'
#' Means are searched within the radius of the data, and shapes within the range
#' met in rough fits of one to four components. The duality gap bounds the
#' distance to the optimum over that region if every search found the best atom,
#' so it is numerical evidence and not proof.
#'
#' With `candidates` this is the paper's face test instead: the candidates are
#' ranked by their weight in the best combination of all of them, and the fewest
#' leading ones that come within the threshold of [select_k()] are kept.
#'
#' @param x Data or a stack, as for [foldmix()], or a fit.
#' @param group A `foldmix_group`, when `x` is data.
#' @param family [fold_gaussian()] or [fold_vmf()]; by default that of a fit.
#' @param candidates A [folded_mixture()] whose components are the only atoms
#'   allowed. Its shares are ignored.
#' @param ... Further arguments of [invariant_stack()], when `x` is data.
#' @param tolerance Positive number: the duality gap at which to stop, on the
#'   scale of the J statistic.
#' @param max_iterations Whole number: the most atoms to search for.
#' @param corrective Logical: after each search, also solve exactly for all the
#'   weights? It converges in far fewer iterations.
#' @return A `foldmix_atoms` list with the `mixture`, its number of atoms `k`
#'   and its whitened `residual`. The convex fit adds its `gap`, whether it
#'   `converged`, and the `trace`; the face test its `table`, `threshold` and
#'   whether it `passed`.
#' @examples
#' set.seed(1)
#' x <- abs(c(rnorm(1200, 1, 0.5), rnorm(800, 4, 0.5)))
#' known <- fold_gaussian(sd = 0.5)
#' fit_atoms(x, group_sign(1), known)
#'
#' grid <- folded_mixture(group_sign(1), rep(0.2, 5), mean = 1:5, sd = 0.5)
#' fit_atoms(x, group_sign(1), known, candidates = grid)
#' @export
fit_atoms <- function(x, group, family = NULL, candidates = NULL, ...,
                      tolerance = 0.1, max_iterations = 200,
                      corrective = TRUE) {
  made <- inherits(x, c("foldmix", "invariant_stack"))
  if (made && ...length() > 0) {
    abort("`x` has its stack already. Give the data as `x` with these options.")
  }
  check_unused(
    !is.null(candidates), "a search for atoms", tolerance, max_iterations,
    corrective
  )
  if (made && !missing(group)) {
    check_same_group(check_group(group), migrate(x$group), "`x` and `group`")
  }
  if (inherits(x, "foldmix")) {
    family <- family %||% x$family
    x <- check_moments(x, "fit_atoms()")$stack
  }
  if (!is.null(candidates)) family <- family %||% family_of(candidates)
  family <- check_family(family %||% fold_gaussian())
  stack <- if (inherits(x, "invariant_stack")) {
    check_stack(x, "x")
  } else {
    invariant_stack(x, group, family = family, ...)
  }
  need_finite(stack$group, "fit_atoms()")
  if (!law_can(family, "atoms") || !suits_stack(family, stack)) {
    abort(
      "`family` must be fold_gaussian() or fold_vmf(), as the stack was made ",
      "for."
    )
  }
  family <- revise(law_bind(family, stack$group), equal = FALSE)
  data <- new_data(stack$group, stack = stack)
  model <- new_model(data, stack$group, family, stack$robust)
  rough <- rough_fits(data, model)
  control <- list(
    tolerance = check_number(tolerance, "tolerance", 0, strict = TRUE),
    max_iterations = check_whole(max_iterations, "max_iterations")
  )
  problem <- new_problem(model, control, stack = stack)
  problem <- revise(problem, whitener = atom_whitener(problem, stack, rough))
  result <- if (is.null(candidates)) {
    convex_fit(problem, stack, rough, check_flag(corrective, "corrective"))
  } else {
    face_test(problem, stack, as_mixture(candidates, "candidates"))
  }
  state <- reorder_state(result$state, component_order(result$state, model))
  result$state <- NULL
  mixture <- describe_state(problem, state, stack$names)$mixture
  structure(
    c(list(mixture = mixture, k = state_size(state)), result),
    class = "foldmix_atoms"
  )
}

# This makes a state with a component at each of `count` rows of the pilot.
# Their shapes cycle through the columns of `shapes`.
atom_seeds <- function(problem, pilot, shapes, count = 200) {
  locations <- t(to_standard(thin(pilot, count), problem$space))
  size <- ncol(locations)
  list(
    weights = rep(1 / size, size), locations = unname(locations),
    shapes = shapes[, rep_len(seq_len(ncol(shapes)), size), drop = FALSE]
  )
}

# This fits the pilot with one to four components. It gives all their `shapes`,
# the `best` state by BIC, and the `bulk` of rows that they used.
rough_fits <- function(data, model) {
  fits <- with_seed(1, lapply(seq_len(min(4, data$distinct)), function(k) {
    fit_pilot(data, model, k, NULL)
  }))
  states <- lapply(fits, function(fit) fit$states[[1]])
  list(
    bulk = bulk_of(data, model),
    shapes = do.call(cbind, pluck(states, "shapes")),
    best = without_background(states[[likeliest(fits)]])
  )
}

# This whitens the moments for the convex fit. The sample's covariance is too
# small wherever rows are rare, so for independent rows it is averaged with that
# of the best rough fit.
atom_whitener <- function(problem, stack, rough) {
  covariance <- stack$summary$covariance
  modelled <- if (stack$weighting != "hac") {
    cpp_model_covariance(problem, rough$best)
  }
  if (!is.null(modelled) && !variances_only(stack$summary)) {
    covariance <- (covariance + (stack$inflation %||% 1) * modelled) / 2
  }
  cpp_whiten(covariance, NULL, 0)
}

# This gives the whitened moments of the outliers, if the stack allows for them.
outlier_atom <- function(problem, stack, state) {
  if (stack$robust == "taper") {
    state <- reorder_state(state, 1)
    state$weights <- c(0.5, 0.5)
    apply_whitener(problem$whitener, cpp_atoms(problem, state)[, 2])
  }
}

convex_fit <- function(problem, stack, rough, corrective) {
  seeds <- atom_seeds(problem, rough$bulk, rough$shapes, 400)
  fitted <- cpp_frank_wolfe(
    problem, seeds, corrective, outlier_atom(problem, stack, seeds)
  )
  last <- length(fitted$gaps)
  converged <- fitted$gaps[last] < problem$tolerance
  if (!converged) {
    warn(
      "The duality gap is still ", format(fitted$gaps[last], digits = 3),
      ". Raise `max_iterations`."
    )
  }
  list(
    state = fitted$state, residual = sqrt(fitted$values[last] / stack$n),
    gap = fitted$gaps[last], converged = converged,
    trace = data.frame(criterion = fitted$values, gap = fitted$gaps)
  )
}

# This ranks the `candidates` by their weights in the best convex combination of
# their atoms. It keeps the fewest leading ones whose residual is within the
# threshold.
face_test <- function(problem, stack, candidates) {
  check_same_group(candidates$group, stack$group, "`candidates` and `x`")
  state <- state_of(candidates, problem)
  atoms <- apply_whitener(problem$whitener, cpp_atoms(problem, state))
  target <- apply_whitener(problem$whitener, stack$summary$mean)
  outliers <- outlier_atom(problem, stack, state)
  together <- cpp_simplex_weights(cbind(atoms, outliers), target)
  ranked <- order(-together[seq_len(ncol(atoms))])
  faces <- lapply(seq_along(ranked), function(k) {
    face <- cbind(atoms[, ranked[seq_len(k)], drop = FALSE], outliers)
    weights <- cpp_simplex_weights(face, target)
    list(weights = weights, residual = sqrt(sum((target - face %*% weights)^2)))
  })
  residuals <- pluck_number(faces, "residual")
  threshold <- residual_threshold(nrow(atoms), stack$n)
  k <- which(residuals <= max(threshold, min(residuals) * (1 + 1e-9)))[1]
  state <- reorder_state(state, ranked[seq_len(k)])
  state$weights <- faces[[k]]$weights
  list(
    state = state, residual = residuals[k], threshold = threshold,
    passed = residuals[k] <= threshold,
    table = data.frame(
      k = seq_along(ranked), candidate = ranked, residual = residuals
    )
  )
}

# This adds a component of zero weight to a state. It is the Frank-Wolfe choice
# among components at the pilot's rows: the one along which the criterion falls
# fastest.
with_best_atom <- function(problem, state, pilot) {
  seeds <- atom_seeds(problem, pilot, state$shapes)
  misfit <- problem$summary$mean - cpp_atoms(problem, state) %*% state$weights
  best <- which.max(crossprod(
    apply_whitener(problem$whitener, cpp_atoms(problem, seeds)),
    apply_whitener(problem$whitener, misfit)
  ))
  list(
    weights = append(state$weights, 0, state_size(state)),
    locations = cbind(state$locations, seeds$locations[, best]),
    shapes = cbind(state$shapes, seeds$shapes[, best])
  )
}

#' @export
print.foldmix_atoms <- function(x, digits = 3, ...) {
  check_print_dots(...)
  show <- function(value) format(value, digits = digits)
  if (is.null(x$table)) {
    say(
      "Convex fit with ", plural(x$k, "atom"), ": residual ", show(x$residual),
      ", duality gap ", show(x$gap)
    )
  } else {
    say(
      "Face test: ", plural(x$k, "candidate"), " leave a residual of ",
      show(x$residual),
      if (x$passed) ", within" else ", and none come within", " the threshold ",
      show(x$threshold)
    )
  }
  cat("\n")
  print_components(x$mixture, digits)
  invisible(x)
}

# Sampling error alone should leave the whitened residual of so many `moments`
# of `n` rows below this threshold.
residual_threshold <- function(moments, n) {
  share <- (moments + log(n)) / n
  1.2 * (sqrt(share) + share)
}
