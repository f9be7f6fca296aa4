# Scenes that show a fit over its rows.

data_scene <- function(fit, level) {
  points <- fit$engine$pilot
  if (fit$family$kind == "vmf") {
    return(
      if (fit$group$dim == 2) {
        circle_scene(fit)
      } else {
        sphere_scene(fit, thin(points, 3000), level)
      }
    )
  }
  if (fit$robust != "none") points <- bulk_rows(points, fit$engine$space)
  if (fit$group$dim == 1) {
    return(line_scene(fit, c(points)))
  }
  points <- thin(points, 3000)
  if (fit$group$kind == "shift" && fit$group$dim > 3) {
    return(signal_scene(fit, points, level))
  }
  if (fit$group$dim == 2) {
    plane_scene(fit, points, level)
  } else {
    pairs_scene(fit, points, level)
  }
}

axis_labels <- function(fit) {
  fit$names %||% if (fit$group$dim == 1) {
    "x"
  } else {
    paste0("x", seq_len(fit$group$dim))
  }
}

# Without a density, a row goes with the nearest mean.
plot_classes <- function(fit, points) {
  scores <- if (has_density(fit)) {
    log_joint_density(fit$mixture, points)
  } else {
    -orbit_dist(points, fit$mixture$mean, fit$group)
  }
  max.col(scores, "first")
}

point_colours <- function(fit, points, classes) {
  colours <- faded(component_colours(fit$k), 0.45)[classes]
  if (has_background(fit$engine$state) && has_density(fit)) {
    colours[flag_outliers(fit, points)] <- "grey55"
  }
  colours
}

# A histogram of `values` under curves: one column of `curves` a component.
histogram_layers <- function(values, grid, curves) {
  breaks <- seq(
    min(grid), max(grid),
    length.out = 1 + min(60, ceiling(2.5 * length(values)^(1 / 3)))
  )
  counts <- tabulate(
    findInterval(values, breaks, all.inside = TRUE), length(breaks) - 1
  )
  layers <- bars(
    utils::head(breaks, -1), breaks[-1], counts / length(values) / diff(breaks),
    "grey85"
  )
  if (is.null(curves)) {
    return(layers)
  }
  k <- ncol(curves)
  colours <- component_colours(k)
  for (j in seq_len(k)) layers <- c(
    layers, layer("path", grid, curves[, j], colours[j], 2.5)
  )
  peaks <- max.col(t(curves), "first")
  c(
    layers, layer("path", grid, rowSums(curves), size = 1.2),
    layer(
      "text", grid[peaks], 1.01 * row_max(t(curves)), colours,
      label = seq_len(k)
    )
  )
}

folded_curves <- function(fit, points) {
  if (has_density(fit)) {
    fit$group$order * exp(log_joint_density(fit$mixture, points))
  }
}

with_headroom <- function(one) {
  one$ylim <- c(0, 1.08 * one$ylim[2])
  list(one)
}

line_scene <- function(fit, values) {
  span <- range(values)
  mirror <- fit$group$centre
  near <- fit$group$order == 2 && span[1] - mirror < 0.3 * diff(span)
  grid <- seq(if (near) mirror else span[1], span[2], length.out = 400)
  layers <- histogram_layers(values, grid, folded_curves(fit, matrix(grid)))
  one <- panel(layers, axis_labels(fit), "Density")
  if (near) {
    one$layers <- c(
      layers, layer("path", rep(mirror, 2), one$ylim, "grey40", dashed = TRUE)
    )
  }
  with_headroom(one)
}

circle_scene <- function(fit) {
  degrees <- function(points) atan2(points[, 2], points[, 1]) * 180 / pi
  domain <- range(
    degrees(move_rows(angles_to_rows(seq(0, 360, 0.05), "degrees"), fit$group))
  )
  grid <- seq(domain[1], domain[2], length.out = 400)
  curves <- folded_curves(fit, angles_to_rows(grid, "degrees")) * pi / 180
  with_headroom(
    panel(
      histogram_layers(degrees(fit$engine$pilot), grid, curves),
      "Angle in degrees", "Density"
    )
  )
}

ellipse <- function(centre, covariance, probability) {
  circle <- angles_to_rows(seq(0, 360, 4), "degrees") *
    sqrt(stats::qchisq(probability, 2))
  sd <- sqrt(diag(covariance)) + 1e-300
  root <- symmetric_root(covariance / sd / rep(sd, each = 2))
  add_to_rows(circle %*% root * rep(sd, each = nrow(circle)), centre)
}

# Contours, confidence regions and numbered means, in two of the columns.
component_layers <- function(fit, pair, level, covariance) {
  mixture <- fit$mixture
  colours <- component_colours(fit$k)
  means <- matrix(which(coefficient_ranges(fit) == "mean"), fit$group$dim)
  layers <- list()
  for (j in seq_len(fit$k)) {
    centre <- mixture$mean[j, pair]
    for (mass in if (!is.null(mixture$cov)) c(0.5, 0.9)) {
      contour <- ellipse(centre, mixture$cov[pair, pair, j], mass)
      layers <- c(
        layers, layer("path", contour[, 1], contour[, 2], colours[j], 1.8)
      )
    }
    region <- ellipse(centre, covariance[means[pair, j], means[pair, j]], level)
    layers <- c(
      layers, layer("polygon", region[, 1], region[, 2], faded("black", 0.55))
    )
  }
  at <- mixture$mean[, pair, drop = FALSE]
  c(
    layers, layer("points", at[, 1], at[, 2], "black", 0.4),
    layer("text", at[, 1], at[, 2], "black", label = seq_len(fit$k))
  )
}

