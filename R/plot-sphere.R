# This file draws directions and axes: rose diagrams on the circle, and
# Lambert's equal-area projection of the sphere.

# A rose diagram of all images of the rows. Areas are shares, so a radius is the
# root of a density.
rose_scene <- function(fit) {
  frame <- angle_frame(fit$units) %||% plain_frame
  petals <- rose_petals(fit, frame)
  grid <- seq(0, 2 * pi, length.out = 1441)
  mixture <- revise(fit$mixture, prop = fit$mixture$share %||% fit$mixture$prop)
  curves <- exp(log_joint_density(mixture, cbind(cos(grid), sin(grid))))
  total <- rowSums(curves) + (fit$mixture$outliers %||% 0) / (2 * pi)
  top <- max(petals$heights, total)
  draw <- function(kind, angles, heights, ...) {
    at <- reframe(cbind(cos(angles), sin(angles)), frame)
    layer_at(kind, at * sqrt(heights / top), ...)
  }
  arcs <- outer(seq(0.02, 0.98, 0.12) * petals$width, petals$starts, `+`)
  heights <- matrix(petals$heights, nrow(arcs), ncol(arcs), byrow = TRUE)
  colours <- component_colours(fit$k)
  own <- lapply(seq_len(fit$k), function(j) {
    draw("path", grid, curves[, j], colours[j], 2.5)
  })
  ticks <- (0:7) * pi / 4
  marks <- signif(ticks / radians_in(frame$unit), 3)
  peaks <- max.col(t(curves), "first")
  list(disc_panel(c(
    draw("path", grid, top, "grey60"),
    draw("polygon", c(rbind(0, arcs, NA)), c(rbind(0, heights, NA)), "grey80"),
    do.call(c, own), draw("path", grid, total, size = 1.2),
    draw("label", ticks, 1.25 * top, size = 0.85, label = marks),
    draw(
      "label", grid[peaks], 0.6 * row_max(t(curves)), colours,
      label = component_names(fit)
    )
  ), paste("Angle in", frame$unit), 0.18))
}

# Angles that were rounded have a whole number of steps in each petal.
rose_petals <- function(fit, frame) {
  rows <- thin(fit$pilot, 3000)
  images <- do.call(rbind, lapply(group_elements(fit$group), \(g) rows %*% g))
  angles <- round(rows_to_angles(images, "radians"), 12)
  count <- if (frame$unit == "hours") 24 else if (fit$n < 300) 18 else 36
  steps <- 2 * pi / rounding_step(angles)
  first <- 0
  if (steps <= 360 && abs(steps - round(steps)) < 0.01) {
    steps <- round(steps)
    count <- max(which(steps %% seq_len(count) == 0))
    if (count < 8) count <- steps
    first <- min(angles) %% (2 * pi / steps) - pi / steps
  }
  breaks <- seq(0, 2 * pi, length.out = count + 1)
  list(
    starts = first + utils::head(breaks, -1), width = 2 * pi / count,
    heights = bin_heights((angles - first) %% (2 * pi), breaks)
  )
}

# Lambert's equal-area projection of one hemisphere onto the unit disc, seen
# from above. The other hemisphere is missing.
equal_area <- function(directions, side) {
  height <- side * directions[, 3]
  directions[, 1:2, drop = FALSE] / sqrt(1 + ifelse(height < -1e-6, NA, height))
}

# Its inverse, for the upper hemisphere.
from_equal_area <- function(at, squares = rowSums(at^2)) {
  cbind(at * sqrt(2 - squares), 1 - squares)
}

# A closed curve about `axis`, at these angles along each of two `axes`.
oval <- function(axis, angles, axes = t(complement(cbind(axis)))) {
  steps <- angles_to_rows(seq(0, 360, 0.5), "degrees") %*% diag(angles, 2)
  lengths <- sqrt(rowSums(steps^2)) + 1e-300
  tcrossprod(sin(lengths) / lengths * steps, axes) + cos(lengths) %o% axis
}

# Gives a contour that holds about 90% of a narrow component. For a girdle
# distribution it gives the great circle.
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
sector_of <- function(group, lower = group$order == 2 && is_axial(group)) {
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
sector_scene <- function(sector, points, colours, means, curves = NULL,
                         names = seq_len(nrow(means))) {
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
      layer_at(kind, equal_area(directions, sides[[name]]), ...)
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
      draw("text", means, "black", label = names)
    ), paste(name, "hemisphere, equal area"))
  })
}

# An edge along the equator is tilted with the pole that defines it.
flatten_rim <- function(path) {
  path[which(abs(path[, 3]) < 1e-3), 3] <- 0
  path
}

# The first layer sets the extent.
disc_panel <- function(layers, label, margin = 0.03) {
  padded <- function(values) range(values, finite = TRUE) + c(-margin, margin)
  panel(
    layers, label, "", padded(layers[[1]]$x), padded(layers[[1]]$y),
    square = TRUE, bare = TRUE
  )
}
