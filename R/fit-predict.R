#' Classes, densities and residuals from a fit
#'
#' These read the rows again, on request; fitting does not compute them.
#'
#' @param object A `foldmix` fit.
#' @param newdata Numeric vector, matrix or data frame; by default the rows that
#'   were fitted, padded with `NA` under [stats::na.exclude()]. Columns are
#'   matched by name when both sides have names.
#' @param type String: what to compute; see the value.
#' @param folded Logical: give the density of the representatives, as in
#'   [dfoldmix()]?
#' @param ... Must be empty.
#' @return For `predict()`, by `type`:
#'   * `"class"`: integers, the most probable component of each row.
#'   * `"posterior"`: a matrix of probabilities, one column a component.
#'   * `"density"`: numbers, as from [dfoldmix()].
#'   * `"aligned"`: a matrix with each row moved next to the mean of its class.
#'   * `"outlier"`: logical flags, for a fit that estimates a share of outliers.
#'     A row is flagged when a wide background with that share explains it
#'     better than all the components do.
#'
#'   `fitted()` gives the mean of each row's class. `residuals()` gives each
#'   row's `"distance"` from that mean, a matrix of the aligned `"rows"` less
#'   that mean, or the misfit of the orthonormalised `"moments"` in standard
#'   errors.
#' @examples
#' set.seed(1)
#' x <- c(rnorm(600, 1, 0.4), rnorm(400, 4, 0.6))
#' fit <- foldmix(abs(x), group_sign(1), k = 2)
#' predict(fit, c(-1.2, 3.9))
#' predict(fit, c(-1.2, 3.9), type = "aligned")
#' head(residuals(fit))
#' @export
predict.foldmix <- function(object, newdata = NULL,
                            type = c(
                              "class", "posterior", "density", "aligned",
                              "outlier"
                            ),
                            folded = FALSE, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  type <- check_choice(type, "type")
  check_unused(type != "density", "type = \"density\"", folded)
  points <- if (is.null(newdata)) {
    as_table(rows_of(object)$x)
  } else {
    new_points(object, newdata)
  }
  mixture <- object$mixture
  classes <- function(points) {
    max.col(log_joint_density(mixture, points), "first")
  }
  result <- on_complete_rows(points, switch(type,
    class = classes,
    posterior = function(points) {
      joint <- log_joint_density(mixture, points)
      structure(
        exp(joint - log_row_sums(joint)),
        dimnames = list(NULL, seq_len(object$k))
      )
    },
    density = function(points) dfoldmix(points, mixture, folded = folded),
    aligned = function(points) {
      move_rows(
        points, object$group, mixture$mean[classes(points), , drop = FALSE]
      )
    },
    outlier = function(points) flag_outliers(object, points)
  ))
  if (is.null(newdata)) stats::napredict(object$na.action, result) else result
}

new_points <- function(fit, newdata) {
  if (!is.null(fit$terms) && is.data.frame(newdata)) {
    newdata <- formula_frame(fit$terms, newdata)
  }
  points <- as_points(newdata, fit$group, "newdata", fit$names)
  supported(points, fit$family, "newdata")
}

#' @rdname predict.foldmix
#' @export
fitted.foldmix <- function(object, newdata = NULL, ...) {
  object$mixture$mean[predict(object, newdata, "class", ...), , drop = FALSE]
}

#' @rdname predict.foldmix
#' @export
residuals.foldmix <- function(object, type = c("distance", "rows", "moments"),
                              newdata = NULL, ...) {
  check_no_dots(...)
  type <- check_choice(type, "type")
  if (type != "moments") {
    rows <- predict(object, newdata, "aligned") - stats::fitted(object, newdata)
    return(if (type == "rows") rows else sqrt(rowSums(rows^2)))
  }
  check_unused(TRUE, "a `type` of rows", newdata)
  object <- check_moments(object, "type = \"moments\"")
  linear <- linearise(object, efficient = TRUE)
  stats::setNames(sqrt(object$n) * linear$residual, linear$blocks)
}
