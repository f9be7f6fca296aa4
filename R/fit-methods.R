# This file has the methods of a fit for R's standard generics, such as coef(),
# vcov(), logLik(), simulate() and update().

#' Methods for a fit
#'
#' Coefficients are on the natural scale and are named `prop[1]`, `mean[1,x]`
#' and `sd[1]`, with the column's name or number for `x`. Unequal standard
#' deviations are `sd[1,x]`, correlations `cor[1,x,y]` and concentrations
#' `kappa[1]`; see [foldmix_recorded] for covariates, and [foldmix_labels] for
#' named components and transitions. Every share and transition is listed, and
#' a shared shape is listed for each component, so they are tied. Known
#' values are not listed. A robust fit ends with `outliers`, their share.
#'
#' `vcov()` gives each coefficient the larger of two variances: the model's own,
#' which is the inverse information, and the sandwich's; see
#' [confint.foldmix()]. Its correlations are the sandwich's. Beyond 20,000 rows
#' both may be taken from an even sample of them. When a mean lies on a mirror
#' or a share is zero, standard errors are widened until they span the profile
#' intervals.
#'
#' `logLik()` is that of the density on the whole space, at the estimate,
#' whichever method found it; [AIC()] and [BIC()] follow from it. `update()`
#' refits with changed arguments. `simulate()` draws values for the fitted rows,
#' with their covariates, known labels and sequences.
#'
#' `print()` shows the estimates and any doubts about them. `summary()` adds
#' standard errors, intervals and how the fit was found.
#'
#' @section Sorted columns:
#' A mean is given as [fold()] would give it. If that reorders the columns, a
#' column's name in `coef()`, `vcov()`, `confint()`, `tidy()`, `fit$mixture` and
#' a summary's `coefficients` stands for its *place* in that order. With columns
#' `left` and `right` under `group_perm(2)`, `mean[1,left]` is the smaller mean
#' of component 1, whichever side it is on, and `sd[1,left]` is the spread that
#' goes with it. Printouts and plots name the places themselves:
#'
#' | Group | Its columns are shown as |
#' | --- | --- |
#' | `group_perm(2)` | `smaller`, `larger` |
#' | `group_perm(d)` | `smallest`, `2nd`, and so on to `largest` |
#' | `group_signed_perm()` | the same for absolute values: `smaller_abs` |
#' | `group_multisym()` | `col2_of_smaller`: vectors are sorted by `col1` |
#' | `group_wreath()` | `Re_of_larger`, `Im_of_larger`, by the real parts |
#' | `group_shift()` | `peak`, the largest value, then `peak+1` and so on |
#'
#' With covariates, the order is that at their average. If `fixed` or
#' [align_mixture()] has put a mean in another order, printouts keep the
#' columns' names, and say that they need not be the data's.
#'
#' @param object,x A `foldmix` fit.
#' @param type String: the default above, the `"sandwich"`, or the inverse
#'   `"information"`.
#' @param newdata Rows to use in place of those fitted.
#' @param se,sequence Their known errors and sequences, as in
#'   [predict.foldmix()].
#' @param formula. Changes to the formula of a fit, as in [update()].
#' @param folded Logical: use the law of the representatives, as in
#'   [dfoldmix()]?
#' @param nsim Whole number: how many data sets to draw.
#' @param seed Whole number: a seed for these draws alone.
#' @param level Probability: the confidence level of the intervals.
#' @param unit String: for directions, the unit of angles. It is degrees, unless
#'   the rows had their own; see [orientations].
#' @param digits Whole number: significant digits to print.
#' @param ... For `update()`, the arguments of [foldmix()] to change. Otherwise
#'   it must be empty.
#' @param evaluate Logical: make the fit, or only give its call?
#' @return `coef()` a named vector; `vcov()` a matrix; `logLik()` a `logLik`;
#'   `nobs()` the total weight of the rows; `df.residual()` that less the number
#'   of free parameters for each column of values, spreads included;
#'   `weights()` the rows' weights, or `NULL`;
#'   `formula()` the columns of a fit made from a formula; `simulate()`
#'   a data frame with one data set, a vector or a matrix, in each column, and
#'   the attribute `"seed"` that [simulate()] describes;
#'   `summary()` a list whose `coefficients` are a matrix of estimates, errors
#'   and intervals. For directions, its `directions` give each component's
#'   angles and spread, with an interval or a cone; see also [group_crystal()].
#' @examples
#' set.seed(1)
#' fit <- foldmix(abs(rnorm(1000, 2)), group_sign(1), k = 1)
#' coef(fit)
#' vcov(fit)
#' BIC(fit)
#' head(simulate(fit, nsim = 2))
#' @name foldmix-methods
NULL

