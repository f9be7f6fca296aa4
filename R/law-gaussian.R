# This file defines the Gaussian law, and the standard coordinates that suit
# each form of its covariance. Student's law, in law-t.R, reuses much of it.

#' Gaussian and Student components
#'
#' The law of one component before folding. See [fold_binomial()] for counts,
#' [fold_vmf()] for directions, and [fold_family()] for a law of your own.
#'
#' `cov = "invariant"` is the most general covariance that every element of the
#' group leaves alone: diagonal for sign flips, exchangeable for permutations,
#' spherical for signed permutations, circulant for shifts and full for the
#' trivial group. A more general covariance turns with its mean, and is
#' reported for the mean shown; `equal` then means equal up to that turning.
#' `"diagonal"` needs a group that keeps diagonal matrices diagonal.
#'
#' Rows may lie in a subspace that the group preserves, as shares that add up to
#' one do, or signals with their mean removed. Gaussian components are then
#' fitted within that subspace, and the fit says so.
#'
#' `fold_t()` has heavy tails, so a few far rows move it little. Its `cov` is
#' the scale matrix, which is the covariance times `1 - 2 / df`, and its
#' coefficients are named `scale` and not `sd`. It is fitted by likelihood.
#'
#' @section Few rows or many columns:
#' A full covariance needs many more rows than columns in every component.
#' `"low_rank"` needs few, and may have fewer rows than columns. It is spherical
#' noise plus the outer product of `rank` columns of loadings, as in
#' probabilistic principal components (Tipping and Bishop, 1999). So it suits
#' columns in one unit; [scale()] any others first. With `equal`, components
#' share the noise and the loadings. The group must be finite, and is listed.
#'
#' The coefficient is `noise_sd`. The loadings are in `fit$mixture$loadings`,
#' along their principal axes, and [derive()] gives intervals for functions of
#' them or of `cov`, though slowly if they are hundreds. For plain Gaussian
#' rows, the likelihood costs in proportion to the columns. Standard errors cost
#' more, since every mean has a covariance with every other. Beyond 1,000
#' parameters they take the space that the loadings span as known, and the fit
#' says so.
#'
#' If you do not know the form, use `"auto"`. BIC then chooses the form, `equal`
#' and `rank`, along with `k`; see [select_k()]. Give `equal` to keep the search
#' to that, or `rank` for the low ranks to try. A fit that is given no `family`
#' does the same if the default form would have too many parameters for its rows
#' or for [foldmix_limits].
#'
#' @param cov String: the form of each component's covariance.
#' @param equal Logical: do all components share one covariance, and one `df`?
#' @param sd Positive numbers, one or one a column: a known standard deviation
#'   for every component. It meets `equal` and any `cov` as it stands. Beside
#'   known errors `se` it may be 0, which makes each component a single value.
#' @param df Positive number: the degrees of freedom. By default they are
#'   estimated, up to a limit of 1,000 that stands for a Gaussian.
#' @param rank Whole numbers: how many factors a `"low_rank"` covariance has.
#'   BIC chooses among several, and among all if none is given.
#' @return A `foldmix_family`.
#' @examples
#' fold_gaussian("spherical", equal = TRUE)
#' fold_gaussian(sd = 0.5)
#' fold_t(df = 4)
#'
#' set.seed(1)
#' shared <- fold_gaussian("low_rank", equal = TRUE, rank = 1)
#' foldmix(iris[1:4], group_trivial(4), k = 3, shared)
#' @export
fold_gaussian <- function(cov = c(
                            "invariant", "spherical", "diagonal", "full",
                            "low_rank", "auto"
                          ),
                          equal = FALSE, sd = NULL, rank = NULL) {
  cov <- check_choice(cov, "cov")
  if (!is.null(sd)) sd <- check_numbers(sd, "sd", 0)
  if (!is.null(sd) && cov %in% c("low_rank", "auto")) {
    abort("A known `sd` leaves no covariance to fit. Leave `cov` out.")
  }
  if (cov == "spherical" && any(sd != sd[1])) {
    warn("cov = \"spherical\" has no effect, as `sd` differs between columns.")
  }
  law <- new_law("gaussian", equal, cov = cov, sd = sd)
  with_rank(law, rank, missing(equal))
}

