# This file draws mean shapes among their Procrustes-aligned landmarks, and mean
# signals among their aligned rows.

# Draws each mean among its aligned rows. Several components are then compared,
# by their means overlaid and by the rows' first two principal components.
# Points in space are seen from two sides.
shape_scene <- function(fit, links = NULL) {
  shapes <- aligned_shapes(fit)
  links <- check_links(links, fit$group)
  sides <- 2:fit$group$d
  own <- expand.grid(up = sides, j = seq_len(min(fit$k, 18 / fit$group$d)))
  c(
    Map(shape_panel, list(shapes), own$j, own$up, list(links)),
    lapply(sides[fit$k > 1], overlay_panel, shapes = shapes, links = links),
    if (fit$k > 1) list(directions_panel(shapes))
  )
}

# The `means` and some `rows`, all aligned to one another, with the rows'
# `classes`. at(rows, up) gives their landmarks in a view whose level axis is
# the longest of the first mean.
aligned_shapes <- function(fit) {
  group <- fit$group
  shown <- plotted_rows(fit, min(3000, 100 * (1 + fit$k)))
  landmarks <- function(rows) matrix(t(rows), ncol = group$d, byrow = TRUE)
  first <- component_means(fit, 1)
  axes <- svd(landmarks(first), nv = group$d)$v
  axes[, 1] <- axes[, 1] * sign(det(axes))
  means <- aligned_with(component_means(fit, seq_len(fit$k)), first, group)
  rows <- move_rows(shown$points, group, take_rows(means, shown$classes))
  list(
    means = means, rows = rows, classes = shown$classes,
    names = component_names(fit), colours = component_colours(fit$k),
    limits = 1.1 * apply(landmarks(rbind(rows, means)) %*% axes, 2, range),
    at = function(rows, up) landmarks(rows) %*% axes[, c(1, up)]
  )
}

# A matrix with the two points of a link in each row; NULL for none.
check_links <- function(links, group) {
  if (is.null(links)) {
    return(NULL)
  }
  points <- group$dim / group$d
  links <- as.matrix(links)
  # A vector is a line through its points.
  if (ncol(links) == 1) links <- cbind(links[-nrow(links)], links[-1])
  if (ncol(links) != 2 || !is.numeric(links) || !all(links %in% 1:points)) {
    abort(
      "`links` must be numbers of points, from 1 to ", points, ": a matrix ",
      "with a pair in each row, or a vector that a line is to pass along."
    )
  }
  links
}

link_layer <- function(at, links, colour, size) {
  if (!is.null(links)) {
    layer_at("path", take_rows(at, c(rbind(t(links), NA))), colour, size)
  }
}

view_panel <- function(shapes, layers, title, up) {
  panel(
    layers, paste0(title, ": axis 1"), paste("Axis", up), shapes$limits[, 1],
    shapes$limits[, up], square = TRUE
  )
}

shape_panel <- function(shapes, j, up, links) {
  own <- shapes$at(take_rows(shapes$rows, shapes$classes == j), up)
  mean <- shapes$at(take_rows(shapes$means, j), up)
  few <- nrow(mean) <= 30
  layers <- c(
    layer_at("points", thin(own, 10000), faded(shapes$colours[j], 0.4), 0.6),
    link_layer(mean, links, "black", 1),
    layer_at("points", mean, "black", if (nrow(mean) <= 100) 0.9 else 0.4),
    if (few) layer_at("text", mean, size = 0.8, label = seq_len(nrow(mean)))
  )
  view_panel(shapes, layers, paste("Shape", shapes$names[j]), up)
}

# A grey line leads from each point of the first mean to that of each other.
overlay_panel <- function(up, shapes, links) {
  each <- seq_along(shapes$names)
  at <- lapply(each, function(j) shapes$at(take_rows(shapes$means, j), up))
  moves <- lapply(at[-1], function(own) {
    ends <- function(axis) rbind(at[[1]][, axis], own[, axis], NA)
    layer("path", ends(1), ends(2), "grey60")
  })
  means <- Map(function(own, colour) {
    c(
      link_layer(own, links, colour, 1.6),
      layer_at("points", own, colour, min(1, 5 / sqrt(nrow(own))))
    )
  }, at, shapes$colours)
  view_panel(shapes, do.call(c, c(moves, means)), "Mean shapes", up)
}

# The first two principal components of the aligned rows.
directions_panel <- function(shapes) {
  centre <- colMeans(shapes$rows)
  parts <- svd(add_to_rows(shapes$rows, -centre), 0, 2)
  scores <- function(rows) add_to_rows(rows, -centre) %*% parts$v
  rows <- scores(shapes$rows)
  titles <- sprintf(
    "PC%d (%.0f%%)", 1:2,
    100 * proportions(parts$d^2)[1:2]
  )
  layers <- c(
    layer_at(
      "points", rows, faded(shapes$colours, 0.6)[shapes$classes],
      point_size(rows)
    ),
    layer_at("points", scores(shapes$means), "black", 0.6),
    layer_at("text", scores(shapes$means), "black", label = shapes$names)
  )
  panel(layers, titles[1], titles[2], square = TRUE)
}

# Draws each mean signal with its band and some aligned rows. It is shifted so
# that its peak is in the middle, and is not cut by the edge of the panel.
signal_scene <- function(fit, level) {
  rows <- plotted_rows(fit, 20 * fit$k)
  channels <- fit$group$channels %||% 1
  size <- fit$group$dim / channels
  at <- seq_len(size)
  bands <- matrix(t(fit$mixture$mean), length(fit$mixture$mean), 2)
  if (is.null(fit$predictor)) {
    bands[fit$parameters$reported[fit$parameters$role == "mean"], ] <-
      wald_intervals(fit, level)[coefficient_table(fit)$role == "mean", ]
  }
  colours <- component_colours(fit$k)
  views <- expand.grid(channel = seq_len(channels), j = seq_len(fit$k))
  views <- utils::head(views, 12)
  Map(function(channel, j) {
    mean <- fit$mixture$mean[j, ]
    own <- rows$points[rows$classes == j, , drop = FALSE]
    aligned <- move_rows(own, fit$group, add_to_rows(0 * own, mean))
    peak <- which.max(abs(mean[at] - stats::median(mean[at])))
    shown <- (channel - 1) * size + (at + peak - size %/% 2 - 2) %% size + 1
    band <- bands[(j - 1) * fit$group$dim + shown, ]
    layers <- c(
      layer(
        "path", rep(c(at, NA), nrow(own)),
        t(cbind(aligned[, shown, drop = FALSE], rep(NA, nrow(own)))),
        faded("grey40", 0.25)
      ),
      layer(
        "polygon", c(at, rev(at)), c(band[, 1], rev(band[, 2])),
        faded(colours[j], 0.4)
      ),
      layer("path", at, mean[shown], colours[j], 2.5)
    )
    label <- paste("Signal", component_names(fit)[j])
    if (channels > 1) label <- paste0(label, ", channel ", channel)
    panel(layers, "Position, with the peak in the middle", label)
  }, views$channel, views$j)
}
