# This file defines Gaussian and t components whose covariance is the outer
# product of a few loadings plus spherical noise, as in probabilistic PCA
# (Tipping and Bishop, 1999). The core's side is src/law/low_rank.h.
#
# The loadings are coordinates in the law's `basis`. That spans the rows'
# subspace, or only the fitted loadings once those are held. It is NULL if the
# coordinates are the columns themselves.

#' @export
law_abilities.fold_low_rank <- function(law) {
  intersect(NextMethod(), c("density", "starts", "normal", "tails"))
}

#' @export
law_bind.fold_low_rank <- function(law, group) {
  if (group_has(group, "lengths")) need_finite(group, "cov = \"low_rank\"")
  law[c("across", "basis")] <- NULL
  law <- with_lost_baselines(law, group)
  check_rank(law, group)
  law_adapt(law, NULL, flat_space(law, group$centre))
}

check_rank <- function(law, group) {
  room <- slice_size(law, group)
  if (law_rank(law) >= room) {
    abort(
      "`rank` must be less than the ",
      if (room == group$dim) plural(room, "column") else
        paste(plural(room, "dimension"), "that the symmetry leaves"), "."
    )
  }
}

# This counts the directions that loadings cannot have under a continuous group,
# as src/solve/slices.h explains.
lost_directions <- function(group) gauge_size(group) + meanless_size(group)

# This is the dimension of the space that the loadings lie in.
slice_size <- function(law, group) {
  group$dim - absent_size(law) - lost_directions(group)
}

# This counts the dimensions that the rows' subspace lacks.
absent_size <- function(law) law[["lost"]] %||% projector_rank(law[["across"]])

# The noise is spherical only if all columns have one scale.
#' @export
law_space.fold_low_rank <- function(law, group, pilot, robust) {
  if (loses_size(group)) {
    return(flat_space(law, group$centre))
  }
  round_space(
    standard_space(group, pilot, robust, scale_form(group, pilot, TRUE))
  )
}

#' @export
law_adapt.fold_low_rank <- function(law, rows, space) {
  across <- across_space(space)
  law$across <- across
  law$basis <- if (!is.null(across)) {
    parts <- eigen(across, symmetric = TRUE)
    parts$vectors[, parts$values < 0.5, drop = FALSE]
  }
  law
}

loading_room <- function(law, group) ncol(law[["basis"]]) %||% group$dim

has_free_df <- function(law) law_can(law, "tails") && is.null(law[["df"]])

#' @export
law_size.fold_low_rank <- function(law, group) {
  1 + law$rank * loading_room(law, group) + has_free_df(law)
}

# Loadings are held if their basis spans less than the rows' subspace.
is_held <- function(law, group) {
  loading_room(law, group) < group$dim - projector_rank(law[["across"]])
}

# Rotating the factors among themselves leaves the covariance unchanged, and
# each factor is confined to the slice. Both tie some loadings.
#' @export
law_tied_size.fold_low_rank <- function(law, group) {
  choose(law$rank, 2) + law$rank * lost_directions(group) * !is_held(law, group)
}

#' @export
law_held_size.fold_low_rank <- function(law, group) {
  is_held(law, group) * law$rank *
    (slice_size(law, group) - loading_room(law, group))
}

#' @export
law_parameters.fold_low_rank <- function(law, problem, columns) {
  counts <- c(1, law$rank * loading_room(law, problem$group))
  own <- new_parameters(
    rep(c("noise_sd", "loading"), counts),
    c("", paste0(",", seq_len(counts[2]))), "positive", "variance",
    reported = rep(c(TRUE, FALSE), counts)
  )
  if (law_can(law, "tails")) with_tails(own, law) else own
}

#' @export
law_report.fold_low_rank <- function(law, described) {
  loadings <- described$matrices
  noise <- described$natural$shapes[1, ]
  along <- diag(nrow(loadings[[1]])) - (law[["across"]] %||% 0)
  described$matrices <-
    Map(function(own, sd) tcrossprod(own) + sd^2 * along, loadings, noise)
  whole <- law_report(settled_law(law, "full", FALSE), described)
  c(whole, list(loadings = as_slices(loadings), noise_sd = noise))
}

#' @export
law_given.fold_low_rank <- function(law, given, mean) {
  abort("Give folded_mixture() each `cov` whole, and leave `family` out.")
}

#' @export
law_draw.fold_low_rank <- function(law, mixture, j, n) {
  if (law_can(law, "tails") || !is.null(law[["across"]])) {
    return(NextMethod())
  }
  factor_draws(mixture, j, n)
}

# This draws `n` rows of component `j` as factors times loadings plus spherical
# noise, so it forms no covariance. A component with `df` is Student's.
factor_draws <- function(mixture, j, n) {
  loadings <- loadings_of(mixture, j)
  draws <- tcrossprod(normal_matrix(n, ncol(loadings)), loadings) +
    mixture$noise_sd[j] * normal_matrix(n, mixture$group$dim)
  df <- mixture$df[j]
  if (!is.null(df)) draws <- draws * sqrt(df / stats::rchisq(n, df))
  add_to_rows(draws, mixture$mean[j, ])
}
