# This file finds the cut-off of an interval, which is how far the criterion may
# rise above its minimum before a value is rejected.

# This gives the cut-offs at a `level` for quantities that have these `slopes`
# along the chart and rest on so many `rows`. There is a row for each quantity,
# and column m + 1 applies where a mean may lie on m mirrors at once. Each
# cut-off is the product of three factors.
#
# 1. The chi-squared quantile on one degree of freedom, raised towards
#    corner_cutoff() by the quantity's `exposure` to the mirrors, from 0 to 1.
#    The share of a class that is `unseen` has two degrees of freedom, which
#    gives the rule of three: it is below about 3 / n.
# 2. The larger of two allowances, by the rule of interval_errors(). The model's
#    is Student's, with Bartlett's (1937) correction, which is about the
#    parameters over the rows. The sandwich's is Student's on its own degrees of
#    freedom, times its variance over the model's (Rao and Scott, 1981).
# 3. For a `profile`, the model's variance over the one that the criterion's
#    curvature gives, where that is larger.
#
# A Wald interval is the root of the cut-off times the model's standard error.
# The cut-off is infinite for a quantity that rests on one cluster.
interval_cutoffs <- function(fit, level, slopes, rows, exposure = 1,
                             profile = TRUE, unseen = FALSE) {
  found <- fit$inference
  # Components that overlap can be exchanged, which is a mirror of the labels.
  overlap <- profile && found$allowances$overlap && fit$k > 1 &&
    any(found$weak & doubtful_components(fit))
  depths <- pmax(0:(profile * found$allowances$depth), overlap)
  regular <- stats::qchisq(level, 1)
  raised <- vapply(depths, corner_cutoff, 1, level) - regular
  used <- interval_errors(found, slopes, level)
  modelled <- flat_errors(slopes, found$modelled)
  allowance <- pmax(
    student_quantile(level, found$t_df)^2 * (1 + component_size(fit) / rows),
    (student_quantile(level, used$freedom) * used$errors / modelled)^2,
    na.rm = TRUE
  ) / regular
  ratio <- if (profile && is_own_curvature(fit)) {
    modelled / flat_errors(slopes, found$bread)
  }
  least <- ifelse(unseen, stats::qchisq(level, 2), regular)
  (least + rep_len(exposure, nrow(slopes)) %o% raised) * allowance *
    pmax(ratio %||% 1, 1, na.rm = TRUE)^2
}

# This tells whether a profile's curvature is the one that the fit's bread
# inverts. It is not for a moment fit whose weight is inefficient, which is
# profiled under another weight. Nor is it used for a fit from an earlier
# version that had found no misfit or dependence.
is_own_curvature <- function(fit) {
  found <- fit$inference
  (fit$method != "gmm" || is.null(found$efficient)) &&
    (found$allowances$misfit || is.finite(found$t_df))
}

# This gives a conservative cut-off for a true mean on mirrors that take away
# `depth` dimensions. The rise of the criterion at a true coefficient is at most
# the rise from holding the mean there, plus a chi-squared on one degree of
# freedom. The former is taken as an even mix of chi-squared laws on `depth` and
# `depth` - 1 degrees of freedom, which bounds it for a convex cone (Perlman).
corner_cutoff <- function(depth, level) {
  ends <- stats::qchisq(level, depth + 0:1)
  if (depth == 0) {
    return(ends[2])
  }
  excess <- function(cutoff) mean(stats::pchisq(cutoff, depth + 0:1)) - level
  stats::uniroot(excess, ends, tol = 1e-6)$root
}

# This lengthens intervals on the side away from the second-order `bias` of
# their estimates. The length of a vector of pure noise is twice its own such
# bias, so the `ends` move by twice the part of the bias that is not small
# beside the standard `errors`.
with_bias <- function(ends, bias, errors) {
  excess <- sign(bias) * pmax(abs(bias) - thresholds$harmless_bias * errors, 0)
  ends - 2 * cbind(pmax(excess, 0), pmin(excess, 0))
}
