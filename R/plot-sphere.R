# Scenes for directions and orientations.

circle_scene <- function(fit) {
  degrees <- function(points) atan2(points[, 2], points[, 1]) * 180 / pi
  domain <- range(
    degrees(move_rows(angles_to_rows(seq(0, 360, 0.05), "degrees"), fit$group))
  )
  grid <- seq(domain[1], domain[2], length.out = 400)
  curves <- folded_curves(fit, angles_to_rows(grid, "degrees")) * pi / 180
  with_headroom(panel(
    histogram_layers(degrees(fit$pilot), grid, curves),
    "Angle in degrees", "Density"
  ))
}

sphere_scene <- function(fit, points, level) {
  if (fit$group$dim == 2) {
    return(circle_scene(fit))
  }
  classes <- plot_classes(fit, points)
  means <- fit$mixture$mean
  view <- if (fit$group$dim == 4) {
    pole_view(fit$group)
  } else {
    list(group = fit$group, direction = identity)
  }
  poles <- move_rows(view$direction(means), view$group)
  shown <- stereographic(move_rows(view$direction(points), view$group))
  at <- stereographic(poles)
  circle <- angles_to_rows(seq(0, 360, 2), "degrees")
  layers <- c(
    layer("path", circle[, 1], circle[, 2], "grey40"),
    mirror_circles(view$group),
    layer(
      "points", shown[, 1], shown[, 2], point_colours(fit, points, classes),
      point_size(points)
    )
  )
  cones <- confidence_cone(fit, level, "radians")
  for (j in seq_len(fit$k)) {
    rim <- stereographic(small_circle(poles[j, ], min(cones[j], pi / 2)))
    layers <- c(
      layers, layer("polygon", rim[, 1], rim[, 2], faded("black", 0.55))
    )
  }
  layers <- c(
    layers, layer("points", at[, 1], at[, 2], "black", 0.4),
    layer("text", at[, 1], at[, 2], "black", label = seq_len(fit$k))
  )
  window <- function(values) {
    pmin(pmax(range(values, 0) + c(-0.05, 0.05), -3), 3)
  }
  list(panel(
    layers, "", "", window(shown[, 1]), window(shown[, 2]), square = TRUE,
    bare = TRUE
  ))
}

# An orientation seen as the crystal direction along the sample's z axis, on
# which the crystal's rotations and the inversion act.
pole_view <- function(group) {
  firsts <- t(
    vapply(group_elements(group), function(element) element[, 1], numeric(4))
  )
  crystal <- group$kind == "crystal"
  rotations <- if (crystal) asplit(rows_to_rotations(firsts), 3)
  list(
    group = new_listed_group(
      "crystal", "poles", c(rotations, list(-diag(3))), near_pole
    ),
    direction = function(q) rotation_entries(q)[, c(3, 6, 9), drop = FALSE]
  )
}

stereographic <- function(directions) {
  directions[, 1:2, drop = FALSE] / pmax(1 + directions[, 3], 1e-3)
}

small_circle <- function(axis, angle) {
  around <- angles_to_rows(seq(0, 360, 1), "degrees") %*%
    complement(cbind(axis))
  add_to_rows(sin(angle) * around, cos(angle) * axis)
}

mirror_circles <- function(group) {
  is_mirror <- function(g) det(g) < 0 && abs(sum(diag(g)) - 1) < 1e-8
  mirrors <- Filter(is_mirror, group_elements(group))
  do.call(c, lapply(mirrors, function(mirror) {
    circle <- small_circle(eigen(mirror, symmetric = TRUE)$vectors[, 3], pi / 2)
    circle[circle[, 3] < -1e-9, ] <- NA
    shown <- stereographic(circle)
    layer("path", shown[, 1], shown[, 2], "grey55", dashed = TRUE)
  }))
}
