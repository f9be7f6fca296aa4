# This file defines the support of directions, axes and orientations, which is
# the unit sphere. A point of the circle is rounded as an angle. See
# law-support.R for the fields.

sphere_support <- function() {
  unordered <- "directions have no order for a limit to refer to"
  new_support(
    linear = FALSE, angular = TRUE, range = "correlation",
    ties = c(each_term = 0, once = 1), basis = "harmonic",
    objections = list(
      errors = "errors in the columns would take a row off the sphere",
      truncation = unordered, censoring = unordered,
      gaps = "a row that lacks a column is no direction",
      offset = "only the direction of the predictor counts, so it has no scale"
    ),
    rows = function(x, name) as_unit_rows(as_table(x), name),
    means = function(mean, name) {
      check_whole_means(mean, "a direction")
      as_unit_rows(mean, name)
    },
    to_rounded = function(x, group) cbind(atan2(x[, 2], x[, 1])),
    from_rounded = function(angles) cbind(cos(angles), sin(angles)),
    steps = angle_steps
  )
}

angle_steps <- function(rounding, rows) {
  rounding <- step_in_radians(rounding, rows$units)
  if (ncol(rows$x) > 2 || any(rounding >= 2 * pi)) {
    abort(
      "`rounding` of directions is for angles on the circle, and is a step in ",
      "radians, such as 10 * pi / 180, or in the unit of `circular` angles."
    )
  }
  rounding
}

# Angles with a frame are rounded in its unit.
step_in_radians <- function(rounding, units) {
  frame <- angle_frame(units)
  if (is.null(frame)) rounding else rounding * radians_in(frame$unit)
}
