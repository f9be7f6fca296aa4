# This file computes what a fit says of each row: its class, posterior
# probabilities, density, fitted value and residual.

#' Classes, densities and residuals from a fit
#'
#' These read the rows again, on request; fitting does not compute them.
#'
#' @param object A `foldmix` fit.
#' @param newdata Numeric vector, matrix or data frame, with any covariates; by
#'   default the rows that were fitted, padded with `NA` under
#'   [stats::na.exclude()]. Columns are matched by name when both sides have
#'   names. A row with a missing value gives `NA`, unless the fit was made with
#'   `na.action = na.pass`, and so does a masked length; see [group_radial()].
#'   A table or a histogram has a row for each cell with a count. A histogram's
#'   are the middles of its bins, which stand for the whole bins if the fit was
#'   made from one or with `rounding`.
#' @param type String: what to compute; see the value.
#' @param folded Logical: give the density of the representatives, as in
#'   [dfoldmix()]?
#' @param se The known errors of `newdata`, for a fit that was made with `se`.
#'   Leave it out if the fit found them in a column that `newdata` has too.
#' @param sequence The sequences of `newdata`, as in [foldmix()], for a fit that
#'   was made with `sequence`. By default they come from the fit's formula, if
#'   `newdata` has its variable, and otherwise the rows are one sequence.
#' @param ... Must be empty.
#' @return For `predict()`, by `type`:
#'   * `"class"`: integers, the most probable component of each row. It is a
#'     factor if the fit has `labels`.
#'   * `"posterior"`: a matrix of probabilities, one column a component. In a
#'     robust fit they are given that the row is no outlier. In a sequence
#'     they are given all its rows, and an outlier or a missing row has them
#'     too.
#'   * `"path"`: for a sequence, the classes that are likeliest together.
#'   * `"segments"`: the runs of one class on that path, as a data frame with
#'     their `sequence`, the numbers of their `first` and `last` rows, and their
#'     `component`.
#'   * `"density"`: the likelihood of each row as it was recorded, with any
#'     outliers' part, and in a sequence given the rows before it. The
#'     logarithms add up to `logLik()`.
#'   * `"aligned"`: a matrix with each row moved next to the mean of its class.
#'     A censored row is at its expected value, given its class and its bounds.
#'   * `"imputed"`: a matrix of the rows as they were given, with each gap
#'     filled by its expected value given the rest of its row. That is an
#'     average over the components and their images, so a value whose sign the
#'     rest cannot show is filled by zero. Gaussian and t fits can fill
#'     `newdata` even if they were made without `na.pass`. A row with nothing
#'     seen stays missing, as do counts and directions with any gap.
#'   * `"outlier"`: logical flags, for a fit that estimates a share of outliers.
#'     A row is flagged when a wide background with that share explains it
#'     better than all the components do.
#'   * `"mean"`: each component's mean at each row's covariates, as an array of
#'     rows by columns by components.
#'   * `"shares"`: a matrix of the shares at each row's covariates. These last
#'     two need only the covariates in `newdata`.
#'   * `"effect"`: for one column whose noise is known, a data frame with the
#'     posterior `mean` and `sd` of each row's true value, which takes the fit
#'     as exact. If the sign was lost, the row's own sign is taken as it stands,
#'     and `wrong_sign` is the chance that the true value does not share it.
#'     There are then also `lfdr` and `qvalue`; see below.
#'
#'   `fitted()` gives the mean of each row's class. `residuals()` gives each
#'   row's `"distance"` from that mean, or a matrix of the aligned `"rows"` less
#'   that mean; counts are taken as proportions, and censored rows at their
#'   expected values. With `"moments"` it gives the
#'   misfit of each moment of the stack, in standard errors, and with
#'   `"quantile"` the residuals below.
#' @section Discoveries:
#' These need a lost sign. For z-values, fit
#' `foldmix(z, group_sign(1), k = 1:3, se = 1)` and ask for `type = "effect"`. A
#' row's `lfdr`, its local false discovery rate, is the chance that its true
#' value is zero. Its `qvalue` is the mean `lfdr` of the fitted rows that are at
#' least as extreme. So of the rows with `qvalue <= 0.1`, about a tenth at most
#' are null.
#'
#' The rates are monotone only if no component is narrower than the null. These
#' models see to that, and each says what the noise is:
#'
#' | Model | Noise |
#' | --- | --- |
#' | `se` | the known errors |
#' | `fold_gaussian(sd = )` | that `sd` |
#' | `fold_gaussian(equal = TRUE)` | the common `sd`, an estimated null |
#'
#' A null such as `fixed = list(mean = 0, sd = 1)` serves only if the other
#' components come out wider, and is refused if they do not.
#'
#' Rows cannot tell a null from a very small effect. So the share of nulls is
#' taken as the largest that the fit allows, and the rates are conservative. If
#' a component is fixed as the null, with mean 0 and no spread beyond the noise,
#' its own share is used. That finds more, but is too bold if another component
#' lies close to zero.
#' @section Quantile residuals:
#' If the fit is right, these are standard normal, whatever the law and however
#' the rows were recorded (Dunn and Smyth, 1996). `plot(fit, "qq")` draws them,
#' and a fit has a note if they show that its tail does not fit.
#'
#' * For one column, a residual is the normal quantile of the probability below
#'   the row's folded value, given its covariates, error, truncation and known
#'   label, and the rows before it in a sequence. For two counts it is that of
#'   the first, or of the rarer if their order is lost.
#' * A count, a censored or rounded row, and a value on a grid each stand for a
#'   range of probabilities, and get a random point in it. So set a seed to
#'   repeat the result.
#' * For several columns, the residual is that of the row's distance from its
#'   class, as the density measures it: for Gaussians, Mahalanobis's. It is
#'   large for a far row and very negative for a central one. It is found by
#'   ranking the row among rows drawn from the fit, so it too is a little
#'   random. Rows with different errors or totals are ranked together.
#'
#' They compare a row with the components alone, so an outlier's is large.
#' @examples
#' set.seed(1)
#' x <- c(rnorm(600, 1, 0.4), rnorm(400, 4, 0.6))
#' fit <- foldmix(abs(x), group_sign(1), k = 2)
#' predict(fit, c(-1.2, 3.9))
#' predict(fit, c(-1.2, 3.9), type = "aligned")
#' head(residuals(fit))
#' qqnorm(residuals(fit, "quantile"))
#' @export
predict.foldmix <- function(object, newdata = NULL,
                            type = c(
                              "class", "posterior", "density", "aligned",
                              "outlier", "mean", "shares", "effect", "path",
                              "segments", "imputed"
                            ),
                            folded = FALSE, se = NULL, sequence = NULL, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  type <- check_choice(type, "type")
  check_unused(type != "density", "type = \"density\"", folded)
  if (type %in% c("mean", "shares")) {
    check_unused(TRUE, "a `type` that reads the values", se)
    return(predict_at_covariates(object, newdata, type))
  }
  # Any fit can fill the gaps of new rows.
  if (type == "imputed") object$partial <- TRUE
  rows <- new_rows(object, newdata, se, type == "density", sequence)
  decoded <- type %in% c("class", "posterior") && !is.null(object$chain)
  if (decoded || type %in% c("path", "segments")) {
    return(predict_states(object, rows, type))
  }
  result <- for_each_row(object, rows, is.null(newdata), function(rows) {
    switch(type,
      class = as_classes(row_classes(object, rows), object),
      posterior = row_posteriors(object, rows),
      density = row_densities(object, rows, check_flag(folded, "folded")),
      aligned = aligned_rows(object, rows),
      imputed = imputed_rows(object, rows),
      outlier = flag_outliers(object, rows),
      effect = row_effects(object, rows, row_posteriors(object, rows))
    )
  })
  switch(type,
    effect = as.data.frame(result),
    imputed =
      in_given_columns(result, given_columns(newdata) %||% object$given),
    result
  )
}

