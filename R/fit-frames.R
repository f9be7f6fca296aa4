# This file gives the model frame and the design matrix of a fit from a formula.

#' The variables and the design of a fit
#'
#' For a fit from a formula, these give what they give for [lm()]: the variables
#' of the formula in the rows that were fitted, and the design that the means of
#' all components share. The covariates of `shares` are in neither. A one-sided
#' formula names columns of values, so its design is the constant.
#'
#' @param formula,object A `foldmix` fit from a formula. Without `data`, it must
#'   have kept its rows.
#' @param data Data frame to read in place of the rows that were fitted. All its
#'   rows are kept. `model.matrix()` needs only the covariates.
#' @param ... Must be empty.
#' @return `model.frame()` gives a data frame with the attributes `"terms"` and,
#'   if rows were dropped, `"na.action"`. Any weights are its column
#'   `(weights)`. `model.matrix()` gives a matrix with the attributes `"assign"`
#'   and, if there are factors, `"contrasts"`.
#' @examples
#' set.seed(1)
#' doses <- data.frame(dose = runif(200, 1, 9))
#' doses$size <- abs(1 + log(doses$dose) + rnorm(200, sd = 0.4))
#' fit <- foldmix(size ~ log(dose), group_sign(1), 1, data = doses)
#' head(model.frame(fit))
#' head(model.matrix(fit))
#' @importFrom stats model.frame
#' @export
model.frame.foldmix <- function(formula, data = NULL, ...) {
  fit <- check_fit(formula, "formula")
  check_no_dots(...)
  terms <- terms_of(fit)
  if (!is.null(data)) {
    return(given_frame(fit, terms, data))
  }
  frame <- fit$model_frame %||% abort(
    "The fit holds no frame: it was made from chunks, with keep_data = FALSE, ",
    "or by an earlier version. Give the rows as `data`."
  )
  frame$`(weights)` <- fit$data$weights[given_places(fit)]
  frame[] <- lapply(frame, function(v) {
    if (is.factor(v) && !all(levels(v) %in% v)) droplevels(v) else v
  })
  structure(frame, na.action = fit$na.action)
}

#' @rdname model.frame.foldmix
#' @importFrom stats model.matrix
#' @export
model.matrix.foldmix <- function(object, data = NULL, ...) {
  fit <- check_fit(object, "object")
  check_no_dots(...)
  terms <- fit$predictor$terms %||% stats::terms(~1)
  frame <-
    if (is.null(data)) model.frame(fit) else given_frame(fit, terms, data)
  model.matrix(terms, frame, fit$predictor$contrasts)
}

terms_of <- function(fit) {
  fit$terms %||% abort(
    "This needs a fit from a formula. Refit with one as `x`, such as y ~ 1, ",
    "and with `data`."
  )
}

given_frame <- function(fit, terms, data) {
  if (!is.data.frame(data)) abort("`data` must be a data frame.")
  new_frame(fit, terms, data, \(...) model_frame(..., fit$predictor$levels))
}
