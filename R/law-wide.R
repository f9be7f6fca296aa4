# This file defines Gaussian and t components of so many landmarks that no
# covariance matrix is ever formed. Such a wide law is spherical or of low rank,
# and its mixtures hold only each `noise_sd` and any `loadings`. Its field
# `lost` counts the dimensions that are lost with translation. The core's side
# is the wide Space of src/core/rows.h.

# This makes the `law` wide if the `group` has too many landmarks for an
# ordinary fit. Rows whose integral over the group has a closed form keep the
# ordinary law up to limits$group_dim columns. `recorded` says whether the rows
# are more than bare values.
law_for_width <- function(law, group, recorded = FALSE) {
  many <- group_is(group, "landmarks") && group$dim > limits$fit_dim &&
    !is.null(law[["cov"]])
  if (!many || (has_closed_integral(law, group) && !recorded)) {
    return(with_width(law, NULL))
  }
  law[c("across", "basis")] <- NULL
  with_width(law, group$d * group$translate)
}

has_closed_integral <- function(law, group) {
  group$dim <= limits$group_dim && !loses_size(group) &&
    law_can(law, "normal") && !law$cov %in% c("low_rank", "auto")
}

check_wide_form <- function(law) {
  if (!is_round_or_low(law) || !is.null(law[["sd"]])) {
    abort(
      "With so many landmarks, `family` needs cov = \"spherical\", ",
      "\"low_rank\" or \"auto\", and no known `sd`. See ?foldmix_molecules."
    )
  }
}

#' @export
law_abilities.fold_wide <- function(law) {
  intersect(NextMethod(), c("density", "starts", "normal", "tails"))
}

#' @export
law_bind.fold_wide <- function(law, group) {
  check_rank(law, group)
  law
}

#' @export
law_space.fold_wide <- function(law, group, pilot, robust) {
  sizes <- row_sizes(pilot, group)
  unit <- if (loses_size(group)) 1 else stats::median(sizes) / sqrt(group$dim)
  if (!isTRUE(unit > 0)) abort("Most rows of `x` have a size of zero.")
  wide_space(law, group, unit)
}

wide_space <- function(law, group, unit) {
  list(
    centre = group$centre, scale = diag(1 / unit, group$d),
    unscale = diag(unit, group$d), lost = law$lost
  )
}

#' @export
law_adapt.fold_wide <- function(law, rows, space) law

#' @export
law_size.fold_wide <- function(law, group) {
  1 + law_rank(law) * group$dim + has_free_df(law)
}

#' @export
law_tied_size.fold_wide <- function(law, group) {
  choose(law_rank(law), 2) + law_rank(law) * (lost_directions(group) + law$lost)
}

#' @export
law_parameters.fold_wide <- function(law, problem, columns) {
  if (law_rank(law) > 0) {
    return(NextMethod())
  }
  own <- new_parameters("sd", "", "positive", "variance")
  if (law_can(law, "tails")) with_tails(own, law) else own
}

#' @export
law_report.fold_wide <- function(law, described) {
  shapes <- described$natural$shapes
  drop_null(list(
    loadings = if (law_rank(law) > 0) as_slices(described$matrices),
    noise_sd = shapes[1, ],
    df = if (law_can(law, "tails")) reported_df(law, shapes)
  ))
}

#' @export
law_given.fold_wide <- function(law, given, mean) {
  if (!is.null(given$cov) || law_rank(law) > 0) {
    need_narrow(law, "A mixture with any spread but one `sd` a component")
  }
  drop_null(list(
    noise_sd = per_component(given$sd, "sd", nrow(mean)),
    df = if (law_can(law, "tails")) {
      per_component(given$df %||% law$df, "df", nrow(mean))
    }
  ))
}

# Factors that the mixture lacks start with small loadings, since EM cannot
# leave zero.
#' @export
law_shapes.fold_wide <- function(law, mixture, problem) {
  unit <- problem$space$unscale[1]
  noise <- noise_sds(mixture) / unit
  shapes <- lapply(seq_along(noise), function(j) {
    spare <- generic_matrix(problem$group$dim, law_rank(law)) * noise[j] / 10
    loadings <- cbind(loadings_of(mixture, j) / unit, spare)
    c(
      2 * log(noise[j]), loadings[, seq_len(law_rank(law))],
      if (has_free_df(law)) log(mixture$df[j])
    )
  })
  do.call(cbind, shapes)
}

#' @export
law_draw.fold_wide <- function(law, mixture, j, n) factor_draws(mixture, j, n)

#' @export
law_log_density.fold_wide <- function(law, mixture, j, x) {
  group <- mixture$group
  space <- wide_space(law, group, 1)
  problem <- new_problem(list(group = group, family = law, space = space))
  own <- pick_components(mixture, j)
  state <- list(
    weights = 1, locations = t(about_centre(own$mean, group)),
    shapes = law_shapes(law, own, problem)
  )
  cpp_log_joint(problem, state, list(x = x))
}

#' @export
law_holding.fold_wide <- function(law, mixture) law

#' @export
law_contains.fold_wide <- function(law, mixture) {
  own <- mixture$family
  tails <- if (law_can(law, "tails")) {
    is.null(law$df) || identical(law$df, own$df)
  } else {
    law_can(own, "normal")
  }
  tails && own$cov != "invariant" && law_rank(own) <= law_rank(law)
}
