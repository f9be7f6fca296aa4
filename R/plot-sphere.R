# Scenes for directions and axes.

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

# Lambert's equal-area projection of one hemisphere onto the unit disc, seen
# from above. The other hemisphere is missing.
equal_area <- function(directions, side) {
  height <- side * directions[, 3]
  directions[, 1:2, drop = FALSE] / sqrt(1 + ifelse(height < -1e-6, NA, height))
}

# A closed curve about `axis`, at these angles along each of two `axes`.
oval <- function(axis, angles, axes = t(complement(cbind(axis)))) {
  steps <- angles_to_rows(seq(0, 360, 0.5), "degrees") %*% diag(angles, 2)
  lengths <- sqrt(rowSums(steps^2)) + 1e-300
  tcrossprod(sin(lengths) / lengths * steps, axes) + cos(lengths) %o% axis
}

# About 90% of a narrow component is within it. A girdle has its great circle.
direction_contour <- function(mixture, j) {
  mean <- mixture$mean[j, ]
  kappa <- c(as.matrix(mixture$kappa)[j, ]) *
    if (law_can(mixture$family, "moments")) 1 else 2
  angles <- pmin(sqrt(stats::qchisq(0.9, 2) / pmax(kappa, 0)), pi / 2)
  if (is.null(mixture$axes)) {
    oval(mean, angles)
  } else {
    oval(mean, angles, slice(mixture$axes, j))
  }
}

# The part of the sphere that holds one image of each direction: those nearest
# to the pole. Plain axes take the lower pole, as geologists draw them.
sector_of <- function(group) {
  lower <- group$order == 2 && is_axial(group)
  pole <- c(1e-4 * near_pole[1:2], if (lower) -1 else 1)
  elements <- group_elements(group)
  normals <- t(vapply(elements[-1], function(g) drop(pole - g %*% pole), pole))
  normals <- normals / sqrt(rowSums(normals^2))
  list(
    elements = elements, normals = normals,
    move = function(x) move_rows(x, group, add_to_rows(0 * x, pole)),
    clip = function(x) {
      replace(x, rowSums(tcrossprod(x, normals) < -5e-4) > 0, NA)
    }
  )
}

# One panel for each hemisphere that the sector reaches.
sector_scene <- function(group, points, colours, means, curves = NULL) {
  sector <- sector_of(group)
  joined <- function(paths) do.call(rbind, lapply(paths, rbind, NA))
  all_images <- function(path) {
    sector$clip(joined(lapply(sector$elements, function(g) path %*% g)))
  }
  circles <- lapply(asplit(rbind(sector$normals, c(0, 0, 1)), 1), oval, pi / 2)
  edges <- sector$clip(joined(circles))
  anywhere <- sector$move(as_directions(generic_matrix(500, 3)))
  sides <- c(Upper = 1, Lower = -1)[
    c(any(anywhere[, 3] > 0.01), any(anywhere[, 3] < -0.01))
  ]
  points <- sector$move(points)
  means <- sector$move(means)
  lapply(names(sides), function(name) {
    draw <- function(kind, directions, ...) {
      at <- equal_area(directions, sides[[name]])
      layer(kind, at[, 1], at[, 2], ...)
    }
    outlines <- Map(function(curve, colour) {
      c(
        draw("path", all_images(curve$contour), colour, 1.8),
        draw("path", all_images(curve$cone), "black")
      )
    }, curves, component_colours(length(curves)))
    disc_panel(c(
      draw("path", flatten_rim(edges), "grey40"),
      draw("points", points, colours, point_size(points)),
      do.call(c, outlines), draw("points", means, "black", 0.4),
      draw("text", means, "black", label = seq_len(nrow(means)))
    ), paste(name, "hemisphere, equal area"))
  })
}

# An edge along the equator is tilted with the pole that defines it.
flatten_rim <- function(path) {
  path[which(abs(path[, 3]) < 1e-3), 3] <- 0
  path
}

# The first layer sets the extent.
disc_panel <- function(layers, label) {
  padded <- function(values) range(values, finite = TRUE) + c(-0.03, 0.03)
  panel(
    layers, label, "", padded(layers[[1]]$x), padded(layers[[1]]$y),
    square = TRUE, bare = TRUE
  )
}
