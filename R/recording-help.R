#' Data as they were recorded
#'
#' [foldmix()] can allow for the way in which rows were selected and measured,
#' and for covariates. The estimates then describe the true values, before any
#' of that. These fits use the likelihood, so they have no stack and no test of
#' fit; compare them with [anova.foldmix()].
#'
#' @section Truncation, censoring and rounding:
#' These are for one column. Limits refer to folded values, such as absolute
#' values under [group_sign()].
#'
#' `truncation = c(lower, upper)` says that rows outside that range were never
#' seen, as when only significant results are published. The shares `prop` are
#' those before truncation, and `recorded` gives the shares among the rows seen.
#' A component that lies mostly outside the range has a very uncertain `prop`.
#'
#' A censored row was seen, but is known only to lie beyond a limit or between
#' two. Give a [survival::Surv()] object as `x`, or on the left of a formula.
#'
#' `rounding` is the step to which values were rounded, such as 0.1. Each row
#' then stands for an interval of that width.
#'
#' @section Known errors:
#' `se` gives the standard deviation of an independent Gaussian error in each
#' value, as in a meta-analysis. A component's `sd` is then the spread of the
#' true values, and may be estimated as zero.
#'
#' @section Missing values:
#' With `na.action = na.pass`, a row that lacks some columns contributes those
#' that it has, and [predict.foldmix()] classifies it. This assumes that whether
#' a value is missing does not depend on that value.
#'
#' @section Covariates:
#' A formula such as `cbind(a, b) ~ age + sex` gives each component a mean that
#' is linear in the covariates, as in [lm()]. The mean is folded after the
#' covariates have acted, so a line may cross a mirror. `pin` holds it on the
#' mirror at all values of the covariates. Coefficients are named like
#' `mean[1,a,age]`, and `fit$mixture$mean` is the mean at the average
#' covariates.
#'
#' `shares = ~ age` lets the shares depend on covariates, by a multinomial logit
#' with component 1 as the baseline. Its coefficients are named like
#' `logit[2,age]`. `prop` holds the shares at the average covariates, and
#' `recorded` their average over the rows.
#'
#' @section What combines:
#' | | [fold_gaussian()] | [fold_t()] | [fold_binomial()] |
#' | --- | --- | --- | --- |
#' | `truncation`, censoring, `rounding` | yes | yes | no |
#' | `se` | yes | no | no |
#' | `na.pass` | yes | yes | no |
#' | covariates for the means | yes | yes | no |
#' | `shares` | yes | yes | yes |
#'
#' All that a family takes can be used together, and with `weights`. Directional
#' laws and your own take none of these. Nor does `robust`: use [fold_t()] for
#' outliers.
#'
#' @examples
#' set.seed(1)
#' z <- abs(rnorm(2000, mean = 2))
#' foldmix(z[z > 1.96], group_sign(1), k = 1, truncation = c(1.96, Inf))
#'
#' dose <- runif(500, -2, 2)
#' size <- abs(0.5 + dose + rnorm(500, sd = 0.4))
#' plot(foldmix(size ~ dose, group_sign(1), k = 1))
#' @name foldmix_recorded
NULL