# A `table` with its columns in the order of those `given`, if it has them all.
in_given_columns <- function(table, given) {
  order <- match(given, colnames(table), 0)
  if (!setequal(order[order > 0], seq_len(NCOL(table)))) {
    return(table)
  }
  table[, order, drop = FALSE]
}

# A state has a law at every step of a sequence, even where the row is missing.
predict_states <- function(fit, rows, type) {
  need_sequence(fit, paste0("type = ", quoted(type)))
  rows <- pick_rows(rows, which(is_usable(fit, rows)))
  if (type == "segments") {
    segments <- path_segments(state_path(fit, rows), rows$layout)
    return(revise(segments, component = as_classes(segments$component, fit)))
  }
  laws <- if (type != "path") state_laws(fit, rows)$smoothed
  in_given_order(layout = rows$layout, switch(type,
    path = as_classes(state_path(fit, rows), fit),
    class = as_classes(max.col(laws, "first"), fit),
    posterior = `colnames<-`(laws, component_names(fit))
  ))
}

# What f() gives for those of the new_rows() that are usable, with NA for the
# others, in the order that the user gave them. They may be the fit's `own`.
for_each_row <- function(fit, rows, own, f) {
  usable <- is_usable(fit, rows)
  result <- if (all(usable)) {
    f(rows)
  } else {
    pad_rows(f(pick_rows(rows, usable)), usable)
  }
  if (own) as_given(fit, result) else in_given_order(result, rows$layout)
}

