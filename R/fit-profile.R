# This file traces the profile likelihood of a coefficient, or for a moment fit
# the profile of the GMM criterion.

#' Profiles of a fit's coefficients
#'
#' How much worse the fit becomes as one coefficient is moved and all others
#' adjust. The profile interval of [confint.foldmix()] is where this curve lies
#' below its cut-off. A curve that is far from a parabola shows that a standard
#' error would mislead.
#'
#' The curve is of the deviance, or for a moment fit of the GMM criterion, above
#' its least value. It is traced a little beyond the cut-off on each side,
#' unless the coefficient's range ends first. Where a second optimum lies
#' further out, the curve skips the hump between them. There is a warning if it
#' stays below the cut-off without end, and if the solver did not converge.
#'
#' @param fitted A `foldmix` fit that has its rows or a stack.
#' @inheritParams confint.foldmix
#' @param x,object The result.
#' @param ... For `plot()`, arguments of [plot.default()]. Otherwise it must be
#'   empty.
#' @return A data frame of class `foldmix_profile`, with a row for each point:
#'   the `term`, its `value`, the `deviance` there, the `cutoff` at `level`, and
#'   whether the point `converged`. The plots draw at most 12 terms. A `term`
#'   is named as in [coef()][foldmix-methods], but the plots call sorted columns
#'   what `summary()` does, such as `mean[1,smaller]`.
#' @examples
#' set.seed(1)
#' fit <- foldmix(abs(rnorm(500, 0.8)), group_sign(1), k = 1)
#' plot(profile(fit))
#' @importFrom stats profile
#' @export
profile.foldmix <- function(fitted, parm = NULL, level = 0.95, ...) {
  fit <- check_fit(fitted, "fitted")
  check_no_dots(...)
  check_probability(level, "level")
  need_narrow(fit$family, "profile()")
  wanted <- unique(coefficient_positions(fit, parm))
  if (!can_profile(fit) || length(wanted) == 0) {
    abort(
      "profile() needs a fit by foldmix() with something to estimate, and ",
      "with its rows or a stack."
    )
  }
  terms <- names(fit$coefficients)
  shown <- shown_terms(fit)[wanted]
  edge <- coefficient_ends(fit, wanted, level)
  reaches <- c(0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.1, 1.2)
  along <- rep(wanted, each = length(reaches))
  curve <- coefficient_ends(fit, along, level, reaches)
  warn_if_failed(edge, unname(shown))
  open <- shown[rowSums(edge$open) > 0]
  if (length(open) > 0) {
    warn(
      "The profile of ", toString(open, 100), " never reaches its cut-off on ",
      "one side, so the interval is open there."
    )
  }
  place <- c(wanted, wanted, wanted, along, along)
  points <- data.frame(
    term = terms[place],
    value = unname(c(fit$coefficients[wanted], edge$value, curve$value)),
    deviance = pmax(c(0 * wanted, edge$rise, curve$rise), 0),
    cutoff = edge$cutoff[match(place, wanted), 1],
    converged = !c(logical(length(wanted)), edge$failed, curve$failed)
  )
  points$value <- clip_to_range(fit, points$value, place)
  order <- order(match(place, wanted), points$value, points$deviance)
  # Every reach beyond the end of a range gives that end.
  widths <- stats::ave(points$value, place, FUN = \(v) diff(range(v)))
  steps <- round((points$value - fit$coefficients[place]) / widths, 3)
  points <- points[order[!duplicated(paste(place, steps)[order])], ]
  structure(
    points, row.names = seq_len(nrow(points)), shown = shown,
    class = c("foldmix_profile", "data.frame")
  )
}
