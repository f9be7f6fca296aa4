# The cut-off of an interval: how far the criterion may rise before a value is
# rejected.

# The cut-offs at a `level` for quantities that have these `slopes` along the
# chart and rest on so many `rows`. There is a row for each quantity, and column
# m + 1 is for where a mean may lie on m mirrors at once. Each is a product.
#
# 1. The chi-squared quantile on one degree of freedom, raised towards
#    corner_cutoff() by the quantity's `exposure` to the mirrors, from 0 to 1.
# 2. Student's allowance for a standard error that is itself uncertain.
# 3. Bartlett's (1937) correction, which is about the parameters over the rows.
# 4. For a `profile`, the ratio of the fit's variance to the one that the
#    criterion's curvature gives (Rao and Scott, 1981), where there is reason to
#    think that it is larger. A Wald interval has that in its standard error.
interval_cutoffs <- function(fit, level, slopes, rows, exposure = 1,
                             profile = TRUE) {
  found <- fit$inference
  # Components that overlap can be exchanged, which is a mirror of the labels.
  overlap <- profile && found$allowances$overlap && fit$k > 1 &&
    any(found$weak & doubtful_components(fit))
  depths <- pmax(0:(profile * found$allowances$depth), overlap)
  regular <- stats::qchisq(level, 1)
  raised <- vapply(depths, corner_cutoff, 1, level) - regular
  student <- stats::qf(level, 1, error_freedom(found, slopes)) / regular
  bartlett <- 1 + component_size(fit) / rows
  ratio <- if (profile && curvature_in_doubt(fit)) {
    flat_errors(slopes, found$covariance) / flat_errors(slopes, found$bread)
  }
  (regular + rep_len(exposure, nrow(slopes)) %o% raised) * student * bartlett *
    pmax(ratio %||% 1, 1, na.rm = TRUE)^2
}

curvature_in_doubt <- function(fit) {
  found <- fit$inference
  own_weight <- fit$method == "gmm" && !is.null(found$efficient)
  !is.null(found$clusters) ||
    (!own_weight && (is.finite(found$t_df) || found$allowances$misfit))
}

# Where the true mean is on mirrors that take away `depth` dimensions, the rise
# at a true coefficient is at most the rise from holding the mean there, plus a
# chi-squared. The first is taken as an even mix of chi-squared laws on `depth`
# degrees of freedom and on one fewer, which bounds it for a convex cone
# (Perlman).
corner_cutoff <- function(depth, level) {
  ends <- stats::qchisq(level, depth + 0:1)
  if (depth == 0) {
    return(ends[2])
  }
  excess <- function(cutoff) mean(stats::pchisq(cutoff, depth + 0:1)) - level
  stats::uniroot(excess, ends, tol = 1e-6)$root
}