#' @export
law_abilities.fold_gaussian <- function(law) {
  c(
    "density", "starts", "moments", "taper", "weight", "atoms", "stack",
    "normal"
  )
}

#' @export
law_name.fold_gaussian <- function(law) {
  if (is.null(law[["sd"]])) {
    return(paste0("Gaussian", form_suffix(law, "covariance")))
  }
  paste("Gaussian with known sd", toString(signif(law$sd, 4)))
}

#' @export
law_bind.fold_gaussian <- function(law, group) {
  if (!length(law[["sd"]]) %in% c(0, 1, group$dim)) {
    abort("The known `sd` must be one number, or one for each column.")
  }
  if (!is.null(law[["sd"]])) law$known <- diag(law$sd^2, group$dim)
  with_lost_baselines(law, group)
}

# If the group loses baselines, this confines the law to the subspace that is
# left. `across` is the projector on to the lost directions.
with_lost_baselines <- function(law, group) {
  if (loses_baseline(group)) {
    law$across <- law[["across"]] %||% cpp_absent(group)$rows
  }
  law
}

#' @export
law_size.fold_gaussian <- function(law, group) {
  if (group_is(group, "landmarks") && law$cov == "invariant" &&
    is.null(law$known)) {
    points <- (group$dim - projector_rank(law$across)) / group$d
    return(choose(points + 1, 2))
  }
  if (!is.null(law$across) && law$cov != "spherical") {
    space <- flat_space(law, group$centre)
    model <- list(group = group, family = law, space = space)
    return(length(cpp_reported_entries(new_problem(model))$row))
  }
  switch(if (is.null(law$known)) law$cov else "known",
    known = 0,
    invariant = cpp_molien(group, 2L, FALSE)[3],
    spherical = 1,
    diagonal = group$dim,
    full = choose(group$dim + 1, 2)
  )
}

#' @export
law_adapt.fold_gaussian <- function(law, rows, space) {
  law$across <- across_space(space)
  law
}

# The rows are whitened unless the covariance is spherical, diagonal or known.
# Whitening would stretch such a component along any direction in which the rows
# hardly vary, until no single spread described it.
#' @export
law_space.fold_gaussian <- function(law, group, pilot, robust) {
  if (loses_size(group)) {
    return(flat_space(law, group$centre))
  }
  if (is.null(law[["sd"]]) && !law$cov %in% c("spherical", "diagonal")) {
    return(standard_space(group, pilot, robust))
  }
  round <- length(unique(law[["sd"]])) == 1 ||
    (is.null(law[["sd"]]) && law$cov == "spherical")
  space <- standard_space(group, pilot, robust, scale_form(group, pilot, round))
  if (round && group$dim > thresholds$long_signal) {
    return(round_space(space))
  }
  units <- law[["sd"]] %||% if (round) 1 else sqrt(rowSums(space$unscale^2))
  if (any(units == 0)) units <- 1
  unstretched_space(space, group, rep_len(units, group$dim))
}

# This chooses the form of the covariance by which rows are standardised. The
# invariant form reveals any subspace that they lie in. A simpler one is taken
# where that could not be seen, as with landmarks or few rows, or where it has
# too many parameters.
scale_form <- function(group, pilot, round) {
  unsure <- any(
    round && (group_has(group, "landmarks") || loses_baseline(group)),
    nrow(pilot) <= group$dim + 1,
    group$dim > limits$fit_dim &&
      cpp_molien(group, 2L, FALSE)[3] > most_parameters(group)
  )
  if (!unsure) {
    return("invariant")
  }
  if (round || mixes_columns(group)) "spherical" else "diagonal"
}

# This gives a space one scale in every direction of its subspace.
round_space <- function(space) {
  along <- diag(length(space$centre)) - (across_space(space) %||% 0)
  unit <- sqrt(sum(space$unscale^2) / projector_rank(along))
  revise(space, scale = along / unit, unscale = along * unit)
}