#' @rdname foldmix-methods
#' @export
coef.foldmix <- function(object, ...) {
  check_no_dots(..., .allowed = "complete")
  check_fit(object, "object")$coefficients
}

#' @rdname foldmix-methods
#' @export
vcov.foldmix <- function(object, type = c("auto", "sandwich", "information"),
                         ...) {
  object <- check_fit(object, "object")
  check_no_dots(..., .allowed = "complete")
  # The choices of format 1 had no "auto".
  type <- check_choice(if (length(type) == 2) type[1] else type, "type")
  held <- if (type == "auto") object$vcov
  covariance <- held %||% covariance_of(object, type)
  variances <- widened_variances(object, diag(covariance), confint(object))
  `diag<-`(covariance, variances)
}

#' @rdname foldmix-methods
#' @export
nobs.foldmix <- function(object, ...) {
  check_no_dots(..., .allowed = "use.fallback")
  object$n
}

#' @rdname foldmix-methods
#' @importFrom stats df.residual
#' @export
df.residual.foldmix <- function(object, ...) {
  check_no_dots(...)
  object <- check_fit(object, "object")
  columns <- if (has_one_value(object)) 1 else object$group$dim
  object$n - free_count(object$parameters) / columns
}

#' @rdname foldmix-methods
#' @export
weights.foldmix <- function(object, ...) {
  if ("working" %in% Filter(is.character, list(...))) {
    abort(
      "A fit has no working weights or hat values, which the types \"HC2\" ",
      "and \"HC3\" of the sandwich package need. Use \"HC0\" or \"HC1\", or ",
      "give `cluster` to foldmix(), whose vcov() allows for leverage."
    )
  }
  check_no_dots(...)
  weights <- rows_of(check_fit(object, "object"))$weights
  if (!is.null(weights)) stats::napredict(object$na.action, weights)
}

# Two-sided, as the sandwich package needs it to find a `cluster` in the data.
#' @rdname foldmix-methods
#' @export
formula.foldmix <- function(x, ...) {
  check_no_dots(..., .allowed = "env")
  terms <- terms_of(x)
  if (attr(terms, "response") > 0) {
    return(stats::formula(terms))
  }
  columns <- lapply(attr(terms, "term.labels"), str2lang)
  response <- as.call(c(quote(cbind), columns))
  stats::as.formula(call("~", response, 1), environment(terms))
}

#' @rdname foldmix-methods
#' @export
logLik.foldmix <- function(object, newdata = NULL, folded = FALSE, se = NULL,
                           sequence = NULL, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  check_flag(folded, "folded")
  own <- is.null(newdata) && is.null(se) && is.null(sequence)
  if (own && !is.null(object$chunks)) {
    rows <- object$chunks$rows
    value <- estimate_log_lik(object$estimate, object, object$n)
  } else {
    rows <- if (own) {
      rows_of(object)
    } else {
      whole_new_rows(object, newdata, se, sequence)
    }
    value <- rows_likelihood(object, rows, own)
  }
  if (folded) {
    images <- log_images(
      as_table(rows$x), object$group, object$family, !is.null(rows$steps)
    )
    value <- value + sum((rows$weights %||% 1) * images)
  }
  df <- free_count(object$parameters)
  count <- if (own) object$n else row_total(rows)
  structure(value, df = df, nobs = count, class = "logLik")
}

