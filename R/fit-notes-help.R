#' Notes and warnings
#'
#' Whatever makes a result doubtful is said in a note, which `print()` and
#' `summary()` show and `fit$notes` holds. A note that means the fit should not
#' be used as it stands is also a warning, of class `foldmix_warning`. Each is
#' listed here under a few of its words. Terms are in [foldmix_glossary].
#'
#' `print()` shows estimates only. The standard errors and intervals that a note
#' speaks of are in `summary()`, and [confint.foldmix()] gives the intervals.
#'
#' @section Warnings from a fit:
#' * **stopped before it converged**: the estimates were still moving. This
#'   usually means that `k` is more than the data support. Lower it, give a
#'   `start`, or raise `max_iterations` in [foldmix_control()].
#' * **had no weight**, **coincided with another**: a component was of no use
#'   and was removed. The fit is a sound one with fewer components.
#' * **collapsed towards zero**: a component shrank onto a few equal rows, which
#'   makes the likelihood large for no good reason. Lower `k`, use
#'   `fold_gaussian(equal = TRUE)`, or give `rounding`.
#' * **runs away**: the likelihood has no maximum, so that estimate and its
#'   standard error mean nothing. It happens when truncated rows thin out more
#'   slowly than any Gaussian tail, when every row of a level is censored or
#'   counts zero, and when a covariate of `shares` separates the components.
#' * **as small as the rounding**: the values lie on a grid, and a component is
#'   narrower than the grid can show. Give `rounding` to model the grid.
#' * **extreme rows dominate**: setting aside a few rows would make the rest far
#'   more likely. Check those rows, and use `robust` or [fold_t()].
#' * **is zero at some rows**: your own law gives them a density too
#'   small to hold. Give it an argument `log`, as in [fold_family()].
#' * **much less likely than the rows allow**: moments were asked for, and the
#'   model is so wrong that matching them went astray. Use `method = "ml"`.
#' * **cannot tell some parameters apart**: different values fit equally well.
#'   Lower `k`, or choose a family with fewer parameters.
#' * **the rows are directions**: a Gaussian was fitted to points on a sphere.
#'   Use [fold_vmf()] or [fold_bingham()], which take up to four columns.
#' * **too far from the optimum for one step**: [one_step()] needs a start that
#'   is already close. Give the same start to [foldmix()].
#' * **orthogonal moments have no solution**: the noise level from the `learner`
#'   of [foldmix_orthogonal()] does not suit the data. Check what it returns.
#'
#' @section Notes on a sound fit:
#' * **a mirror of the symmetry**: a mean is close to zero when signs are lost,
#'   or two of a component's means are nearly equal when their order is. A small
#'   gap and a larger spread then look alike. The intervals of `confint()` and
#'   `summary()` allow for this, and are wide. If you know that there is no gap,
#'   say so with `pin`; see "Means on a mirror" in [foldmix()].
#' * **at the end of its range**: a spread or an overdispersion is estimated as
#'   zero, or degrees of freedom as unlimited. The simpler model will do. The
#'   interval shows how far from that end the truth could be.
#' * **estimated as zero**: no row of that component has a count in some column.
#'   The interval shows how large its probability could be.
#' * **the rows never make them**: the likeliest chain never goes from one state
#'   straight to another. The interval shows how often it still could.
#' * **follow the order of the rows**: a row's class tells of its neighbours',
#'   so the rows are not independent. If they are in order of time or place,
#'   `sequence` classifies them better and gives honest errors; see
#'   [foldmix_labels]. If they were only listed group by group, ignore this.
#' * **say little about some parameters**: components are small or overlap, so
#'   the default intervals are profile intervals. Only more rows, a lower `k` or
#'   a simpler family will narrow them.
#' * **Another optimum**: the components can divide these rows in two ways, and
#'   a test of their likelihoods (Vuong's) cannot say which is better. The
#'   default intervals span both, and are wide. Do not give the components a
#'   meaning before you have tried another `k` or family.
#' * **Another way to divide the rows**: the same for landmarks or signals whose
#'   default intervals do not reach the other optimum, as that would take long.
#' * **other side of a mirror**: a factor's level has a mean of its own, but
#'   shares the slopes of other terms. Across the mirror, it would in effect
#'   have the opposite slopes, and its few rows may not tell which is right. Its
#'   coefficient is then unreliable, and the slopes are biased away from zero.
#'   This is not checked for a factor in an interaction, or for [row_chunks()].
#' * **not exactly such a mixture**: the test of fit finds that the data differ
#'   from the model by more than chance. The estimates and intervals then
#'   describe the nearest such mixture. Use `plot()` to see whether the
#'   difference matters, and try another `k` or family if it does. The intervals
#'   of a fit by moments may be too narrow, so refit it by likelihood.
#' * **tail does not fit**: the outer tenth of the quantile residuals leaves the
#'   99% band of `plot(fit, "qq")`, and some tail probability is out by a factor
#'   of 1.5. [derive()] then gives a warning for a quantile. If the tail is
#'   too heavy, intervals for spreads may also be a little short. Try
#'   [fold_t()], a larger `k` or, for counts, `overdispersed`. The check reads
#'   at most 2,048 rows, and with few rows it can miss much.
#' * **outliers lie among the components**: the test of fit, in a robust fit. It
#'   allows only for far outliers, so near ones can make it reject a sound fit.
#' * **noise changes with the covariates**: the coefficients' intervals hold,
#'   but a component's `sd` is an average, so predicted densities are off. A
#'   transformation of the values may even the noise out.
#' * **fewer than five clusters**, **a single cluster**: an effect or a
#'   component is seen in so few clusters, however many rows those have. Only
#'   more clusters will help. The test of fit says little then.
#' * **form of the covariance matters**: another form has a better BIC with
#'   another `k`, or a richer one has a clearly better BIC. Too poor a form adds
#'   components to patch a shape, and too rich a one cannot afford components
#'   that are there. Refit as the note says. This is checked when `k` is chosen,
#'   and for full covariances when the test of fit rejects, if that is cheap.
#' * **happen to lie close together**: a component has too few rows for its
#'   spread, or is a spike that gains no more than chance would. The search
#'   avoids such optima, and found no other.
#' * **explain the rows without it**: a free component has taken the place of
#'   one with `fixed` values, or the rows need none beyond those of `labels`.
#'   Its interval shows how large its share could be.
#' * **loadings are too many**: see [fold_gaussian()]. The intervals of means,
#'   shares and `noise_sd` hold if the components lie apart. For a function of
#'   the loadings, refit resampled rows.
#' * **differ mainly in size**: the components are much the same shape or
#'   signal, larger and smaller. Unless size is what you study, refit with
#'   `scale`; see [group_rotation()].
#' * **has the same size**: the rows were scaled beforehand, and lie on a
#'   sphere. With `scale` the fit allows for that.
#' * **shifted by parts of a sample**: whole-sample shifts cannot align the
#'   rows, so further components make up for that. Refit as the note says.
#' * **starts reached this optimum**: the search found the fit only once, so a
#'   better one may exist. `fit$search` has the counts. Refit with more `starts`
#'   in [foldmix_control()], or another seed, and keep the larger `logLik()`.
#' * **extend the fit beyond the truncation**: `prop` and its intervals hold
#'   only if `k` is right even where no rows were seen, which the rows cannot
#'   show.
#' * **lie in a subspace**: the columns obey an exact linear rule, such as
#'   adding up to one. The fit allowed for it, and nothing needs doing.
#' * **weighted by their covariance in the sample**: the model's own covariance
#'   of the moments would take too long to compute, or is singular. The sample's
#'   is noisy unless there are many rows for each moment, and so are the
#'   intervals and the test of fit. With few rows, use `method = "ml"`.
#' * **corrected for bias**: the fit came from [bias_correct()].
#'
#' @section On the choice of k:
#' * **No k fits exactly**: every `k` fails the test of fit, as is usual with
#'   many real rows. The smallest `k` that comes close is recommended; see
#'   [select_k()]. Check it with `plot()`.
#' * **Repeated searches did not agree**: the likelihood has many optima for a
#'   `k` that could be the best, as is usual with few rows for each parameter.
#' * **too many parameters to be tried beyond**: the rows or [foldmix_limits]
#'   stopped the chosen form, while its BIC was still falling.
#' * **Full covariances were not tried**: `"auto"` chose among the other forms.
#' * **No k gives a sound fit**: each candidate lost or collapsed a component.
#'   Try smaller `k` or a simpler family.
#' * **too small for these data to decide**, **Another k is nearly as good**: a
#'   different `k` could well be right. Fit it too, and report what they share.
#' * **fails its own test of fit**: the chosen `k` is the best candidate, but
#'   the data are not quite such a mixture, so do not read `k` as a count of
#'   groups.
#' * **describes the rows nearly as well**: with many rows, BIC adds components
#'   for small features. They are a rare group if they are narrow and small, and
#'   otherwise only refine a shape. Compare the plots of both fits.
#' * **the largest tried**: try larger `k` as well.
#' * **Left out k**: those candidates have too many parameters for the rows, or
#'   for the stack. Make a stack with a larger `k`.
#'
#' @section Other warnings:
#' * **hardly tell the fixed null**: its share is then little more than a guess,
#'   and false discovery rates are in proportion to it.
#' * **with missing values**: those rows were not used. Give `na.action` to
#'   drop them silently, or `na.pass` to use their other columns.
#' * **weights are counts**: `weights` integrate to one over the values, as the
#'   `density` of a histogram does. The fit then takes their sum for the number
#'   of observations, so its errors and its choice of `k` are wrong. Give the
#'   counts. If the weights are meant as they are, ignore this.
#' * **the values lie on a grid of**: `rounding` is not the step between the
#'   values, as when it is in radians for angles in degrees. The spreads are
#'   then wrong. Give the step that the warning names.
#' * **length of exactly zero**: masked pixels were left out; see
#'   [group_radial()].
#' * **with no value at all**: even `na.pass` cannot use a row that lacks every
#'   value, a covariate, a limit or its standard error.
#' * **No row has the label**: a level of `labels` is unused, and still became a
#'   component.
#' * **Left out the labels**: a row that is missing from a sequence keeps its
#'   place, but not its known label.
#' * **has no effect**: an argument applies only together with another, which
#'   the warning names. The result is as if it had been left out.
#' * **may be too narrow**: Wald or bootstrap intervals were asked for where
#'   they do not hold. Use the default.
#' * **replicates did not converge**: the bootstrap is unreliable for this fit.
#'   Use `type = "profile"`.
#' * **may be too short**: the solver could not show that a profile goes no
#'   further. Take that interval as the least that the data allow.
#' * **never reaches its cut-off**: the data set no limit on that side.
#' * **bias to be estimated**: near a mirror [bias_correct()] changes nothing.
#' * **this power is not reliable**: near a mirror [local_power()] is too
#'   hopeful. Simulate instead, with [rfoldmix()].
#' * **there is no p-value**: [anova.foldmix()] found that its fits are not
#'   nested. If they should be, refit the larger with more `starts`.
#' * **p-value may be too small**: the chi-squared law was asked for, or the
#'   fits are robust and cannot be bootstrapped, where that law does not hold.
#' * **takes the covariance as right**: [anova.foldmix()] has no sandwich for
#'   whole molecules. Compare fits of a low rank, or use [derive()].
#' * **where the grid ends**: the rows do not bound an average over all rows in
#'   [mixing_mean()], because a side of the truncation is open.
#' * **duality gap is still**: [fit_atoms()] stopped early. Raise its
#'   `max_iterations`.
#'
#' @name foldmix_notes
NULL
