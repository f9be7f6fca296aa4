# This file has the methods that let a fit work with step() and with the
# sandwich and lmtest packages. estfun() and bread() are in infer-influence.R.

#' Methods for other packages' tools
#'
#' `extractAIC()` lets [drop1()], [add1()] and [step()] compare the covariates
#' of a fit from a two-sided formula. Each term is dropped from, or added to,
#' every component.
#'
#' `sandwich::vcovHC()` gives the sandwich estimate, from [estfun.foldmix()]. It
#' has only the types that need no hat values; `vcov(type = "sandwich")` allows
#' for leverage. `sandwich::vcovBS()` gives the covariance of the bootstrap of
#' [confint.foldmix()], and `sandwich::vcovJK()` that of the jackknife, which
#' refits without each cluster, sequence or row in turn, whatever its weight.
#'
#' `lmtest::coeftest()` and `lmtest::coefci()` use the normal law, as for
#' [glm()]. `lmtest::lrtest()` and `lmtest::waldtest()` compare covariates.
#' Their chi-squared law does not hold between values of `k`; use
#' [anova.foldmix()] for those. `waldtest()` matches coefficients by name, and
#' those of `y ~ 1` have other names, so compare that model by `lrtest()`.
#'
#' @param fit,x,object A `foldmix` fit that kept its rows.
#' @param scale Number: it must be 0, since a fit estimates its own spreads.
#' @param k Number: the penalty for each parameter.
#' @param type String. For `vcovHC()`, `"HC1"` allows for the number of
#'   coefficients. For `vcovBS()`, `"xy"` is the bootstrap.
#' @param R Whole number: the size of the bootstrap.
#' @param cluster Vector with a label for each row, or a one-sided formula of
#'   one variable in the fit's `data`. By default it is the fit's own.
#' @param center String: take the replicates about their `"mean"`, or about the
#'   `"estimate"`.
#' @param vcov.,df,parm,level As in the lmtest package, which checks them.
#' @param ... Arguments for a function `vcov.`, or for `waldtest()` the other
#'   models and its options. Otherwise it must be empty.
#' @return `extractAIC()` gives the number of parameters and the criterion,
#'   `vcovHC()` and `vcovBS()` a covariance matrix of the coefficients, and the
#'   others what the lmtest package describes.
#' @examples
#' set.seed(1)
#' doses <- data.frame(dose = runif(200), noise = runif(200))
#' doses$size <- abs(1 + 2 * doses$dose + rnorm(200, sd = 0.4))
#' fit <- foldmix(size ~ dose + noise, group_sign(1), 1, data = doses)
#' drop1(fit, test = "Chisq")
#' @importFrom stats extractAIC
#' @export
extractAIC.foldmix <- function(fit, scale = 0, k = 2, ...) {
  fit <- check_fit(fit)
  check_no_dots(..., .allowed = "trace")
  if (check_number(scale, "scale") != 0) abort("`scale` must be 0.")
  if (length(fit$terms) != 3) {
    abort("Terms can be compared only in a fit to a formula like y ~ a + b.")
  }
  likelihood <- logLik(fit)
  df <- attr(likelihood, "df")
  c(df, check_number(k, "k") * df - 2 * c(likelihood))
}

#' @rdname extractAIC.foldmix
#' @exportS3Method sandwich::vcovHC
vcovHC.foldmix <- function(x, type = c("HC0", "HC1"), ...) {
  check_no_dots(...)
  if (!all(type %in% c("HC", "HC0", "HC1"))) {
    abort(
      "`type` must be \"HC0\" or \"HC1\", which need no hat values. ",
      "vcov(fit, \"sandwich\") allows for leverage."
    )
  }
  n <- row_count(rows_of(check_fit(x, "x")))
  lost <- if (type[1] == "HC1") ncol(x$inference$chart) else 0
  sandwich::sandwich(x) * n / (n - lost)
}

#' @rdname extractAIC.foldmix
#' @exportS3Method sandwich::vcovBS
vcovBS.foldmix <- function(x, R = 250, # nolint: object_name_linter.
                           cluster = NULL, type = c("xy", "jackknife"),
                           center = c("mean", "estimate"), ...) {
  check_no_dots(...)
  x <- check_fit(x, "x")
  type <- check_choice(type, "type")
  center <- check_choice(center, "center")
  check_unused(type != "xy", "type = \"xy\"", R)
  if (!is.null(cluster)) {
    x$data <- checked_clusters(
      replace(rows_of(x), "cluster", list(fitted_clusters(x, cluster)))
    )
  }
  draws <- switch(type,
    xy = bootstrap(x, "bootstrap", check_whole(R, "R", 2, 1e6), NULL),
    jackknife = jackknife(x)
  )
  count <- nrow(draws)
  centre <- if (center == "mean") colMeans(draws) else x$coefficients
  scale <- if (type == "xy") 1 / (count - 1) else (count - 1) / count
  structure(
    scale * crossprod(add_to_rows(draws, -centre)),
    dimnames = rep(list(names(x$coefficients)), 2)
  )
}

# This gives the cluster of each of a fit's rows, in the order that they are
# held. A vector `cluster` may or may not have entries for the rows that were
# dropped.
fitted_clusters <- function(fit, cluster) {
  count <- row_count(rows_of(fit))
  if (inherits(cluster, "formula") && length(cluster) == 2) {
    frame <- reading_formula(stats::expand.model.frame(fit, cluster))
    cluster <- model_frame(cluster, frame)
  }
  if (NROW(cluster) > count && length(fit$na.action) > 0) {
    cluster <- read_cluster(cluster, NULL, count + length(fit$na.action))
    cluster <- cluster[-fit$na.action]
  }
  read_cluster(cluster, NULL, count)[order(given_places(fit))]
}

# The defaults would take df.residual() for the degrees of freedom of a t law.
#' @rdname extractAIC.foldmix
#' @exportS3Method lmtest::coeftest
coeftest.foldmix <- function(x, vcov. = NULL, # nolint: object_name_linter.
                             df = Inf, ...) {
  if (!is.function(vcov.)) check_no_dots(..., .allowed = "save")
  lmtest::coeftest.default(x, vcov., df, ...)
}

#' @rdname extractAIC.foldmix
#' @exportS3Method lmtest::coefci
coefci.foldmix <- function(x, parm = NULL, level = 0.95,
                           vcov. = NULL, # nolint: object_name_linter.
                           df = Inf, ...) {
  if (!is.function(vcov.)) check_no_dots(...)
  lmtest::coefci.default(x, parm, level, vcov., df, ...)
}

# The default seeks the data of a smaller model in the frame that called its
# caller, so it finds a function's own data only if a method stands between.
#' @rdname extractAIC.foldmix
#' @exportS3Method lmtest::waldtest
waldtest.foldmix <- function(object, ...) lmtest::waldtest.default(object, ...)