# This raises a space's smallest scales, so that no direction is far narrower
# than the others when the columns are measured in `units`.
unstretched_space <- function(space, group, units) {
  across <- across_space(space)
  if (!is.null(across) || !cpp_commutes(group, diag(units, group$dim))) {
    units[] <- 1
  }
  parts <- svd(space$unscale / units, nv = 0)
  kept <- seq_len(group$dim - projector_rank(across))
  least <- sqrt(thresholds$least_variance * mean(parts$d[kept]^2))
  if (min(parts$d[kept]) >= least) {
    return(space)
  }
  spreads <- pmax(parts$d[kept], least)
  # A diagonal scale stays exactly so, which makes a pass cheaper.
  if (is.null(across) && is_diagonal(space$unscale)) {
    spreads <- pmax(diag(space$unscale), least * units)
    return(unit_space(space$centre, spreads))
  }
  axes <- parts$u[, kept, drop = FALSE]
  revise(
    space,
    scale = t(axes %*% (t(axes) / spreads) / units),
    unscale = units * axes %*% (t(axes) * spreads)
  )
}

# This space leaves rows unscaled, and projects them on to the law's subspace.
flat_space <- function(law, centre) {
  space <- unit_space(centre)
  space$scale <- space$unscale <- space$scale - (law$across %||% 0)
  space
}

# This makes the problem for plain rows and a Gaussian with the same form of
# covariance.
gaussian_problem <- function(problem) {
  law <- revise(problem$family, kind = "gaussian")
  new_problem(c(problem[c("group", "space", "resolution")], list(family = law)))
}

#' @export
law_parameters.fold_gaussian <- function(law, problem, columns) {
  entries <- cpp_reported_entries(problem)
  is_sd <- entries$row == entries$column
  index <- sprintf(",%s,%s", columns[entries$column], columns[entries$row])
  index[is_sd] <- paste0(",", columns[entries$row[is_sd]])
  if (sum(is_sd) == 1) index[is_sd] <- ""
  new_parameters(
    c("cor", "sd")[1 + is_sd], index, c("correlation", "positive")[1 + is_sd],
    c("atanh", "variance")[1 + is_sd],
    column = replace(
      entries$row, !is_sd | law$cov %in% c("full", "spherical"), NA
    )
  )
}

#' @export
law_report.fold_gaussian <- function(law, described) {
  list(cov = as_slices(described$matrices))
}

#' @export
law_given.fold_gaussian <- function(law, given, mean) {
  given$sd <- given$sd %||% if (is.null(given$cov) && !is.null(law[["sd"]])) {
    matrix(law$sd, nrow(mean), ncol(mean), byrow = TRUE)
  }
  if (is.null(given$sd) == is.null(given$cov)) {
    abort("Give exactly one of `sd`, `cov` and `kappa`.")
  }
  list(cov = as_covariances(given$sd, given$cov, nrow(mean), ncol(mean)))
}

as_covariances <- function(sd, cov, k, d) {
  if (!is.null(sd)) {
    by_column <- identical(dim(sd), c(k, d))
    sd <- matrix(per_component(sd, "sd", if (by_column) k * d else k), k, d)
    cov <- lapply(seq_len(k), function(j) diag(sd[j, ]^2, d))
  }
  if (is.list(cov)) cov <- unlist(cov)
  if (!length(check_numbers(cov, "cov")) %in% (c(1, k) * d^2)) {
    abort("`cov` must be one ", d, " by ", d, " matrix, or one a component.")
  }
  cov <- array(as.double(cov), c(d, d, k))
  for (j in seq_len(k)) {
    if (!is_covariance(slice(cov, j))) {
      abort(
        "`cov` of component ", j, " is not symmetric and positive definite."
      )
    }
  }
  cov
}

is_covariance <- function(matrix) {
  if (any(diag(matrix) <= 0)) {
    return(FALSE)
  }
  shape <- stats::cov2cor(matrix)
  max(abs(shape - t(shape))) < 1e-8 &&
    min(eigenvalues(shape)) > 1e-14
}

