# This file makes a mixture from a user's parameters, and extracts one from a
# fit.

#' A folded mixture
#'
#' A mixture with known parameters: to draw from, to plan a study with, or to
#' start a fit. Each component is a law averaged over the group, so a draw from
#' it is moved by a random element.
#'
#' The law follows from the parameters that you give:
#'
#' | Law | Give |
#' | --- | --- |
#' | [fold_gaussian()] | `sd` or `cov` |
#' | [fold_t()] | `sd` or `cov`, for the scale, and `df` |
#' | [fold_binomial()] | `size` to draw rows, and `rho` for overdispersion |
#' | [fold_vmf()] | `kappa` |
#' | [fold_bingham()] | `kappa` and `axes` |
#' | Watson | `kappa` and `family = fold_bingham(watson = TRUE)` |
#'
#' @param group A `foldmix_group`; see [groups].
#' @param prop Non-negative numbers that add up to 1: the components' shares.
#'   With `transition`, leave it out.
#' @param mean Numeric matrix with one row a component. A vector will do for
#'   one column or one component. A row has length one for directions, and holds
#'   probabilities for counts.
#' @param sd Positive numbers: one, one a component, or a matrix like `mean`.
#' @param cov A covariance matrix, a list of them, or an array with one in each
#'   slice.
#' @param kappa Concentrations: one number, or one a component. A Bingham
#'   component has a row of them, one for each of its axes.
#' @inheritParams fold
#' @param family A law from the table above, where the parameters leave it open.
#' @param df,rho Positive numbers, one or one a component: degrees of freedom,
#'   and correlations below 1.
#' @param size Whole numbers: the totals of drawn rows, which are used in turn.
#' @param axes A matrix for each component, in a list or an array. Its columns
#'   are at right angles to one another and to the mean.
#' @param transition Matrix of probabilities whose rows add up to 1: row `i` is
#'   the law of the component that follows component `i`. [rfoldmix()] then
#'   draws a sequence. `prop` is the stationary law, and so the mixture's
#'   density is that of any one row.
#' @return A `folded_mixture`: a list with `group`, `family`, `prop`, `mean` and
#'   the parameters of its law, among which `cov` is an array of columns by
#'   columns by components. Components are in order of decreasing share. Each
#'   mean is the representative that [fold()] gives, with its covariance or axes
#'   turned to match. The mixture of a fit may also have `outliers`, their
#'   share; `share`, the shares averaged over their covariates; `recorded`, the
#'   shares among the rows that passed any truncation; the `loadings` and
#'   `noise_sd` of a low-rank covariance; or the `shape` of a law of your own.
#' @seealso [dfoldmix()] for its distribution, [mixture_dist()] for distances.
#' @examples
#' folded_mixture(group_sign(1), c(0.6, 0.4), mean = c(1.5, 4), sd = c(0.7, 1))
#' folded_mixture(group_antipodal(3), 1, mean = c(0, 0, 1), kappa = 20)
#' @export
folded_mixture <- function(group, prop, mean, sd = NULL, cov = NULL,
                           kappa = NULL, centre = NULL, family = NULL,
                           df = NULL, size = NULL, rho = NULL, axes = NULL,
                           transition = NULL) {
  given <- list(
    sd = sd, cov = cov, kappa = kappa, df = df, size = size, rho = rho,
    axes = axes
  )
  family <- check_family(family %||% implied_law(given))
  group <- law_group(family, with_centre(check_group(group), centre))
  mean <- check_complete(as_points(mean, group, "mean"), "mean")
  if (has_poses(group)) mean <- without_absent(mean, group)
  k <- nrow(mean)
  if (!is.null(transition)) transition <- check_transition(transition, k)
  prop <- given_shares(if (!missing(prop)) prop, transition, k)
  whole <- group$dim <= limits$group_dim
  family <-
    if (whole) with_width(family, NULL) else law_for_width(family, group)
  family <- law_bind(family, group)
  mean <- support_of(family)$means(mean, "mean")
  shapes <- law_given(family, given, mean)
  unused <- setdiff(
    names(drop_null(given)),
    c(names(shapes), if (!is.null(noise_sds(shapes))) "sd")
  )
  if (length(unused) > 0) {
    abort(
      quoted(unused, "`"), " is no parameter of ", law_name(family),
      " components. Give exactly one law's parameters."
    )
  }
  check_covariances_suit(shapes$cov, group)
  mixture <- new_mixture(group, family, prop, mean, shapes)
  mixture$transition <- transition
  elements <- moving_elements(mixture)
  pick_components(move_components(mixture, elements), order(-prop))
}

# This gives the shares of `k` components, from `prop` or as the stationary law
# of `transition`.
given_shares <- function(prop, transition, k) {
  stationary <- if (!is.null(transition)) cpp_stationary_law(transition)
  prop <- check_numbers(prop %||% stationary, "prop", 0)
  if (length(prop) != k || abs(sum(prop) - 1) > 1e-6) {
    abort("`prop` must have one value for each row of `mean`, adding up to 1.")
  }
  if (any(abs(prop - stationary) > thresholds$typed_share)) {
    abort(
      "`prop` must be the stationary law of `transition`, which is ",
      toString(signif(stationary, 3)), ". Leave `prop` out."
    )
  }
  stationary %||% (as.vector(prop) / sum(prop))
}

# This infers the law from the parameters that were `given`.
implied_law <- function(given) {
  has <- !vapply(given, is.null, TRUE)
  has <- c(has[c("df", "rho", "size", "axes", "kappa")], sd = TRUE)
  switch(names(which(has))[1],
    df = fold_t(), rho = fold_binomial(TRUE), size = fold_binomial(),
    axes = fold_bingham(), kappa = fold_vmf(), sd = fold_gaussian()
  )
}

# This accepts a mixture, or takes the one in a fit or a selection.
as_mixture <- function(x, name) {
  if (inherits(x, "foldmix_selection")) x <- x$fit
  if (inherits(x, c("foldmix", "foldmix_atoms"))) x <- x$mixture
  check_class(x, name, "folded_mixture", "folded_mixture() or foldmix()")
}

# This gives the law of a fit, or the simplest law that includes a mixture.
family_of <- function(object) {
  if (inherits(object, "foldmix")) {
    return(check_family(object$family))
  }
  mixture <- as_mixture(object, "mixture")
  law_holding(mixture$family, mixture)
}

# This removes from the means what the group loses, such as the position and
# size of a shape.
without_absent <- function(mean, group) {
  kept <- cpp_as_means(group, about_centre(mean, group))
  mean[] <- add_to_rows(kept, group$centre)
  if (!loses_size(group)) {
    return(mean)
  }
  check_sizes(mean, group, "mean")
  add_to_rows(about_centre(mean, group) / row_sizes(mean, group), group$centre)
}

# Under a continuous group, covariances must commute with the group. Landmarks
# and signals that are not part of a product may have any, except that a
# harmonic whose sign is lost must be uncorrelated with the others.
check_covariances_suit <- function(cov, group) {
  if (is.null(cov) || !is_continuous(group) ||
    all(apply(cov, 3, cpp_commutes, group = group))) {
    return(invisible())
  }
  apart <- cpp_absent(group)$means
  joins <- function(own) !agree(apart %*% own, own %*% apart)
  if (!group_is(group, "turning") ||
    (length(apart) > 0 && any(apply(cov, 3, joins)))) {
    abort("Under this continuous `group`, covariances must commute with it.")
  }
}
