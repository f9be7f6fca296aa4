#' Fit a mixture to data known only up to a symmetry
#'
#' Name the data, what they have lost, and the number of components. Any
#' representative of each row gives the same fit: raw, absolute, sorted or
#' moved at random.
#'
#' A component whose share vanishes is dropped and two that coincide are
#' merged, with a warning. A mean that lies on a mirror is held there. Whatever
#' makes a fit doubtful is listed in `$notes`, `print()` and `summary()`.
#'
#' @section Moments or the likelihood:
#' Every fit starts with a likelihood search on a sample of at most 8,192 rows.
#' `method = "gmm"` then reads all rows once, into an [invariant_stack()], and
#' matches the model's moments to it. `method = "ml"` goes on to maximise the
#' likelihood of all rows. The default takes moments when they are as good, and
#' `fit$route` says what decided:
#'
#' | `route` | Why | Finished by |
#' | --- | --- | --- |
#' | `"few_rows"` | the sample held every row | likelihood |
#' | `"efficient"` | variances are within 5% of the likelihood's | moments |
#' | `"costly"` | signals are long, and the likelihood would be slow | moments |
#' | `"inefficient"` | no affordable stack is that close | likelihood |
#' | `"misfit"` | the moments failed a check, or their test at 1% | likelihood |
#' | `"asked"` | `method` was given or implied | that method |
#'
#' Moments are implied by a stack as `x`, and by any of `degree`, `taper`,
#' `weighting`, `solver`, `ridge` and `robust = "mom"` or `"catoni"`. A
#' likelihood fit keeps a stack too, if one is affordable, for [j_test()] and
#' [diagnose()].
#'
#' Values that lie on a grid are taken as rounded: no standard deviation falls
#' below half a step, and the fit says when one is held there.
#'
#' @section Outliers and heavy tails:
#' `robust = "taper"` is for gross outliers, up to about a tenth of the rows.
#' Far rows add nothing to tapered moments, so the components' total mass is
#' freed. Their share is `fit$mixture$outliers`, and [predict.foldmix()] flags
#' them. `"mom"` and `"catoni"` average the whitened moments as [mom_mean()] and
#' [catoni_mean()] do; they are for heavy tails, and neither count nor flag
#' outliers. With `method = "ml"`, any of the three adds a background
#' component: a mix of wide Cauchy laws, or the uniform law for directions.
#'
#' @param x The data, one observation a row: a numeric or complex vector,
#'   matrix, data frame or time series; a one-sided formula such as `~ a + b`;
#'   or an [invariant_stack()].
#' @param group A `foldmix_group`; see [groups]. A stack has its own.
#' @param k Whole number: the number of components. Given several, the fit is
#'   the one that [select_k()] chooses, with the comparison in `$selection`.
#' @param family The law of a component: [fold_gaussian()], [fold_vmf()] or
#'   [fold_family()].
#' @param method String: moments (`"gmm"`), maximum likelihood (`"ml"`), or
#'   whichever suits the data.
#' @param degree Whole number: use invariant polynomials up to this degree. By
#'   default the moments are chosen for the data; see [invariant_stack()]. Or a
#'   result of [select_moments()].
#' @param taper Non-negative number, or up to three positive ones; see
#'   [invariant_stack()]. The default is 3 over the number of columns, and 0 up
#'   to degree 3.
#' @param weighting String: the weight of the moments is the inverse of their
#'   covariance under the `"model"`, in the `"sample"`, or in the long run for
#'   rows in time order (`"hac"`), or is the `"identity"`. Robust fits pool
#'   the model's with the sample's, and stacks too large to model use the
#'   sample's. With `taper = 0`, `"sample"` gives the paper's estimator.
#' @param robust String: protection against outliers; see [foldmix()].
#' @param weights Non-negative numbers: how often each row was observed.
#' @param na.action Function, such as [stats::na.exclude()], for rows with
#'   missing values. By default they are dropped with a warning.
#' @param start A [folded_mixture()] or a fit to start from.
#' @param control Settings from [foldmix_control()].
#' @param data Data frame in which a formula, `subset` and `weights` are read.
#' @param subset Expression that selects rows.
#' @param centre Numbers, one or one a column: the point that the mirrors pass
#'   through, such as 0.5 for allele frequencies. The default is the origin.
#' @param pin Whole numbers: components, counted by decreasing share, whose
#'   mean is known to lie on the mirror nearest to it. Repeat a number to hold
#'   that mean on two mirrors.
#' @return A `foldmix` fit: a list with the [folded_mixture()] in `mixture`, and
#'   `k`, `n`, `method`, `route`, `converged`, `notes`, the solver's `trace` and
#'   the `stack`. See [foldmix-methods], [confint.foldmix()], [anova.foldmix()],
#'   [predict.foldmix()] and [plot.foldmix()].
#' @seealso [foldmix_limits] for limits on size.
#' @examples
#' # Consecutive waits for Old Faithful, with their order forgotten.
#' set.seed(1)
#' fit <- foldmix(embed(faithful$waiting, 2), group_perm(2), k = 3)
#' summary(fit)
#' plot(fit)
#' @export
foldmix <- function(x, group, k, family = fold_gaussian(),
                    method = c("auto", "gmm", "ml"), degree = NULL,
                    taper = NULL,
                    weighting = c("model", "sample", "hac", "identity"),
                    robust = c("none", "taper", "mom", "catoni"),
                    weights = NULL,
                    na.action = NULL, # nolint: object_name_linter.
                    start = NULL, control = foldmix_control(), data = NULL,
                    subset = NULL, centre = NULL, pin = NULL, truncation = NULL,
                    se = NULL, rounding = NULL, shares = NULL) {
  fit_job(read_arguments(environment(), match.call()))
}

fit_job <- function(job) {
  if (length(job$k) > 1) {
    return(choose_k(job))
  }
  finish_fit(job, estimate_mixture(job$data, job$model, job$k, job$options))
}

# The frame that a call of foldmix() with these arguments would have.
foldmix_frame <- function(...) {
  as.function(c(formals(foldmix), quote(environment())), topenv())(...)
}
