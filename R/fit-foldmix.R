# This file has foldmix() and its help. It reads the arguments into a job, and
# sends that to the choice of k, to the fit of chunks or to a single fit.

#' Fit a mixture to data known only up to a symmetry
#'
#' Name the data, what they have lost, and the number of components. It does not
#' matter which version of each row you have: raw, absolute, sorted or shuffled
#' rows give the same fit. Terms are explained in [foldmix_glossary].
#'
#' A component's *share* is its mixing proportion, `prop`. One whose share
#' vanishes is dropped and two that coincide are merged, with a warning.
#' Whatever makes a fit doubtful is shown by `print()` and `summary()`, and
#' explained in [foldmix_notes].
#'
#' Rows may be truncated, censored, rounded, noisy or incomplete, and may have
#' covariates; see [foldmix_recorded]. They may have known labels, or come in
#' sequence; see [foldmix_labels].
#'
#' @section Reading the means:
#' The data cannot tell a mean from its images under the group, so the fit shows
#' the one that [fold()] picks. If the order of the columns is lost, that is the
#' sorted one. For twins in the columns `left` and `right`, under
#' `group_perm(2)`, a component has a smaller and a larger mean, and nothing
#' says which twin has which. Printouts and plots call them `smaller` and
#' `larger`. They are the two means in order, and not the averages of each
#' pair's minimum and maximum.
#'
#' [coef()][foldmix-methods], `vcov()`, `confint()`, `tidy()` and `fit$mixture`
#' name these places after the columns of the data. So `mean[1,left]` is the
#' *smaller* mean of component 1, and not that of the twin on the left.
#' [foldmix-methods] lists the names for each group.
#'
#' @section Means on a mirror:
#' A *mirror* is the set of values that the symmetry leaves as they are: zero if
#' a sign is lost, and equal values if an order is. A mean on or near one is
#' hard to estimate, since a small gap looks like a larger spread, and its
#' interval is wide. If you know that there is no gap, give the component's
#' number as `pin`. The fit holds its mean on the mirror, and estimates the rest
#' more precisely.
#'
#' * **Twins with equal means.** `foldmix(twins, group_perm(2), k = 1, pin = 1)`
#'   estimates one mean for both twins, with their spread and correlation.
#' * **A null at zero.** `foldmix(abs(z), group_sign(1), k = 2, pin = 1)` holds
#'   the mean of the larger component at zero, and leaves the other free.
#'
#' Components are numbered as the fit prints them: from the largest share down,
#' or in the order of `labels` or `fixed`. `pin = c(1, 2)` pins the first two.
#' With more columns there are several mirrors, and the one nearest to the
#' estimate is taken. Repeat a number for each further one: under
#' `group_perm(3)`, `pin = 1` makes the two closest means of component 1 equal,
#' and `pin = c(1, 1)` all three.
#'
#' If you know a mean's value, but not how large its component is, use `fixed`
#' instead. To test a pin, give the fits with and without it to
#' [anova.foldmix()].
#'
#' @section Classes of data:
#' | Class | Is read as |
#' | --- | --- |
#' | `table`, `xtabs`, `ftable` | its names, with the counts as `weights` |
#' | `histogram` | its bins, with `weights` and `rounding` to match |
#' | `ts`, `zoo`, `Matrix`, `integer64`, labelled vectors | their numbers |
#' | `units`, `difftime` | their numbers, in a unit that `newdata` must share |
#' | `circular` | angles; see [orientations] |
#' | `Surv` | censored values; see [foldmix_recorded] |
#'
#' A table has a dimension for each column of values. Under [fold_binomial()], a
#' two-way table with a column for each count is a matrix of those counts. A
#' class that extends `numeric` or `matrix` gives its numbers. One whose numbers
#' could mean something else, such as `dist`, `factor` or `Date`, is refused.
#'
#' Use [vcov()] for a fit to a table, since the sandwich package takes each cell
#' as one observation. A fit to a histogram with uneven bins takes only another
#' histogram as `newdata`; for its density at any values, use [dfoldmix()].
#'
#' @section Known values:
#' `fixed = list(mean = 0, sd = 1)` makes the first component a standard normal
#' null. The values are for the first components, in order, and any others are
#' free, so `k` may be several numbers. `mean` has a row for each, `sd` a value
#' for each or a matrix like `mean`, and `kappa` and `prop` a value for each;
#' `NA` is estimated. One `sd` or `kappa` is for all the components that `fixed`
#' describes, or for every component if it is given alone. Beside `se`, an `sd`
#' may be 0, for a component whose true values are all the same.
#'
#' Components keep the order that you gave them. With covariates, a fixed mean
#' holds at all their values. Known values are in `fit$mixture` but not in
#' [coef()], and [anova.foldmix()] tests them against the free fit.
#'
#' @section Rows in clusters:
#' Members of a family, results from one paper and points of one grain are not
#' independent, and errors that ignore this can be many times too small. Name
#' the grouping in `cluster`, or as `cluster(id)` in a formula. The fit is then
#' by likelihood unless moments are asked for, and its estimates do not change.
#' Standard errors are then cluster-robust, as [confint.foldmix()] explains, and
#' intervals widen further where a few clusters dominate. They need about 20
#' clusters for each component. An effect or a component that rests on fewer
#' than five has a note, and one that rests on a single cluster has no interval.
#' The bootstrap resamples clusters. The test of fit, [anova.foldmix()],
#' [mixing_mean()] and the choice of `k` divide their deviances by the design
#' effect, which is how many rows are worth one independent row.
#'
#' @section Outliers and heavy tails:
#' `robust = "taper"` is for gross outliers, up to a fifth of the rows, and for
#' scattered noise. It gives the mixture an extra part for rows that belong to
#' no component. Their share is the coefficient `outliers`, which has an
#' interval like any other, and [predict.foldmix()] flags them.
#'
#' The likelihood gives a very wide law to outliers far beyond the rest. It
#' takes those among the other rows as uniform over their range, but only if the
#' rows support that: by BIC, or by a scatter that runs on beyond them.
#' Otherwise `outliers` and its interval count the far ones alone, as they do
#' for truncated, censored, noisy or incomplete rows. Directions and counts have
#' uniform outliers. Moments need no law for them: they are tapered, so that far
#' rows add nothing, and `outliers` is the share that they miss. That is too low
#' if outliers lie among the components.
#'
#' `"mom"` and `"catoni"` are for heavy tails. They replace each plain average
#' by [mom_mean()] or [catoni_mean()], and neither count nor flag outliers. With
#' `method = "ml"` they mean the same as `"taper"`. [fold_t()] is another way to
#' allow for heavy tails.
#'
#' @section The search:
#' Every fit starts with a likelihood search on a sample of at most 8,192 rows.
#' Each start is improved by moves: a component is split, merged or added where
#' one would gain most, and with covariates a level's rows are tried on the
#' other side of a mirror. Starts are followed until two or three agree, and
#' `fit$search` counts those that were `tried` and that `reached` the best. If
#' the sample leaves a component in doubt, as it does a rare one, the search
#' goes on to more rows, unless moments were asked for. With `truncation`, all
#' the rows judge between any optima that the sample cannot tell apart.
#'
#' When the sample holds every row, the other local optima that the search met
#' are compared with the best, and so are those of each half of up to 1,024
#' rows. If the rows cannot exclude one, the fit says so, has it in
#' `fit$rivals`, and its intervals span both. The search is random and can miss
#' a rival, so try a second seed when the components matter.
#'
#' @section Moments or the likelihood:
#' `method = "ml"` maximises the likelihood, which takes several passes over the
#' rows. `method = "gmm"` is a shortcut for many rows. It reads them once, to
#' average some functions that the symmetry does not change. These averages are
#' the *moments*, and together a *stack*. The fit is the mixture that matches
#' them best. The default takes the shortcut when it is about as accurate.
#' `summary()` says which was used, and `fit$route` why. No route is a fault.
#'
#' | `route` | Why | Finished by |
#' | --- | --- | --- |
#' | `"few_rows"` | the rows are few enough to search them all | likelihood |
#' | `"unclear"` | the search left a doubt, or `family` is yours | likelihood |
#' | `"efficient"` | moments are nearly as accurate | moments |
#' | `"costly"` | signals are long, and the likelihood would be slow | moments |
#' | `"inefficient"` | moments could be less accurate | likelihood |
#' | `"misfit"` | the moments failed a check, or their test at 1% | likelihood |
#' | `"no_moments"` | the model has no moments to match | likelihood |
#' | `"asked"` | `method` was given or implied | that method |
#'
#' Moments are planned so that their variances are, on average over the
#' parameters, within 5% of the likelihood's. That is checked again at the
#' estimate, where up to 10% passes, and `summary()` prints the figure.
#'
#' Moments are implied by a stack as `x`, and by any of `degree`, `taper`,
#' `weighting`, `solver`, `ridge` and `robust = "mom"` or `"catoni"`. A
#' likelihood fit keeps a stack too, if one is affordable, for [j_test()] and
#' [diagnose()].
#'
#' Values that lie on a grid are taken as rounded: no column's standard
#' deviation falls below half a step, and the fit says when one is held there.
#' Give `rounding` to model the grid exactly.
#'
#' @param x The data, one observation a row: a numeric or complex vector,
#'   matrix, data frame or time series; a formula that names the columns, such
#'   as `~ a + b`, or gives covariates too, such as `cbind(a, b) ~ age`; a
#'   [table()] or a histogram of the values; a [survival::Surv()] object; an
#'   array of landmarks; [row_chunks()]; or an [invariant_stack()].
#' @param group A `foldmix_group`, which says what the data have lost:
#'   `group_sign(1)` for a sign, or `group_perm(2)` for the order of a pair. See
#'   [groups] and [group_radial()]. A stack has its own.
#' @param k Whole number: the number of components. Given several, the fit is
#'   the one that [select_k()] chooses, with the comparison in `$selection`.
#'   With `labels` it may be left out.
#' @param family The distribution of a component: [fold_gaussian()], [fold_t()],
#'   [fold_binomial()], [fold_vmf()], [fold_bingham()] or [fold_family()].
#' @param method String: maximum likelihood (`"ml"`), the generalised method of
#'   moments (`"gmm"`), or by default whichever suits the data. `degree`,
#'   `taper` and `weighting` tune the second, and most fits need none of them.
#' @param degree Whole number: use invariant polynomials up to this degree. By
#'   default the moments are chosen for the data; see [invariant_stack()]. Or a
#'   result of [select_moments()].
#' @param taper Non-negative number, or up to three positive ones: how quickly
#'   polynomial moments fade far rows out; see [invariant_stack()]. The default
#'   is 3 over the number of columns, and 0 up to degree 3.
#' @param weighting String: how much each moment counts. The weight is the
#'   inverse of the moments' covariance, taken from the `"model"` or from the
#'   `"sample"`. Use `"hac"` for dependent rows in time order. `"identity"`
#'   weights all alike. Robust fits pool the model's covariance with the
#'   sample's, and very large stacks use the sample's. With `taper = 0`,
#'   `"sample"` gives the paper's estimator.
#' @param robust String: `"taper"` sets gross outliers aside and estimates their
#'   share. `"mom"` and `"catoni"` average the moments in a way that withstands
#'   heavy tails.
#' @param weights Non-negative numbers: how often each row was observed. They
#'   are counts, and not a density or shares.
#' @param na.action Function, such as [stats::na.exclude()], for rows with
#'   missing values. By default they are dropped with a warning. In a fit,
#'   [stats::na.pass()] uses the columns that such rows have.
#' @param start A [folded_mixture()] or a fit to start from. With [row_chunks()]
#'   it costs one more pass.
#' @param control Settings from [foldmix_control()].
#' @param data Data frame, or [row_chunks()], in which formulas are read. With a
#'   formula as `x`, so are `subset`, `weights`, `truncation`, `se`, `rounding`,
#'   `cluster`, `labels` and `sequence`.
#' @param subset Expression that selects rows.
#' @param centre Numbers, one for all columns or one for each: the point about
#'   which the symmetry acts, by default zero. Give 0.5 for allele frequencies,
#'   where `p` cannot be told from `1 - p`.
#' @param pin Whole numbers: the components whose mean you know to be zero, if
#'   signs are lost, or to be the same in two columns, if their order is lost.
#'   `pin = 1` says so of the largest component. See "Means on a mirror" below,
#'   which covers other groups too.
#' @param truncation Two numbers, or a matrix with two for each row: only rows
#'   whose value after [fold()], such as the absolute value, lay between them
#'   were recorded.
#' @param se Non-negative numbers: the known standard error of each row, or a
#'   matrix with that of each value.
#' @param rounding Non-negative numbers, one or one a column, row or value: the
#'   step to which values were rounded.
#' @param shares One-sided formula: covariates for the mixing proportions.
#' @param fixed List with any of `mean`, `sd`, `kappa` and `prop`: values that
#'   are known. See "Known values" below.
#' @param cluster Vector with a label for each row, or a one-sided formula: rows
#'   with the same label may depend on one another.
#' @param labels Factor or one-sided formula: the component of each row, with
#'   `NA` where it is unknown.
#' @param sequence `TRUE` if the rows are one sequence, in order; or a vector or
#'   one-sided formula that gives each row's sequence.
#' @return A `foldmix` fit: a list with the [folded_mixture()] in `mixture`, and
#'   `k`, `n`, `method`, `route`, `search`, `rivals`, `converged`, `notes`, the
#'   solver's `trace` and the `stack`. See [foldmix-methods],
#'   [confint.foldmix()], [anova.foldmix()], [predict.foldmix()] and
#'   [plot.foldmix()].
#' @seealso [foldmix_limits] for limits on size.
#' @examples
#' # Consecutive waits for Old Faithful, with their order forgotten.
#' set.seed(1)
#' fit <- foldmix(embed(faithful$waiting, 2), group_perm(2), k = 3)
#' summary(fit)
#' plot(fit)
#'
#' # Twins in no particular order, known to have the same mean.
#' twins <- rnorm(200, 170, 6) + matrix(rnorm(400, sd = 3), 200)
#' foldmix(twins, group_perm(2), k = 1, pin = 1)
#'
#' # Unsigned z-scores, most of them from a null with mean zero.
#' z <- abs(rnorm(600, sample(c(0, 4), 600, TRUE, c(0.8, 0.2))))
#' foldmix(z, group_sign(1), k = 2, pin = 1)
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
                    se = NULL, rounding = NULL, shares = NULL, fixed = NULL,
                    cluster = NULL, labels = NULL, sequence = NULL) {
  fit_job(read_arguments(environment(), match.call()))
}

