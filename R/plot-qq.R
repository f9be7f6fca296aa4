# This file draws the normal Q-Q plot of a fit's quantile residuals (Dunn and
# Smyth, 1996), with a simultaneous band. Points outside it have another colour.

qq_scene <- function(fit, level) {
  checked <- checked_residuals(fit)
  residuals <- checked$residuals
  ranks <- seq_along(residuals)
  normal <- stats::qnorm(stats::ppoints(ranks))
  band <- stats::qnorm(qq_band(checked, ranks, level))
  outside <- residuals < band[, 1] | residuals > band[, 2]
  # Dependent rows can have a band that is far wider than the picture.
  view <- range(residuals, normal) + c(-0.5, 0.5)
  band <- pmin(pmax(band, view[1]), view[2])
  list(panel(
    c(
      layer(
        "polygon", c(normal, rev(normal)), c(band[, 1], rev(band[, 2])),
        band_colour
      ),
      layer("path", range(normal), range(normal), "grey40", dashed = TRUE),
      layer(
        "points", normal, residuals, component_colours(2)[1 + outside], 0.7
      )
    ),
    "Normal quantile",
    paste0("Quantile residual", if (!has_one_value(fit)) " of the distance")
  ))
}
