# This file finds, without data, the lowest degree of moments that identifies a
# model locally. That is where their Jacobian first has full rank at a generic
# point.

#' How many moments a model needs
#'
#' Counts the invariant polynomials by degree and finds, from the rank of the
#' Jacobian at a generic point, the lowest degree that separates nearby orbits
#' and the lowest that identifies the mixture locally. Full rank leaves finitely
#' many solutions; telling mirror images apart can take a higher degree. These
#' are minima: an accurate fit needs more, which [foldmix()] chooses itself.
#'
#' @param group A `foldmix_group`; see [groups].
#' @param k Whole number: the number of components.
#' @param family [fold_gaussian()] or [fold_vmf()].
#' @return A `stack_design` list: the number of free `parameters`; the degrees
#'   that `separates` and that `identifies`, or `NA` where that is beyond 1,000
#'   moments or 40,000 monomials; and a `table` by degree of the `new` and
#'   `total` untapered moments and the two ranks.
#' @examples
#' stack_design(group_signed_perm(2), k = 2)
#' @export
stack_design <- function(group, k, family = fold_gaussian()) {
  group <- with_centre(need_finite(check_group(group), "stack_design()"), 0)
  k <- check_whole(k, "k", max = limits$k)
  family <- law_bind(check_family(family), group)
  if (!law_can(family, "atoms")) {
    abort("`family` must be fold_gaussian() or fold_vmf().")
  }
  d <- group$dim
  top <- max(1, sum(monomial_counts(d) <= thresholds$monomials))
  totals <- basis_sizes(group, top, support_of(family)$basis) - 1
  totals <- totals[totals <= limits$moments]
  parameters <- parameter_count(list(family = family, group = group), k)
  check_whole(parameters, "the number of parameters", 0, limits$parameters)
  degree <- min(length(totals), sum(totals < parameters) + 2)
  # The moments of one component with a known spread tell only its mean's orbit.
  point <- law_bind(fold_gaussian(sd = 1), group)
  repeat {
    ranks <- data.frame(
      orbit_rank = design_ranks(group, 1, point, degree),
      mixture_rank = design_ranks(group, k, family, degree)
    )
    found <- c(
      match(d, ranks$orbit_rank), match(parameters, ranks$mixture_rank)
    )
    if (!anyNA(found) || degree == length(totals)) break
    degree <- min(length(totals), degree + max(2, degree %/% 3))
  }
  shown <- seq_len(if (anyNA(found)) degree else max(found))
  table <- data.frame(
    degree = shown, new = diff(c(0, totals))[shown], total = totals[shown],
    ranks[shown, ]
  )
  structure(
    list(
      group = group, k = k, family = family, parameters = parameters,
      separates = found[1], identifies = found[2], table = table
    ),
    class = "stack_design"
  )
}

# This gives the rank of the Jacobian of a mixture's moments up to each degree,
# at a generic point.
design_ranks <- function(group, k, family, degree) {
  basis <- cpp_basis(group, degree, support_of(family)$basis)
  slopes <- generic_jacobian(group, k, family, basis)
  vapply(seq_len(degree), function(m) {
    generic_rank(slopes[basis$degree %in% seq_len(m), , drop = FALSE])
  }, 1L)
}

# This gives a well-conditioned Jacobian of the moments with the generic rank.
# Real components make a Vandermonde matrix, whose rank is lost in rounding
# beyond degree 30 or so. But moments are polynomials, so a complex point has
# the same generic rank. They are also homogeneous, so multiplying a component
# by a phase only rescales its entries. With the phases spread round the circle,
# the matrix is nearly unitary. A common covariance cannot take each component's
# phase, but the rank is the same at any value of it, so it is put near zero.
generic_jacobian <- function(group, k, family, basis) {
  d <- group$dim
  common <- family$equal || law_size(family, group) == 0
  if (!is.null(family$known)) {
    family$known <- 1e-30 * family$known / max(family$known)
  }
  space <- unit_space(group$centre)
  problem <- new_problem(
    list(group = group, family = family, space = space),
    features = list(space = space, basis = basis, taper = 0)
  )
  locations <- generic_matrix(d, k) + 0.1
  locations <- t(t(locations) / sqrt(colSums(locations^2)))
  weights <- proportions(2 + generic_matrix(1, k)[1, ])
  if (support_of(family)$angular) {
    state <- constrain(problem, list(
      weights = weights, locations = locations,
      shapes = rbind(log(100) + weights)
    ))
    return(cpp_jacobian(problem, state) %*% cpp_chart(problem, state))
  }
  state <- cpp_state_of_moments(problem, weights, locations, lapply(1:k, \(j) {
    noise <- crossprod(generic_matrix(d + j, d)) / (d + j) + diag(d)
    tcrossprod(locations[, j]) + noise / (8 * k)^2
  }))
  if (common) state$shapes <- 12 * state$shapes
  degrees <- unique(basis$degree)
  period <-
    max(which(vapply(1:limits$degree, \(m) all(degrees %% m == 0), TRUE)))
  turns <- exp(2i * pi * (seq_len(k) + weights) / (k * period))
  owners <- c(seq_len(k), col(state$locations), col(state$shapes))
  orders <- rep(0:2, c(k, length(state$locations), length(state$shapes)))
  phases <- t(turns[owners]^outer(-orders, basis$degree, `+`))
  (phases * cpp_jacobian(problem, state)) %*% cpp_chart(problem, state)
}

generic_rank <- function(slopes) {
  slopes <- slopes[rowSums(slopes != 0) > 0, , drop = FALSE]
  if (length(slopes) == 0) {
    return(0L)
  }
  # Columns, rows and columns again are put on one scale, which keeps the rank.
  for (round in 1:3) {
    slopes <- t(slopes) / (sqrt(colSums(Mod(slopes)^2)) + 1e-300)
  }
  sum(svd(slopes, 0, 0)$d > 1e-11)
}

#' @export
print.stack_design <- function(x, ...) {
  check_print_dots(...)
  degree <- function(found) if (is.na(found)) "beyond the limits" else found
  print(x$group)
  say(
    plural(x$k, "component"), ", ", format(x$family), ": ",
    plural(x$parameters, "parameter")
  )
  say("Lowest degree that separates orbits: ", degree(x$separates))
  say("Lowest degree that identifies the mixture: ", degree(x$identifies))
  cat("\n")
  print(x$table[x$table$new > 0, ], row.names = FALSE)
  invisible(x)
}
