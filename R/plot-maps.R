# This file draws maps of a scan, with each row at its place and coloured by its
# class or its orientation.

# Gives the two coordinates of each row that was fitted, in the fit's order.
map_places <- function(fit, coordinates, which) {
  count <- row_count(rows_of(fit))
  if (is.null(coordinates)) {
    abort("which = \"", which, "\" needs `coordinates`.")
  }
  at <- as_width(coordinates, 2, "coordinates")
  if (length(fit$na.action) > 0 && nrow(at) > count) {
    at <- at[-fit$na.action, , drop = FALSE]
  }
  if (nrow(at) != count || anyNA(at)) {
    abort(
      "`coordinates` must have a place for each of the ", count,
      " rows that were fitted."
    )
  }
  # Rows in sequence may be held in another order.
  if (!is.null(fit$chain)) at[stats::na.omit(as_given(fit, 1:count)), ] <- at
  `colnames<-`(at, colnames(coordinates) %||% c("x", "y"))
}

map_layer <- function(at, colours) {
  cell <- grid_cell(at)
  if (anyNA(cell)) {
    layer_at("points", at, colours, point_size(at))
  } else {
    layer_at("cells", at, colours, cell)
  }
}

map_scene <- function(fit, coordinates) {
  at <- map_places(fit, coordinates, "map")
  rows <- new_rows(fit, NULL)
  classes <- row_classes(fit, rows)
  if (has_background(fit$estimate$state)) {
    classes[flag_outliers(fit, rows)] <- fit$k + 1
  }
  shown <- sort(unique(classes[classes <= fit$k]))
  middles <-
    vapply(shown, function(j) medoid(at[classes == j, , drop = FALSE]), c(1, 1))
  layers <- c(
    map_layer(at, c(component_colours(fit$k), "grey75")[classes]),
    layer_at(
      "text", t(middles), "black", 0.8, label = component_names(fit)[shown]
    )
  )
  list(panel(layers, colnames(at)[1], colnames(at)[2], square = TRUE))
}

# The key stands to the right of the map.
orientation_scene <- function(fit, coordinates, axis) {
  view <- inverse_view(fit, axis, "orientations")
  at <- map_places(fit, coordinates, "orientations")
  directions <- view$sector$move(view$along(new_rows(fit, NULL)$x))
  size <- 0.3 * max(diff(range(at[, 1])), diff(range(at[, 2])), 1e-300)
  corner <- c(max(at[, 1]) + 0.4 * size, min(at[, 2]) + 0.2 * size)
  key <- key_layers(view, corner, size)
  title <- layer(
    "label", corner[1] + size / 2, max(key[[2]]$y) + size / 4, size = 0.8,
    label = paste("Along", axis)
  )
  list(panel(
    c(map_layer(at, sector_colours(directions, view)), key, title),
    colnames(at)[1], colnames(at)[2],
    c(min(at[, 1]), corner[1] + 1.25 * size), square = TRUE
  ))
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
