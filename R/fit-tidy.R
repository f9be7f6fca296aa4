# This file gives a fit as data frames, through the generics of broom.

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' A fit as data frames
#'
#' With these methods `mice::pool()` combines the fits to several imputations.
#' It matches coefficients by name, so if there are several components, first
#' give each fit the order and the images of one of them by [align_mixture()].
#'
#' @param x A `foldmix` fit.
#' @param conf.int Logical: add the default intervals of [confint.foldmix()]?
#' @param conf.level Probability: their level.
#' @param effects,parametric,exponentiate A string and two logical values, which
#'   mice passes to every model. Only the defaults apply.
#' @param newdata,data Numeric vector, matrix or data frame; by default the rows
#'   that were fitted, with the covariates of their means. Other columns of a
#'   data frame are kept. It must hold the values, since they decide the class;
#'   for means at covariates alone, see [predict.foldmix()].
#' @param se The known errors of `newdata`, as in [predict.foldmix()].
#' @param ... Must be empty.
#' @return Data frames. `tidy()` has a row for each coefficient, named as in
#'   [coef()][foldmix-methods]: where the group sorts the columns, the first
#'   column's name stands for the first in that order. `glance()` has
#'   one row for the fit; its likelihood is `NA` when the fit has no rows or no
#'   density. `augment()` adds to each row its `.class`, the `.uncertainty` of
#'   that class, its `.density` and, for a fit with outliers, `.outlier`. Then
#'   come the mean of its class, `.fitted`, and the aligned row less that mean,
#'   `.resid`. These two are matrices if the values have several columns.
#' @examples
#' set.seed(1)
#' fit <- foldmix(abs(c(rnorm(600, 1, 0.4), rnorm(400, 4))), group_sign(1), 2)
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' head(augment(fit))
#' @export
tidy.foldmix <- function(x,
                         conf.int = FALSE, # nolint: object_name_linter.
                         conf.level = 0.95, # nolint: object_name_linter.
                         effects = "fixed", parametric = TRUE,
                         exponentiate = FALSE, ...) {
  check_no_dots(...)
  check_choice(effects, "effects")
  if (!check_flag(parametric, "parametric")) {
    abort("`parametric` must be TRUE, since a fit has no smooth terms.")
  }
  if (check_flag(exponentiate, "exponentiate")) {
    abort(
      "`exponentiate` must be FALSE, since only some coefficients could be ",
      "logarithms. Use derive() for a function of them."
    )
  }
  check_unused(!isTRUE(conf.int), "conf.int = TRUE", conf.level)
  table <- data.frame(
    term = names(coef(x)), estimate = coef(x),
    std.error = reported_errors(check_fit(x, "x")), row.names = NULL
  )
  if (check_flag(conf.int, "conf.int")) {
    table[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level))
  }
  table
}

#' @rdname tidy.foldmix
#' @export
glance.foldmix <- function(x, ...) {
  x <- check_fit(x, "x")
  check_no_dots(...)
  known <- !is.null(x$data %||% x$chunks) && law_can(x$family, "density")
  likelihood <- if (known) logLik(x)
  test <- if (has_test(x)) x$inference
  data.frame(
    k = x$k, nobs = x$n, method = x$method, converged = x$converged,
    statistic = test$statistic %||% NA_real_, df = test$df %||% NA_real_,
    p.value = j_p_value(test), logLik = c(likelihood %||% NA_real_),
    AIC = if (known) stats::AIC(likelihood) else NA_real_,
    BIC = if (known) stats::BIC(likelihood) else NA_real_,
    df.residual = df.residual(x)
  )
}

#' @rdname tidy.foldmix
#' @export
augment.foldmix <- function(x, newdata = NULL, data = NULL, se = NULL, ...) {
  check_no_dots(...)
  check_unused(!is.null(newdata), "`newdata` left out", data)
  newdata <- newdata %||% data
  x <- check_fit(x, "x")
  table <- newdata %||% as_given(x, as_table(rows_of(x)$x))
  if (!is.data.frame(table)) {
    if (!is.null(newdata)) table <- new_single_rows(x, newdata, se, TRUE)$x
    table <- stats::setNames(as.data.frame(table), value_labels(x))
  }
  if (is.null(newdata)) {
    covariates <- rows_of(x)$variables
    table[names(covariates)] <- lapply(covariates, function(values) {
      values[as_given(x, seq_along(values))]
    })
  }
  # The `data` that were fitted keep their known labels and their sequences.
  if (!is.null(data) && !is.null(x$classes %||% x$chain)) newdata <- NULL
  posterior <- predict(x, newdata, "posterior", se = se)
  if (nrow(posterior) != nrow(table)) {
    abort("`data` must be the rows that were fitted. Give others as `newdata`.")
  }
  table$.class <-
    factor(max.col(posterior, "first"), seq_len(x$k), component_names(x))
  table$.uncertainty <- 1 - row_max(posterior)
  table$.density <- predict(x, newdata, "density", se = se)
  if (has_background(x$estimate$state)) {
    table$.outlier <- predict(x, newdata, "outlier", se = se)
  }
  as_column <- function(values) if (ncol(values) == 1) c(values) else values
  table$.fitted <- as_column(stats::fitted(x, newdata, se))
  table$.resid <- as_column(stats::residuals(x, "rows", newdata, se))
  table
}

# The names of the data's columns, which are x1, x2 and so on if they had none.
value_labels <- function(fit) {
  fit$names %||% paste0("x", if (fit$group$dim > 1) seq_len(fit$group$dim))
}
