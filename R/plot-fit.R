#' Plot a fit or a selection
#'
#' `which = "fit"` shows the fit over a bounded sample of the rows, so it is as
#' quick for ten million as for ten thousand, and works for a fit from a stack.
#' What it draws depends on the data:
#'
#' * One column: a histogram of the representatives, with each component's
#'   curve and their sum.
#' * Two columns: the representatives coloured by class; the mirrors, dashed;
#'   what lies outside the fundamental domain, shaded; each component's contours
#'   holding 50% and 90% of it; and a filled confidence region for each mean.
#' * More columns: the same for each pair of the first five, with rows aligned
#'   to their means.
#' * Directions: a histogram of angles on the circle, or a stereographic
#'   projection from the south pole with confidence cones. Orientations are
#'   shown as the crystal direction along the sample's z axis, an inverse pole
#'   figure.
#' * Shifted signals: each mean, its confidence band, and some aligned rows.
#'
#' `"moments"` shows the misfit of each moment in standard errors, and `"trace"`
#' the solver's progress. For a selection, the plot is the residual curve with
#' its threshold, or the information criterion.
#'
#' @param x,object A `foldmix` fit or a `foldmix_selection`.
#' @param which String: the plot.
#' @param level Probability: the level of confidence regions.
#' @param ... Arguments of [plot.default()], such as `main` or `xlim`.
#'   For `autoplot()` there are none: add to its result.
#' @return `plot()` returns `x` invisibly; `autoplot()` returns a ggplot.
#' @examples
#' set.seed(1)
#' truth <- folded_mixture(
#'   group_signed_perm(2), c(0.6, 0.4), rbind(c(0.8, 2), c(2.5, 4)), sd = 0.5
#' )
#' fit <- foldmix(rfoldmix(1000, truth), truth$group, k = 2)
#' plot(fit)
#' plot(fit, "moments")
#' @export
plot.foldmix <- function(x, which = c("fit", "moments", "trace", "selection"),
                         level = 0.95, ...) {
  draw_scene(fit_scene(x, check_choice(which, "which"), level), ...)
  invisible(x)
}

#' @rdname plot.foldmix
#' @export
plot.foldmix_selection <- function(x, ...) {
  draw_scene(selection_scene(x), ...)
  invisible(x)
}

#' @rdname plot.foldmix
#' @exportS3Method ggplot2::autoplot
autoplot.foldmix <- function(object,
                             which = c("fit", "moments", "trace", "selection"),
                             level = 0.95, ...) {
  check_no_dots(...)
  scene_as_ggplot(fit_scene(object, check_choice(which, "which"), level))
}

#' @rdname plot.foldmix
#' @exportS3Method ggplot2::autoplot
autoplot.foldmix_selection <- function(object, ...) {
  check_no_dots(...)
  scene_as_ggplot(selection_scene(object))
}

fit_scene <- function(fit, which, level = 0.95) {
  check_unused(which != "fit", "which = \"fit\"", level)
  fit <- check_fit(fit, "x")
  check_probability(level, "level")
  switch(which,
    fit = data_scene(fit, level),
    moments = moment_scene(fit),
    trace = trace_scene(fit),
    selection = selection_scene(fit$selection %||% abort(
      "The fit was made for one `k`, so it has no selection."
    ))
  )
}

moment_scene <- function(fit) {
  misfit <- stats::residuals(
    check_moments(fit, "which = \"moments\""), type = "moments"
  )
  at <- seq_along(misfit)
  ends <- c(0.5, length(at) + 0.5, NA)
  list(panel(
    c(
      layer(
        "path", rep(ends, 2), rep(c(-2, 2), each = 3), "grey50", dashed = TRUE
      ),
      bars(at - 0.35, at + 0.35, misfit, component_colours(1))
    ),
    "Moment, by increasing degree", "Misfit in standard errors"
  ))
}

trace_scene <- function(fit) {
  criterion <- fit$trace$criterion
  likelihood <- fit$method == "ml"
  if (likelihood) criterion <- criterion - min(criterion) + 1
  criterion <- pmax(criterion, 1e-12)
  at <- seq_along(criterion)
  stage <- match(fit$trace$stage, unique(fit$trace$stage))
  firsts <- !duplicated(stage)
  colours <- component_colours(max(stage))
  list(panel(
    c(
      layer("path", at, criterion, "grey60"),
      layer("points", at, criterion, colours[stage]),
      layer(
        "text", at[firsts], criterion[firsts], colours, 0.8,
        label = fit$trace$stage[firsts]
      )
    ),
    "Iteration", if (likelihood) "1 + excess deviance" else "Criterion",
    xlim = c(1, 1.25 * max(at) + 1), ylim = range(criterion) * c(0.9, 1.3),
    log = TRUE
  ))
}

selection_scene <- function(selection) {
  table <- selection$table
  by_residual <- selection$rule %in% c("threshold", "j_test")
  values <- if (by_residual) {
    pmax(table$residual, selection$threshold / 1e3)
  } else {
    table[[selection$rule]]
  }
  values[!is.finite(values)] <- NA
  chosen <- table$k == selection$k
  colours <- component_colours(2)
  layers <- c(
    layer("path", table$k, values, colours[1], 2),
    layer("points", table$k, values, colours[1], 1.2),
    layer("points", table$k[chosen], values[chosen], colours[2], 2)
  )
  if (by_residual) {
    layers <- c(
      layers,
      layer(
        "path", range(table$k), rep(selection$threshold, 2), "grey40",
        dashed = TRUE
      ),
      layer(
        "text", min(table$k), selection$threshold, "grey40", 0.8,
        label = "threshold"
      )
    )
  }
  label <- if (by_residual) "Residual" else toupper(selection$rule)
  list(panel(
    layers, "Number of components", label, log = by_residual, ticks = table$k
  ))
}