# Rows that all have a likelihood. One that is missing from a sequence has none,
# and keeps its place.
whole_new_rows <- function(fit, newdata, se, sequence) {
  rows <- new_rows(fit, newdata, se, TRUE, sequence)
  usable <- is_usable(fit, rows)
  if (!all(usable) && is.null(fit$chain)) {
    abort("`newdata` has missing values. Remove them.")
  }
  pick_rows(rows, which(usable))
}

# Rows that are not the fit's `own` are checked.
rows_likelihood <- function(fit, rows, own) {
  if (!own && any(outside_limits(rows, fit$group))) {
    return(-Inf)
  }
  problem <- if (own) bare_problem(fit) else problem_for(fit, rows)
  cpp_log_likelihood(problem, fit$estimate$state, rows) +
    row_total(rows) * log_volume(fit$space)
}

#' @rdname foldmix-methods
#' @export
simulate.foldmix <- function(object, nsim = 1, seed = NULL, folded = FALSE,
                             ...) {
  check_no_dots(...)
  nsim <- check_whole(nsim, "nsim")
  object <- check_fit(object, "object")
  check_draws(as.double(nsim) * round(object$n), object$group)
  check_flag(folded, "folded")
  draw <- function() {
    lapply(seq_len(nsim), function(set) {
      values <- simulated_values(object, folded)
      if (is.null(object$chain)) values else as_given(object, values)
    })
  }
  if (is.null(seed)) {
    # The generator has no state until it is first used.
    if (is.null(globalenv()$.Random.seed)) stats::runif(1)
    seed <- globalenv()$.Random.seed
    draws <- draw()
  } else {
    draws <- with_seed(check_number(seed, "seed"), draw())
    attr(seed, "kind") <- as.list(RNGkind())
  }
  structure(
    draws,
    names = paste0("sim_", seq_len(nsim)), row.names = c(NA, -NROW(draws[[1]])),
    class = "data.frame", seed = seed
  )
}

simulated_values <- function(fit, folded) {
  if (is_plain(fit)) {
    return(rfoldmix(round(fit$n), fit, folded))
  }
  rows <- draw_like(fit)
  if (!is.null(rows$status)) {
    need_package("survival", "Censored data")
    ends <- replace(rows$bounds, is.infinite(rows$bounds), NA)
    ends[rows$status == 1, ] <- rows$x[rows$status == 1]
    return(survival::Surv(ends[, 1], ends[, 2], type = "interval2"))
  }
  whole <- folded & stats::complete.cases(rows$x)
  rows$x[whole, ] <- move_rows(rows$x[whole, , drop = FALSE], fit$group)
  if (ncol(rows$x) == 1) c(rows$x) else rows$x
}

# The default method would pass a new formula as `formula`, not as `x`.
#' @rdname foldmix-methods
#' @export
update.foldmix <- function(object, formula., ..., # nolint: object_name_linter.
                           evaluate = TRUE) {
  # step() notes the formula in the call, under the name that lm() gives it.
  call <- object$call[names(object$call) != "formula"]
  changes <- match.call(expand.dots = FALSE)$...
  if (!missing(formula.)) {
    # One-sided formulas name columns, on both sides of the change.
    columns <- length(object$terms) == 2 &&
      length(stats::as.formula(formula.)) == 2
    old <- if (columns) stats::formula(object$terms) else formula(object)
    call$x <- stats::update(old, formula.)
  }
  for (name in names(changes)) {
    if (!is.null(changes[[name]]) || name %in% names(call)) {
      call[[name]] <- changes[[name]]
    }
  }
  if (length(changes) > sum(nzchar(names(changes)))) {
    abort("Name each argument to change.")
  }
  if (check_flag(evaluate, "evaluate")) eval(call, parent.frame()) else call
}
