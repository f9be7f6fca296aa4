#' A folded mixture
#'
#' Component `j` is a Gaussian or von Mises-Fisher law averaged over the group:
#' a draw from it is moved by a random element.
#'
#' @param group A `foldmix_group`; see [groups].
#' @param prop Non-negative numbers that add up to 1: the components' shares.
#' @param mean Numeric matrix with one row a component. A vector will do for
#'   one column or one component.
#' @param sd Positive numbers: one, one a component, or a matrix like `mean`.
#' @param cov A covariance matrix, a list of them, or an array with one in each
#'   slice.
#' @param kappa Positive numbers, one or one a component: von Mises-Fisher
#'   concentrations, for means of length one. Give one of `sd`, `cov` and
#'   `kappa`.
#' @inheritParams fold
#' @return A `folded_mixture`: a list with `group`, `family`, `prop`, `mean` and
#'   either `cov` (columns by columns by components) or `kappa`. Components are
#'   in order of decreasing share, and each mean is the representative that
#'   [fold()] gives, with its covariance turned to match. The mixture of a fit
#'   may also have `outliers`, their share, or the `shape` of a custom family.
#' @seealso [dfoldmix()] for its distribution, [mixture_dist()] for distances.
#' @examples
#' folded_mixture(group_sign(1), c(0.6, 0.4), mean = c(1.5, 4), sd = c(0.7, 1))
#' folded_mixture(group_antipodal(3), 1, mean = c(0, 0, 1), kappa = 20)
#' @export
folded_mixture <- function(group, prop, mean, sd = NULL, cov = NULL,
                           kappa = NULL, centre = NULL) {
  group <- with_centre(check_group(group), centre)
  mean <- check_complete(as_points(mean, group, "mean"), "mean")
  k <- nrow(mean)
  prop <- check_numbers(prop, "prop", 0)
  if (length(prop) != k || abs(sum(prop) - 1) > 1e-6) {
    abort("`prop` must have one value for each row of `mean`, adding up to 1.")
  }
  if (is.null(sd) + is.null(cov) + is.null(kappa) != 2) {
    abort("Give exactly one of `sd`, `cov` and `kappa`.")
  }
  family <- law_bind(if (is.null(kappa)) fold_gaussian() else fold_vmf(), group)
  shapes <- if (is.null(kappa)) {
    list(cov = as_covariances(sd, cov, k, group$dim))
  } else {
    list(kappa = per_component(kappa, "kappa", k))
  }
  mixture <- new_mixture(
    group, family, as.vector(prop) / sum(prop), supported(mean, family, "mean"),
    shapes
  )
  elements <- cpp_moving_elements(
    group, about_centre(mixture$mean, group), NULL
  )
  pick_components(move_components(mixture, elements), order(-prop))
}

per_component <- function(values, name, k) {
  if (!length(check_numbers(values, name, 0, strict = TRUE)) %in% c(1, k)) {
    abort("`", name, "` must be one number, or one for each component.")
  }
  rep_len(as.double(values), k)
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

# A mixture, or the mixture of a fit or a selection.
as_mixture <- function(x, name) {
  if (inherits(x, "foldmix_selection")) x <- x$fit
  if (inherits(x, c("foldmix", "foldmix_atoms"))) x <- x$mixture
  check_class(x, name, "folded_mixture", "folded_mixture() or foldmix()")
}

column_labels <- function(table) colnames(table) %||% seq_len(ncol(table))

# One row a component.
component_table <- function(mixture) {
  labels <- column_labels(mixture$mean)
  named <- function(table, prefix) {
    colnames(table) <- if (ncol(table) > 1) {
      paste0(prefix, "[", labels, "]")
    } else {
      prefix
    }
    table
  }
  spread <- cbind(kappa = mixture$kappa, mixture$shape)
  if (!is.null(mixture$cov)) {
    sd <- matrix(
      sqrt(apply(mixture$cov, 3, diag)), ncol = length(labels), byrow = TRUE
    )
    spherical <- all(abs(sd / sd[, 1] - 1) < 1e-9)
    spread <- named(if (spherical) sd[, 1, drop = FALSE] else sd, "sd")
  }
  table <- cbind(prop = mixture$prop, named(mixture$mean, "mean"), spread)
  rownames(table) <- seq_len(nrow(table))
  table
}

print_components <- function(mixture, digits) {
  table <- component_table(mixture)
  shown <- utils::head(seq_len(ncol(table)), 17)
  print(table[, shown, drop = FALSE], digits = digits)
  if (ncol(table) > length(shown)) {
    say("and ", ncol(table) - length(shown), " more columns")
  }
  if (!is.null(mixture$outliers)) {
    say("Share of outliers: ", format(mixture$outliers, digits = digits))
  }
}

#' @export
print.folded_mixture <- function(x, digits = 4, ...) {
  check_print_dots(...)
  say(
    "Mixture of ", plural(length(x$prop), "component"), " folded by ",
    format(x$group)
  )
  print_components(x, digits)
  invisible(x)
}

# The family of a fit, or the plainest one that holds a mixture.
family_of <- function(object) {
  if (inherits(object, "foldmix")) {
    return(check_family(object$family))
  }
  mixture <- as_mixture(object, "mixture")
  law_holding(mixture$family, mixture)
}
