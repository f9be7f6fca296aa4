# This file draws pole figures of crystal orientations, and the histogram of the
# misorientation angles of grain boundaries.

sphere_scene <- function(fit, level, poles) {
  if (fit$group$dim == 2) {
    return(rose_scene(fit))
  }
  if (group_is(fit$group, "boundaries")) {
    return(boundary_scene(fit))
  }
  shown <- plotted_rows(fit)
  if (fit$group$dim == 4) {
    return(pole_scene(fit, shown$points, shown$colours, poles))
  }
  cones <- confidence_cone(fit, level, "radians")
  curves <- lapply(seq_len(fit$k), function(j) {
    list(
      contour = direction_contour(fit$mixture, j),
      cone = oval(fit$mixture$mean[j, ], min(cones[j], pi / 2))
    )
  })
  sector_scene(
    sector_of(fit$group), shown$points, shown$colours, fit$mixture$mean, curves,
    component_names(fit)
  )
}

has_orientations <- function(fit) {
  fit$group$dim == 4 && has_angles(fit) && !group_is(fit$group, "boundaries")
}

# Where a crystal direction lies in the sample, for each row.
pole_of <- function(q, direction) {
  rotation_entries(q) %*% (direction %x% diag(3))
}

# The unit normals of the planes with some Miller indices, named by those.
pole_normals <- function(poles, crystal) {
  if (is.null(poles) && crystal$source == "unknown") {
    return(
      stats::setNames(asplit(diag(3), 1), paste("Crystal", c("x", "y", "z")))
    )
  }
  if (crystal$source == "unknown") {
    abort(
      "`poles` need the cell. Give group_crystal() the `lattice`, and refit."
    )
  }
  poles <- poles %||% switch(crystal$system,
    cubic = list(c(1, 0, 0), c(1, 1, 0), c(1, 1, 1)),
    hexagonal = list(c(0, 0, 1), c(1, 0, 0), c(1, 1, 0)), diag(3)
  )
  if (!is.list(poles)) poles <- asplit(rbind(poles), 1)
  poles <- lapply(poles, miller_indices, crystal)
  stats::setNames(
    lapply(poles, function(one) c(index_vectors(rbind(one), crystal, TRUE))),
    vapply(poles, index_text, "", crystal, TRUE, "{}")
  )
}

miller_indices <- function(indices, crystal) {
  indices <- c(check_numbers(indices, "poles"))
  four <- length(indices) == 4 && crystal$system == "hexagonal"
  if (four && sum(indices[1:3]) == 0) indices <- indices[-3]
  if (length(indices) != 3 || all(indices == 0) || any(indices %% 1 != 0)) {
    abort(
      "`poles` must be Miller indices such as c(1, 1, 1), or a list of them. ",
      "A hexagonal crystal may have four, of which the first three add up to 0."
    )
  }
  indices
}

# Gives the fitted density of the poles of a `normal` and its images, at some
# `places` in the sample, in multiples of uniform. It is an integral over the
# orientations that put a pole at a place, which are a great circle of
# quaternions.
pole_density <- function(mixture, normal, places) {
  # The half turn that takes the normal to each place, alone and after half a
  # turn about the normal. A place just opposite is moved a little.
  halves <- as_directions(add_to_rows(places, normal + 1e-9 * near_pole))
  u <- cbind(0, halves) %*% t(right_multiplication(c(0, -normal)))
  v <- cbind(0, halves)
  total <- 0
  elements <- pole_elements(mixture$group, normal)
  for (element in elements) {
    for (j in seq_along(mixture$prop)) {
      total <- total + mixture$prop[j] *
        law_circle_mean(
          mixture$family, mixture, j, u %*% element, v %*% element
        )
    }
  }
  outliers <- mixture$outliers %||% 0
  outliers + (1 - outliers) * total / length(elements)
}

# One element for each image of a pole.
pole_elements <- function(group, normal) {
  elements <- group_elements(group)
  generic <- as_directions(generic_matrix(1, 4))
  elements[!duplicated(lapply(elements, function(g) {
    round(pole_of(tcrossprod(generic, g), normal), 6)
  }))]
}

# Contours at powers of two times uniform, the lowest of them dashed.
pole_contours <- function(mixture, normal) {
  ticks <- seq(-1.02, 1.02, length.out = 121)
  at <- as.matrix(expand.grid(ticks, ticks))
  squares <- pmin(rowSums(at^2), 1.1)
  places <- as_directions(from_equal_area(at, squares))
  both <- function(places) {
    (pole_density(mixture, normal, places) +
      pole_density(mixture, normal, -places)) / 2
  }
  inside <- squares < 1.1
  heights <- rep(NA, nrow(at))
  heights[inside] <- both(places[inside, ])
  top <- max(heights, both(pole_of(mixture$mean, normal)), na.rm = TRUE)
  ratio <- 2^ceiling(max(log2(top), 1) / 6)
  levels <- ratio^(0:max(0, log(top, ratio)))
  lines <- grDevices::contourLines(
    ticks, ticks, matrix(log(heights + 1e-3), 121), levels = log(levels + 1e-3)
  )
  layers <- lapply(lines, function(line) {
    beyond <- ifelse(line$x^2 + line$y^2 > 1, NA, 0)
    layer("path", line$x + beyond, line$y, "black", 1, line$level < 0.1)
  })
  list(layers = do.call(c, layers), levels = levels)
}

pole_scene <- function(fit, points, colours, poles) {
  normals <- pole_normals(poles, crystal_of(fit$group))
  rim <- angles_to_rows(0:360, "degrees")
  unname(Map(function(normal, name) {
    elements <- pole_elements(fit$group, normal)
    all_poles <- function(q) {
      found <- do.call(rbind, lapply(elements, function(element) {
        pole_of(tcrossprod(q, element), normal)
      }))
      equal_area(found * ifelse(found[, 3] < 0, -1, 1), 1)
    }
    kept <- evenly(nrow(points), 1500 / length(elements))
    at <- all_poles(points[kept, , drop = FALSE])
    # Each component is numbered at its innermost pole.
    means <- all_poles(fit$mixture$mean)
    inner <- max.col(-matrix(rowSums(means^2), fit$k), "first")
    means <- means[seq_len(fit$k) + fit$k * (inner - 1), , drop = FALSE]
    contours <- pole_contours(fit$mixture, normal)
    disc_panel(c(
      layer_at("path", rim, "grey40"),
      layer_at(
        "points", at, rep(colours[kept], length(elements)),
        0.7 * point_size(at)
      ),
      contours$layers,
      layer("label", c(1.1, 0), c(0, 1.1), label = c("x", "y")),
      layer_at("text", means, "black", label = component_names(fit))
    ), paste0(name, " poles\n", toString(contours$levels), " x uniform"), 0.15)
  }, normals, names(normals)))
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