#' @export
law_shapes.fold_gaussian <- function(law, mixture, problem) {
  scale <- problem$space$scale
  seconds <- lapply(seq_along(mixture$prop), function(j) {
    scale %*% covariance_in(mixture, j) %*% t(scale)
  })
  cpp_state_of_moments(
    gaussian_problem(problem), mixture$prop, 0 * t(mixture$mean), seconds
  )$shapes
}

#' @export
law_draw.fold_gaussian <- function(law, mixture, j, n) {
  root <- covariance_factor(slice(mixture$cov, j))
  draws <- cpp_times_sparse(normal_matrix(n, nrow(root)), root)
  add_to_rows(draws, mixture$mean[j, ])
}

#' @export
law_log_density.fold_gaussian <- function(law, mixture, j, x) {
  group <- mixture$group
  law <- with_lost_baselines(law, group)
  law$known <- slice(mixture$cov, j)
  if (any(diag(law$known) == 0)) {
    abort(
      "Component ", j, " has an `sd` of 0, and so no density. For that of ",
      "rows with their errors, use predict(type = \"density\")."
    )
  }
  # Centring on the component keeps the digits that a far origin would cost.
  offset <- mixture$mean[j, ] - group$centre
  level <- drop(cpp_fixed_projector(group) %*% offset) * !loses_size(group)
  space <- flat_space(law, group$centre + level)
  problem <- new_problem(list(group = group, family = law, space = space))
  state <- list(weights = 1, locations = offset - level, shapes = numeric())
  cpp_log_joint(problem, state, list(x = x))
}

#' @export
law_tail.fold_gaussian <- function(law, mixture, j, q, below) {
  latent <- latent_dims(mixture$group)
  if (latent > 0) {
    sd <- sqrt(mixture$cov[j])
    return(length_tail(q / sd, abs(mixture$mean[j]) / sd, latent, below))
  }
  stats::pnorm(q, mixture$mean[j], sqrt(mixture$cov[j]), below)
}

# This is the distribution function of the noncentral chi law in `latent`
# dimensions. pchisq() loses digits when the mean is large. There the other
# dimensions add little to the length, and are integrated out by Gauss-Legendre
# quadrature.
length_tail <- function(q, mean, latent, below) {
  q <- pmax(q, 0)
  if (mean < 8) {
    return(stats::pchisq(q^2, latent, mean^2, lower.tail = below))
  }
  rule <- cpp_gauss_legendre(96)
  least <- max(0, sqrt(latent) - 9)
  others <- least + rule$nodes * (sqrt(latent) + 9 - least)
  weights <- rule$weights * others * stats::dchisq(others^2, latent - 1)
  if (latent == 1) weights <- 1 + (others <- 0 * others)
  along <- sqrt(pmax(outer(q^2, others^2, `-`), 0))
  drop(stats::pnorm(along, mean, lower.tail = below) %*% proportions(weights))
}

#' @export
law_holding.fold_gaussian <- function(law, mixture) {
  commutes <- apply(mixture$cov, 3, cpp_commutes, group = mixture$group)
  fold_gaussian(if (all(commutes)) "invariant" else "full")
}

#' @export
law_contains.fold_gaussian <- function(law, mixture) {
  law_can(mixture$family, "normal") && has_form(mixture, law)
}

# This tells whether a fitted mixture's covariances have the form of a `law`. It
# may inspect their values, since an estimate has no pattern but that which its
# own form imposes.
has_form <- function(mixture, law) {
  form <- if (is.null(law[["sd"]])) law$cov else "diagonal"
  holds <- function(j) {
    cov <- covariance_in(mixture, j)
    switch(form,
      low_rank = ,
      spherical = agree(cov, diag(cov[1], nrow(cov))),
      diagonal = is_diagonal(cov),
      invariant = cpp_commutes(mixture$group, cov), full = TRUE
    )
  }
  own <- mixture$family
  (own$cov %in% c("spherical", form) && !isTRUE(own$rank > law$rank)) ||
    all(vapply(seq_along(mixture$prop), holds, TRUE))
}
