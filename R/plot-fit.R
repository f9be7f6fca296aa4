# This file has the plot methods of fits and selections, and picks the scene
# that suits the data. It also draws the moments' misfit and the solver's trace.

#' Plot a fit or a selection
#'
#' `which = "fit"` shows the fit over a bounded sample of the rows, so it is as
#' quick for ten million as for ten thousand, and works for a fit from a stack.
#' What it draws depends on the data:
#'
#' * **One column**: a histogram of the representatives, with each component's
#'   curve, and their sum in a pointwise confidence band. Where rows were
#'   truncated away the curves are dashed. Censored rows are counted at their
#'   limits. If a few far values make the bins wide, give `xlim`.
#' * **Two columns**: the representatives, coloured by class. Mirrors are
#'   dashed, and what lies beyond them is shaded. Each component has contours
#'   that hold 50% and 90% of it, if it is Gaussian, and its mean a filled
#'   confidence region.
#' * **More columns**: the same for each pair of the first five, with rows
#'   aligned to their means.
#' * **Covariates**: each column against one covariate, with each component's
#'   line. A line is solid as it is folded, and dashed where it has crossed a
#'   mirror. Other numbers are held at their medians, and factors get a line for
#'   each of their commonest levels.
#' * **Two counts**: a histogram of the larger share.
#' * **Angles**: a rose diagram of all their images, in which areas are shares,
#'   with each component's density and their sum.
#' * **Directions**: an equal-area projection with a 90% contour and a
#'   confidence cone for each component.
#'   Axes are shown on the lower hemisphere, and crystal directions in their
#'   fundamental sector.
#' * **Orientations**: equal-area pole figures of the upper hemisphere, with the
#'   sample's axes. Contours are of the fitted density in multiples of uniform,
#'   and the one at 1 is dashed. They resolve about a degree.
#' * **Misorientations**: a histogram of their angles.
#' * **Shifted signals**: each mean, its confidence band, and some aligned rows,
#'   turned so that the peak is in the middle.
#' * **Landmarks**: each mean shape with its aligned rows around it, turned so
#'   that the longest axis is level. With several components, the means are then
#'   overlaid, with a grey line from each point of the first to its place in the
#'   others, and the aligned rows are drawn on their first two principal
#'   components. Points in space are seen from two sides. With covariates, these
#'   and signals show the mean at their average.
#'
#' Where the group sorts the columns, an axis is named for its place in that
#' order, such as `smaller`; see [foldmix-methods].
#'
#' The other plots are:
#'
#' * `"qq"`: a normal Q-Q plot of the quantile residuals of
#'   [residuals.foldmix()], for at most 2,048 rows. If the fit is right, all the
#'   points lie in the band with at least about the probability `level`; those
#'   outside it are orange. Points above it on the right are rows that lie
#'   further out than the fit allows. A robust fit leaves its outliers out.
#' * `"sequence"`: the first four columns along the rows of a fit made with
#'   `sequence`. Colours are the states on the likeliest path, black lines their
#'   means, and outliers are grey. At most 10,000 rows are drawn.
#' * `"moments"`: the misfit of each moment of the stack, in standard errors.
#' * `"trace"`: the solver's progress.
#' * `"selection"`: what chose `k`. This is also the plot of a selection.
#' * `"inverse"`: for orientations, the inverse pole figure of an `axis` of the
#'   sample.
#' * `"map"`: each row's class at its `coordinates`, with outliers in grey.
#' * `"orientations"`: each row at its `coordinates`, in the usual colours of
#'   that inverse pole figure, with their key.
#'
#' @param x,object A `foldmix` fit or a `foldmix_selection`.
#' @param which String: the plot.
#' @param level Probability: the level of confidence regions and bands.
#' @param ... Arguments of [plot.default()], such as `main` or `xlim`.
#'   For `autoplot()` there are none: add to its result.
#' @param coordinates For a map, a matrix or data frame with the two coordinates
#'   of each row that was fitted.
#' @param covariate String: the covariate to draw lines against. The default is
#'   the first numeric one.
#' @param poles Miller indices of the planes whose poles are drawn, such as
#'   `c(1, 1, 1)` or `c(1, 0, -1, 0)`, or a list of them.
#' @param axis String: the sample's axis.
#' @param links For landmarks, the points to join: a matrix with a pair of their
#'   numbers in each row, or a vector that one line is to pass along.
#' @return `plot()` returns `x` invisibly; `autoplot()` returns a ggplot.
#' @examples
#' set.seed(1)
#' truth <- folded_mixture(
#'   group_signed_perm(2), c(0.6, 0.4), rbind(c(0.8, 2), c(2.5, 4)), sd = 0.5
#' )
#' fit <- foldmix(rfoldmix(1000, truth), truth$group, k = 2)
#' plot(fit)
#' plot(fit, "qq")
#' plot(fit, "moments")
#' @export
plot.foldmix <- function(x,
                         which = c(
                           "fit", "moments", "trace", "selection", "inverse",
                           "map", "orientations", "qq", "sequence"
                         ),
                         level = 0.95, ..., coordinates = NULL,
                         covariate = NULL, poles = NULL,
                         axis = c("z", "x", "y"), links = NULL) {
  which <- check_choice(which, "which")
  axis <- check_choice(axis, "axis")
  scene <- fit_scene(
    x, which, level, coordinates, covariate, poles, axis, list(...)$xlim, links
  )
  draw_scene(scene, ...)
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
                             which = c(
                               "fit", "moments", "trace", "selection",
                               "inverse", "map", "orientations", "qq",
                               "sequence"
                             ),
                             level = 0.95, ..., coordinates = NULL,
                             covariate = NULL, poles = NULL,
                             axis = c("z", "x", "y"), links = NULL) {
  check_no_dots(...)
  which <- check_choice(which, "which")
  axis <- check_choice(axis, "axis")
  scene_as_ggplot(
    fit_scene(
      object, which, level, coordinates, covariate, poles, axis, links = links
    )
  )
}

