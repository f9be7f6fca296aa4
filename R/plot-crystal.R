# Scenes for orientations, boundaries and maps.

sphere_scene <- function(fit, points, level) {
  if (fit$group$dim == 2) {
    return(circle_scene(fit))
  }
  if (fit$group$kind == "misorientation") {
    return(boundary_scene(fit))
  }
  colours <- point_colours(fit, points, plot_classes(fit, points))
  if (fit$group$dim == 4) {
    return(pole_scene(fit, points, colours))
  }
  cones <- confidence_cone(fit, level, "radians")
  curves <- lapply(seq_len(fit$k), function(j) {
    list(
      contour = direction_contour(fit$mixture, j),
      cone = oval(fit$mixture$mean[j, ], min(cones[j], pi / 2))
    )
  })
  sector_scene(fit$group, points, colours, fit$mixture$mean, curves)
}

# Where a crystal direction lies in the sample, for each row.
pole_of <- function(q, direction) {
  rotation_entries(q) %*% (c(as_directions(t(direction))) %x% diag(3))
}

# The rotations of the crystal's own symmetry, as quaternions.
crystal_rotations <- function(group) {
  on_right <- function(g) max(abs(g - right_multiplication(g[, 1]))) < 1e-8
  elements <- Filter(on_right, group_elements(group))
  t(vapply(elements, function(g) g[, 1], numeric(4)))
}

pole_scene <- function(fit, points, colours) {
  cubic <- any(abs(crystal_rotations(fit$group) %*% rep(0.5, 4)) > 1 - 1e-8)
  directions <- if (cubic) {
    list("<100>" = c(1, 0, 0), "<110>" = c(1, 1, 0), "<111>" = c(1, 1, 1))
  } else {
    list(
      "Crystal z" = c(0, 0, 1), "Crystal x" = c(1, 0, 0),
      "Crystal y" = c(0, 1, 0)
    )
  }
  generic <- as_directions(generic_matrix(1, 4))
  rim <- angles_to_rows(0:360, "degrees")
  unname(Map(function(direction, name) {
    poles <- function(q, element) {
      found <- pole_of(tcrossprod(q, element), direction)
      equal_area(found * ifelse(found[, 3] < 0, -1, 1), 1)
    }
    elements <- group_elements(fit$group)
    elements <- elements[
      !duplicated(lapply(elements, function(g) round(poles(generic, g), 6)))
    ]
    all_poles <- function(q) do.call(rbind, lapply(elements, poles, q = q))
    kept <- evenly(nrow(points), 8000 / length(elements))
    at <- all_poles(points[kept, , drop = FALSE])
    means <- all_poles(fit$mixture$mean)
    disc_panel(c(
      layer("path", rim[, 1], rim[, 2], "grey40"),
      layer(
        "points", at[, 1], at[, 2], rep(colours[kept], length(elements)),
        1.5 * point_size(at)
      ),
      if (nrow(means) <= 60) {
        layer(
          "text", means[, 1], means[, 2], "black", 0.7,
          label = rep_len(seq_len(fit$k), nrow(means))
        )
      }
    ), paste(name, "poles"))
  }, directions, names(directions)))
}

# The crystal direction along the sample's z axis, on which the crystal's
# rotations and the inversion act.
inverse_scene <- function(fit) {
  if (fit$group$dim != 4 || !law_can(fit$family, "sphere") ||
    fit$group$kind == "misorientation") {
    abort("which = \"inverse\" needs a fit of orientations.")
  }
  rotations <- asplit(rows_to_rotations(crystal_rotations(fit$group)), 3)
  group <- new_listed_group(
    "crystal", "poles", c(rotations, list(-diag(3))), near_pole
  )
  along_z <- function(q) rotation_entries(q)[, c(3, 6, 9), drop = FALSE]
  points <- thin(fit$pilot, 3000)
  colours <- point_colours(fit, points, plot_classes(fit, points))
  sector_scene(group, along_z(points), colours, along_z(fit$mixture$mean))
}

boundary_scene <- function(fit) {
  angles <- function(q) rows_to_axis_angle(q, fit$group, "degrees")$angle
  seen <- angles(fit$pilot)
  outliers <- fit$mixture$outliers %||% 0
  uniform <- angles(as_directions(with_seed(1, normal_matrix(4000, 4))))
  breaks <-
    seq(0, ceiling(max(seen, uniform)) + 1, if (length(seen) > 300) 1 else 2)
  heights <- component_heights(fit, angles, breaks) * (1 - outliers)
  layers <- binned_layers(
    seen, breaks, heights, outliers * bin_heights(uniform, breaks)
  )
  with_headroom(panel(layers, "Misorientation angle in degrees", "Density"))
}

map_scene <- function(fit, coordinates) {
  rows <- new_rows(fit, NULL)
  at <- as_width(
    coordinates %||% abort("which = \"map\" needs `coordinates`."), 2,
    "coordinates"
  )
  if (length(fit$na.action) > 0 && nrow(at) > nrow(rows$x)) {
    at <- at[-fit$na.action, , drop = FALSE]
  }
  if (nrow(at) != nrow(rows$x) || anyNA(at)) {
    abort(
      "`coordinates` must have a place for each of the ", nrow(rows$x),
      " rows that were fitted."
    )
  }
  classes <- row_classes(fit, rows)
  if (has_background(fit$estimate$state)) {
    classes[flag_outliers(fit, rows)] <- fit$k + 1
  }
  colours <- c(component_colours(fit$k), "grey75")
  cell <- grid_cell(at)
  layers <- do.call(c, lapply(sort(unique(classes)), function(j) {
    x <- at[classes == j, 1]
    y <- at[classes == j, 2]
    if (anyNA(cell)) {
      return(layer("points", x, y, colours[j], point_size(at)))
    }
    layer(
      "polygon", outer(c(-1, -1, 1, 1, NA) * cell[1], x, `+`),
      outer(c(-1, 1, 1, -1, NA) * cell[2], y, `+`), colours[j]
    )
  }))
  shown <- sort(unique(classes[classes <= fit$k]))
  middles <-
    vapply(shown, function(j) medoid(at[classes == j, , drop = FALSE]), c(1, 1))
  labels <- colnames(coordinates) %||% c("x", "y")
  text <- layer("text", middles[1, ], middles[2, ], "black", 0.8, label = shown)
  list(panel(c(layers, text), labels[1], labels[2], square = TRUE))
}

# Half the width and height of a scan's cell, a little more so that no seam
# shows; missing if the places are not in lines.
grid_cell <- function(at) {
  at <- at[order(at[, 2], at[, 1]), , drop = FALSE]
  along <- diff(at[, 1])[diff(at[, 2]) == 0]
  lined <- length(along) > nrow(at) / 2
  if (lined) {
    0.54 * c(stats::median(along), stats::median(diff(unique(at[, 2]))))
  } else {
    NA
  }
}

# The place that is nearest to the others, so that a label lies within its
# class.
medoid <- function(at) {
  at <- thin(at, 200)
  at[which.min(rowSums(sqrt(as.matrix(stats::dist(at))))), ]
}
