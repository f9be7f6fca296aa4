# This file draws the curves of profile(), each with the cut-off of its
# interval.

#' @rdname profile.foldmix
#' @export
plot.foldmix_profile <- function(x, ...) {
  draw_scene(profile_scene(x), ...)
  invisible(x)
}

#' @rdname profile.foldmix
#' @exportS3Method ggplot2::autoplot
autoplot.foldmix_profile <- function(object, ...) {
  check_no_dots(...)
  scene_as_ggplot(profile_scene(object))
}

profile_scene <- function(points) {
  colours <- component_colours(2)
  shown <- attr(points, "shown")
  lapply(utils::head(unique(points$term), 12), function(term) {
    own <- points[points$term == term, ]
    cutoff <- rep(own$cutoff[1], 2)
    layers <- c(
      layer("path", range(own$value), cutoff, "grey40", dashed = TRUE),
      layer("path", own$value, own$deviance, colours[1], 2),
      layer("points", own$value, own$deviance, colours[2 - own$converged], 0.7)
    )
    label <- if (term %in% names(shown)) shown[[term]] else term
    panel(layers, label, "Rise in deviance")
  })
}