#' @rdname plot.foldmix
#' @exportS3Method ggplot2::autoplot
autoplot.foldmix_selection <- function(object, ...) {
  check_no_dots(...)
  scene_as_ggplot(selection_scene(object))
}

fit_scene <- function(fit, which, level = 0.95, coordinates = NULL,
                      covariate = NULL, poles = NULL, axis = "z", view = NULL,
                      links = NULL) {
  check_unused(!which %in% c("fit", "qq"), "a plot with a band", level)
  check_unused(!which %in% c("map", "orientations"), "a map", coordinates)
  check_unused(
    !which %in% c("inverse", "orientations"), "an inverse pole figure", axis
  )
  fit <- check_fit(fit, "x")
  check_unused(which != "fit" || !has_orientations(fit), "pole figures", poles)
  check_unused(
    which != "fit" || is.null(fit$predictor) || has_poses(fit$group),
    "covariates to plot", covariate
  )
  check_unused(
    which != "fit" || !group_is(fit$group, "landmarks"), "landmarks", links
  )
  check_probability(level, "level")
  switch(which,
    fit = data_scene(fit, level, covariate, poles, view, links),
    inverse = inverse_scene(fit, axis),
    orientations = orientation_scene(fit, coordinates, axis),
    map = map_scene(fit, coordinates),
    qq = qq_scene(fit, level),
    sequence = sequence_scene(fit),
    moments = moment_scene(fit),
    trace = trace_scene(fit),
    selection = selection_scene(fit$selection %||% abort(
      "The fit was made for one `k`, so it has no selection."
    ))
  )
}

data_scene <- function(fit, level, covariate, poles, view, links) {
  d <- fit$group$dim
  support <- support_of(fit$family)
  if (group_is(fit$group, "landmarks")) {
    shape_scene(fit, links)
  } else if (!is.null(fit$predictor) && !has_poses(fit$group)) {
    regression_scene(fit, covariate)
  } else if (support$angular) {
    sphere_scene(fit, level, poles)
  } else if (d == 1) {
    scene <- if (has_bare_values(fit)) line_scene else recorded_line_scene
    scene(fit, level, view)
  } else if (d == 2) {
    if (support$discrete) count_scene(fit) else plane_scene(fit, level)
  } else if (group_is(fit$group, "signals") && d > 3) {
    signal_scene(fit, level)
  } else {
    pairs_scene(fit, level)
  }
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