row_classes <- function(fit, rows) {
  scores <- if (is.null(rows$sequence)) component_joint else row_posteriors
  max.col(scores(fit, rows), "first")
}

row_posteriors <- function(fit, rows) {
  chances <- if (is.null(rows$sequence)) {
    softmax(component_joint(fit, rows))
  } else {
    take_rows(state_laws(fit, rows)$smoothed, step_places(rows))
  }
  `colnames<-`(chances, component_names(fit))
}

row_densities <- function(fit, rows, folded) {
  logs <- log_row_sums(recorded_joint(fit, rows))
  logs[outside_limits(rows, fit$group)] <- -Inf
  if (folded) {
    logs <- fold_density(logs, rows$x, fit$mixture, !is.null(rows$steps))
  }
  exp(logs)
}

aligned_rows <- function(fit, rows) {
  classes <- row_classes(fit, rows)
  means <- by_label(row_means(fit, rows), classes)
  if (!is.null(rows$status)) {
    rows$x <- completed_values(fit, rows, classes, means)
  }
  # Landmarks and signals have their gaps filled first, so that a whole row can
  # be aligned.
  filled <- if (has_poses(fit$group)) imputed_rows(fit, rows) else rows$x
  whole <- stats::complete.cases(filled)
  aligned <- NA * rows$x
  aligned[whole, ] <- move_rows(
    take_rows(filled, whole), fit$group, take_rows(means, whole)
  )
  aligned
}

# Each gap is filled by its mean, over the components and over all their images.
imputed_rows <- function(fit, rows) {
  short <- which(!stats::complete.cases(rows$x))
  if (length(short) == 0) {
    return(rows$x)
  }
  chances <- take_rows(row_posteriors(fit, rows), short)
  some <- pick_rows(rows, short)
  each <- cpp_expected_values(problem_for(fit, some), fit$estimate$state, some)
  expected <- Reduce(`+`, Map(`*`, each, lapply(asplit(chances, 2), c)))
  rows$x[short, ] <- ifelse(is.na(some$x), expected, some$x)
  rows$x
}

predict_at_covariates <- function(fit, newdata, type) {
  part <- c(mean = "predictor", shares = "labels")[[type]]
  rows <- if (is.null(newdata)) {
    rows_of(fit)
  } else {
    new_covariates(fit, newdata, parts = part)
  }
  discrete <- support_of(fit$family)$discrete
  values <- counted_rows(newdata, fit$group, discrete, "newdata")$x
  n <- if (is.null(newdata)) row_count(rows) else NROW(values)
  pad <- function(table) if (is.null(newdata)) as_given(fit, table) else table
  if (type == "shares") {
    return(`colnames<-`(pad(row_shares(fit, rows, n)), component_names(fit)))
  }
  means <- as_slices(lapply(row_means(fit, rows, n), pad))
  structure(means, dimnames = list(NULL, fit$names, component_names(fit)))
}

#' @rdname predict.foldmix
#' @export
fitted.foldmix <- function(object, newdata = NULL, se = NULL, ...) {
  object <- check_fit(object, "object")
  classes <- as.integer(predict(object, newdata, "class", se = se, ...))
  if (is.null(object$predictor)) {
    return(component_means(object, classes))
  }
  means <- predict(object, newdata, "mean")
  fitted <- by_label(lapply(seq_len(object$k), slice, array = means), classes)
  `colnames<-`(fitted, object$names)
}

#' @rdname predict.foldmix
#' @export
residuals.foldmix <- function(object,
                              type = c(
                                "distance", "rows", "moments", "quantile"
                              ),
                              newdata = NULL, se = NULL, sequence = NULL, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  type <- check_choice(type, "type")
  if (type == "quantile") {
    rows <- new_rows(object, newdata, se, TRUE, sequence)
    return(for_each_row(object, rows, is.null(newdata), function(rows) {
      residuals <- quantile_residuals(object, rows)
      replace(residuals, outside_limits(rows, object$group), NA)
    }))
  }
  if (type != "moments") {
    aligned <- predict(object, newdata, "aligned", se = se, sequence = sequence)
    rows <- support_of(object$family)$as_means(aligned) -
      stats::fitted(object, newdata, se, sequence = sequence)
    return(if (type == "rows") rows else sqrt(rowSums(rows^2)))
  }
  check_unused(TRUE, "a `type` of rows", newdata, se)
  object <- check_moments(object, "type = \"moments\"")
  linear <- linearise(object, efficient = TRUE)
  scale <-
    if (is.null(object$inference$reference)) 1 else object$inference$excess
  stats::setNames(sqrt(object$n / scale) * linear$residual, linear$blocks)
}
