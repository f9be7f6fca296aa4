#' Gaussian and von Mises-Fisher components
#'
#' The law of one component before folding. For any other, see
#' [fold_family()].
#'
#' `cov = "invariant"` is the most general covariance that every element of the
#' group leaves alone: diagonal for sign flips, exchangeable for permutations,
#' spherical for signed permutations, circulant for shifts and full for the
#' trivial group. A more general covariance turns with its mean, and is
#' reported for the mean shown; `equal` then means equal up to that turning.
#' `"diagonal"` needs a group that keeps diagonal matrices diagonal.
#'
#' `fold_vmf()` is for rows of length one in 2, 3 or 4 columns: the circle, the
#' sphere and unit quaternions. Its density is with respect to surface area,
#' and its moments are invariant spherical harmonics or windows. Concentrations
#' up to a million and beyond are handled.
#'
#' @param cov String: the form of each component's covariance.
#' @param equal Logical: do all components share one covariance, or one
#'   concentration?
#' @param sd Positive numbers, one or one a column: a known standard deviation
#'   for every component. It meets `equal` and any `cov` as it stands.
#' @return A `foldmix_family`.
#' @examples
#' fold_gaussian("spherical", equal = TRUE)
#' fold_gaussian(sd = 0.5)
#' fold_vmf()
#' @export
fold_gaussian <- function(cov = c("invariant", "spherical", "diagonal", "full"),
                          equal = FALSE, sd = NULL) {
  cov <- check_choice(cov, "cov")
  if (!is.null(sd)) sd <- check_numbers(sd, "sd", 0, strict = TRUE)
  if (cov == "spherical" && any(sd != sd[1])) {
    warn("cov = \"spherical\" has no effect, as `sd` differs between columns.")
  }
  new_law("gaussian", equal, cov = cov, sd = sd)
}

#' @export
law_abilities.fold_gaussian <- function(law) {
  c("density", "starts", "taper", "weight", "atoms", "stack")
}

#' @export
law_name.fold_gaussian <- function(law) {
  if (is.null(law[["sd"]])) {
    return(paste("Gaussian with", law$cov, "covariance"))
  }
  paste("Gaussian with known sd", toString(signif(law$sd, 4)))
}

#' @export
law_bind.fold_gaussian <- function(law, group) {
  if (!length(law[["sd"]]) %in% c(0, 1, group$dim)) {
    abort("The known `sd` must be one number, or one for each column.")
  }
  if (!is.null(law[["sd"]])) law$known <- diag(law$sd^2, group$dim)
  law
}

#' @export
law_size.fold_gaussian <- function(law, group) {
  switch(if (is.null(law$known)) law$cov else "known",
    known = 0,
    invariant = cpp_molien(group, 2L, FALSE)[3],
    spherical = 1,
    diagonal = group$dim,
    full = choose(group$dim + 1, 2)
  )
}

#' @export
law_parameters.fold_gaussian <- function(law, problem, columns) {
  entries <- cpp_reported_entries(problem)
  is_sd <- entries$row == entries$column
  index <- sprintf(",%s,%s", columns[entries$column], columns[entries$row])
  index[is_sd] <- paste0(",", columns[entries$row[is_sd]])
  if (sum(is_sd) == 1) index[is_sd] <- ""
  list(
    stem = c("cor", "sd")[1 + is_sd], index = index,
    range = c("correlation", "positive")[1 + is_sd]
  )
}

#' @export
law_report.fold_gaussian <- function(law, described) {
  list(cov = as_slices(described$covariances))
}

#' @export
law_shapes.fold_gaussian <- function(law, mixture, problem) {
  scale <- problem$space$scale
  seconds <- lapply(seq_along(mixture$prop), function(j) {
    scale %*% slice(mixture$cov, j) %*% t(scale)
  })
  cpp_state_of_moments(
    problem, mixture$prop, 0 * t(mixture$mean), seconds
  )$shapes
}

#' @export
law_draw.fold_gaussian <- function(law, mixture, j, n) {
  root <- covariance_factor(slice(mixture$cov, j))
  add_to_rows(normal_matrix(n, nrow(root)) %*% root, mixture$mean[j, ])
}

#' @export
law_log_density.fold_gaussian <- function(law, mixture, j, x) {
  group <- mixture$group
  law$known <- slice(mixture$cov, j)
  # Centring on the component keeps the digits that a far origin would cost.
  offset <- mixture$mean[j, ] - group$centre
  level <- drop(cpp_fixed_projector(group) %*% offset)
  space <- unit_space(group$centre + level)
  problem <- new_problem(list(group = group, family = law, space = space))
  state <- list(weights = 1, locations = offset - level, shapes = numeric())
  cpp_log_joint(problem, state, list(x = x))
}

#' @export
law_tail.fold_gaussian <- function(law, mixture, j, q, below) {
  stats::pnorm(q, mixture$mean[j], sqrt(mixture$cov[j]), below)
}

#' @export
law_holding.fold_gaussian <- function(law, mixture) {
  commutes <- apply(mixture$cov, 3, cpp_commutes, group = mixture$group)
  fold_gaussian(if (all(commutes)) "invariant" else "full")
}