fit_job <- function(job) {
  local_progress("Fitting")
  if (length(job$k) > 1 || !is.null(job$forms)) {
    return(choose_k(job))
  }
  if (!is.null(job$chunks)) {
    return(fit_chunks(job, NULL))
  }
  pilot <- search_optima(job$data, job$model, job$k, job$options)
  candidate <- list(model = job$model, k = job$k, pilot = pilot)
  fitted <- fit_candidate(job, candidate)
  inference <- fitted$inference
  notes <- c(
    inference$notes, if (rejects(inference)) misfit_form_note(job, candidate),
    shift_note(fitted$job, fitted$estimate$state)
  )
  finish_fit(
    fitted$job, fitted$estimate, inference = revise(inference, notes = notes)
  )
}

# The `estimate` and `inference` of a candidate, and the `job` with its model.
fit_candidate <- function(job, candidate) {
  data <- job$data
  pilot <- search_more(candidate$pilot, data, job$options)
  held <- with_loadings_held(data, candidate$model, pilot, job$options)
  job <- revise(job, model = held$model)
  estimate <-
    estimate_mixture(data, job$model, candidate$k, job$options, held$pilot)
  list(job = job, estimate = estimate, inference = infer_job(job, estimate))
}

# The frame that a call of foldmix() with these arguments would have.
foldmix_frame <- function(...) {
  as.function(c(formals(foldmix), quote(environment())), topenv())(...)
}