plane_scene <- function(fit, points, level) {
  padded <- function(values) {
    range(values) + c(-0.06, 0.06) * diff(range(values))
  }
  xlim <- padded(points[, 1])
  ylim <- padded(points[, 2])
  labels <- axis_labels(fit)
  layers <- c(
    domain_layers(fit$group, xlim, ylim),
    layer(
      "points", points[, 1], points[, 2],
      point_colours(fit, points, plot_classes(fit, points)), 0.55
    ),
    component_layers(fit, 1:2, level, vcov(fit))
  )
  # Columns that the group mixes are in the same units.
  mixes <- !cpp_commutes(fit$group, diag(1:2 + 0))
  list(panel(layers, labels[1], labels[2], xlim, ylim, square = mixes))
}

# In the plane, the fundamental domain is a wedge and mirrors are lines, all
# through the centre.
domain_layers <- function(group, xlim, ylim) {
  if (group$order == 1 || group$order > 200) {
    return(list())
  }
  window <- c(xlim, ylim) - rep(group$centre, each = 2)
  ray <- function(angles) {
    add_to_rows(
      angles_to_rows(angles, "degrees") * 4 * max(abs(window)), group$centre
    )
  }
  angles <- seq(0.125, 360, 0.25)
  directions <- angles_to_rows(angles, "degrees")
  outside <- rowSums(abs(cpp_move_rows(group, directions, NULL) - directions)) >
    1e-9
  first <- which(
    outside & !c(outside[length(outside)], outside[-length(outside)])
  )[1]
  shade <- rbind(
    group$centre, ray(angles[first] - 0.125 + 0.25 * (0:sum(outside)))
  )
  layers <- layer("polygon", shade[, 1], shade[, 2], "grey93")
  for (element in Filter(
    function(element) det(element) < 0, group_elements(group)
  )) {
    line <- ray(atan2(element[2, 1], element[1, 1]) * 90 / pi + c(0, 180))
    layers <- c(
      layers, layer("path", line[, 1], line[, 2], "grey40", dashed = TRUE)
    )
  }
  layers
}

pairs_scene <- function(fit, points, level) {
  classes <- plot_classes(fit, points)
  colours <- point_colours(fit, points, classes)
  aligned <- move_rows(
    points, fit$group, fit$mixture$mean[classes, , drop = FALSE]
  )
  labels <- axis_labels(fit)
  covariance <- vcov(fit)
  lapply(asplit(utils::combn(min(5, fit$group$dim), 2), 2), function(pair) {
    layers <- c(
      layer("points", aligned[, pair[1]], aligned[, pair[2]], colours, 0.5),
      component_layers(fit, pair, level, covariance)
    )
    panel(layers, labels[pair[1]], labels[pair[2]])
  })
}

signal_scene <- function(fit, points, level) {
  points <- thin(points, 20 * fit$k)
  classes <- plot_classes(fit, points)
  at <- seq_len(fit$group$dim)
  bands <- wald_intervals(fit, level)[coefficient_ranges(fit) == "mean", ]
  colours <- component_colours(fit$k)
  lapply(seq_len(min(fit$k, 12)), function(j) {
    mean <- fit$mixture$mean[j, ]
    own <- points[classes == j, , drop = FALSE]
    aligned <- move_rows(own, fit$group, add_to_rows(0 * own, mean))
    band <- bands[(j - 1) * length(at) + at, ]
    layers <- c(
      layer(
        "path", rep(c(at, NA), nrow(own)),
        t(cbind(aligned, rep(NA, nrow(own)))), faded("grey40", 0.25)
      ),
      layer(
        "polygon", c(at, rev(at)), c(band[, 1], rev(band[, 2])),
        faded(colours[j], 0.4)
      ),
      layer("path", at, mean, colours[j], 2.5)
    )
    panel(layers, "Position", paste("Signal", j))
  })
}

sphere_scene <- function(fit, points, level) {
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
      0.55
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
  list(
    panel(
      layers, "", "", window(shown[, 1]), window(shown[, 2]), square = TRUE,
      bare = TRUE
    )
  )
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
  mirrors <- Filter(
    function(element) abs(sum(diag(element)) - 1) +
      abs(det(element) + 1) < 1e-8,
    group_elements(group)
  )
  do.call(c, lapply(mirrors, function(mirror) {
    circle <- small_circle(eigen(mirror, symmetric = TRUE)$vectors[, 3], pi / 2)
    circle[circle[, 3] < -1e-9, ] <- NA
    shown <- stereographic(circle)
    layer("path", shown[, 1], shown[, 2], "grey55", dashed = TRUE)
  }))
}
