# This file draws a fit over its rows: a histogram with densities for one
# column, and scatter plots with contours for more.

# At most `size` of a fit's rows, for a scatter: their representatives as
# `points`, with the `classes` that predict() gives them and the `colours` of
# those. Outliers are grey. Landmarks and signals have their gaps filled. Other
# rows with gaps are left out if there are enough without, and so are those far
# outside the rest of a robust fit.
plotted_rows <- function(fit, size = 3000) {
  rows <- pilot_rows(fit)
  whole <- stats::complete.cases(rows$x)
  filled <- has_poses(fit$group) && !all(whole)
  kept <- which(whole | filled | sum(whole) <= 2)
  if (fit$robust != "none") {
    kept <- kept[in_bulk(rowSums(to_standard(fit$pilot, fit$space)^2)[kept])]
  }
  kept <- c(thin(cbind(kept + 0), size))
  points <- take_rows(fit$pilot, kept)
  rows <- pick_rows(rows, kept)
  if (filled) points <- move_rows(imputed_rows(fit, rows), fit$group)
  # Without a density, a row goes with the nearest mean.
  by_density <- law_can(fit$family, "density")
  classes <- if (by_density) {
    row_classes(fit, rows)
  } else {
    max.col(-orbit_dist(points, fit$mixture$mean, fit$group), "first")
  }
  colours <- faded(component_colours(fit$k), 0.45)[classes]
  if (by_density && has_background(fit$estimate$state)) {
    colours[flag_outliers(fit, rows)] <- "grey55"
  }
  list(points = points, classes = classes, colours = colours)
}

# The axes of a plot of representatives are named for what fold() puts on them.
axis_labels <- function(fit) folded_columns(fit$group, value_labels(fit))$labels

point_size <- function(points) min(1.1, 4 / nrow(points)^0.25)

bin_heights <- function(values, breaks) {
  values <- values[!is.na(values)]
  counts <- tabulate(
    findInterval(values + 1e-9 * diff(breaks[1:2]), breaks, all.inside = TRUE),
    length(breaks) - 1
  )
  counts / length(values) / diff(breaks)
}

# Values more than `slack` beyond the `breaks` count towards the total only.
histogram_bars <- function(values, breaks, slack = Inf) {
  values <- values[!is.na(values)]
  shown <- in_range(values, range(breaks) + c(-slack, slack))
  heights <- mean(shown) * bin_heights(values[shown], breaks)
  bars(utils::head(breaks, -1), breaks[-1], heights, "grey85")
}

band_colour <- "#00000033"

# A pointwise band about the sum of `curves`, by the delta method on its log.
# `scores` are that log's derivatives in the flat coordinates.
band_layer <- function(fit, grid, curves, scores, level) {
  slopes <- scores %*% fit$inference$chart
  used <- interval_errors(fit$inference, slopes, level)
  # A band that rests on one cluster has no width that could be drawn.
  if (any(used$freedom == 0)) {
    return(NULL)
  }
  reach <- student_quantile(level, used$freedom) * used$errors
  total <- rowSums(curves)
  # Where the curve is nearly zero its log is far from linear.
  upper <- total * pmin(exp(reach), 1 + 2 * reach)
  layer(
    "polygon", c(grid, rev(grid)), c(upper, rev(total * exp(-reach))),
    band_colour
  )
}

# A histogram of `values` under curves: one column of `curves` a component.
histogram_layers <- function(fit, values, grid, curves, band, step = 0) {
  breaks <- uneven_breaks(fit$sample, fit$group) %||%
    histogram_breaks(values, range(grid), step, fit$group)
  c(
    histogram_bars(values, breaks, diff(grid[1:2])), band,
    if (!is.null(curves)) {
      curve_layers(grid, curves, names = component_names(fit))
    }
  )
}

# Values that lie on a grid, or were rounded to a `step`, have bins of whole
# steps, so that every bin holds as many grid points. A mirror ends the first.
histogram_breaks <- function(values, span, step, group) {
  bins <- min(60, ceiling(2.5 * length(values)^(1 / 3)))
  step <- max(step, rounding_step(values))
  if (step == 0) {
    return(seq(span[1], span[2], length.out = 1 + bins))
  }
  width <- step * ceiling(diff(span) / bins / step)
  hidden <- max(0, floor((span[1] - min(values)) / step))
  first <- min(values) + step * (hidden - 0.5)
  last <- max(first, min(max(values), span[2]))
  mirror <- if (group$order > 1) group$centre else -Inf
  pmax(seq(first, last + width, width), mirror)
}

curve_layers <- function(grid, curves, rest = 0, names = NULL) {
  k <- ncol(curves)
  colours <- component_colours(k)
  peaks <- max.col(t(curves), "first")
  own <- lapply(seq_len(k), function(j) {
    layer("path", grid, curves[, j], colours[j], 2.5)
  })
  # A component that lies beyond the limits of the plot gets no label.
  heights <- row_max(t(curves))
  unseen <- heights < thresholds$visible_height * max(heights)
  heights[peaks %in% c(1, length(grid)) & unseen] <- NA
  c(
    do.call(c, own), layer("path", grid, rowSums(curves) + rest, size = 1.2),
    layer(
      "text", grid[peaks], 1.01 * heights, colours,
      label = names %||% seq_len(k)
    )
  )
}

# The histogram that f() of each component's rows would have, from draws.
component_heights <- function(fit, f, breaks) {
  mixture <- fit$mixture
  shares <- mixture$recorded %||% mixture$prop
  # Only counts are both drawn and truncated.
  limits <- fit$sample$limits
  if (!is.null(limits)) {
    mixture$size <- rowSums(fit$sample$x)
    limits <- limits[rep_len(seq_len(nrow(limits)), 10000), ]
  }
  vapply(seq_len(fit$k), function(j) {
    draws <- with_seed(1, draw_rows(mixture, 10000, rep(j, 10000)))
    outside <- outside_limits(list(x = draws, limits = limits), fit$group)
    draws <- draws[!outside, , drop = FALSE]
    shares[j] * bin_heights(f(draws), breaks)
  }, breaks[-1])
}

# A histogram under the `heights` that the components, and the `rest`, give it.
binned_layers <- function(values, breaks, heights, rest = 0) {
  c(
    histogram_bars(values, breaks),
    curve_layers(breaks[-1] - diff(breaks) / 2, heights, rest)
  )
}

folded_curves <- function(fit, points) {
  if (law_can(fit$family, "density")) {
    image_count(fit$group) * exp(log_joint_density(fit$mixture, points))
  }
}

# Gives the greatest height of the bars and curves, leaving any band aside.
layers_top <- function(layers) {
  solid <- Filter(function(part) !identical(part$colour, band_colour), layers)
  max(unlist(pluck(solid, "y")), na.rm = TRUE)
}

with_headroom <- function(one) {
  one$ylim <- c(0, 1.08 * one$ylim[2])
  list(one)
}

# The part of a `span` that the user's `view` holds, if it holds any.
within_view <- function(span, view) {
  ends <- c(max(span[1], min(view %||% -Inf)), min(span[2], max(view %||% Inf)))
  if (isTRUE(ends[1] < ends[2])) ends else span
}

line_scene <- function(fit, level, view) {
  values <- c(bulk_rows(fit$pilot, fit$space, fit$robust))
  span <- within_view(range(values), view)
  mirror <- fit$group$centre
  near <- fit$group$order > 1 && span[1] - mirror < 0.3 * diff(span)
  grid <- seq(if (near) mirror else span[1], span[2], length.out = 400)
  points <- list(x = matrix(grid))
  curves <- folded_curves(fit, points$x)
  band <- if (!is.null(curves)) {
    scores <- cpp_row_scores(bare_problem(fit), fit$estimate$state, points)
    band_layer(fit, grid, curves, scores, level)
  }
  layers <- histogram_layers(fit, values, grid, curves, band)
  one <- panel(layers, axis_labels(fit), "Density")
  if (near && !is_continuous(fit$group)) {
    heights <- c(0, layers_top(layers))
    one$layers <-
      c(layers, layer("path", rep(mirror, 2), heights, "grey40", dashed = TRUE))
  }
  with_headroom(one)
}

ellipse <- function(centre, covariance, probability) {
  circle <- angles_to_rows(seq(0, 360, 4), "degrees") *
    sqrt(stats::qchisq(probability, 2))
  sd <- sqrt(diag(covariance)) + 1e-300
  root <- symmetric_power(covariance / sd / rep(sd, each = 2))
  add_to_rows(circle %*% root * rep(sd, each = nrow(circle)), centre)
}

# Contours, confidence regions and numbered means, in two of the columns.
component_layers <- function(fit, pair, level, covariance) {
  mixture <- fit$mixture
  colours <- component_colours(fit$k)
  means <- flat_positions(fit$estimate$state)$locations
  covariance <- full_covariance(fit, covariance)
  layers <- list()
  for (j in seq_len(fit$k)) {
    centre <- mixture$mean[j, pair]
    for (mass in if (!is.null(mixture$cov)) c(0.5, 0.9)) {
      contour <- ellipse(centre, mixture$cov[pair, pair, j], mass)
      layers <- c(layers, layer_at("path", contour, colours[j], 1.8))
    }
    region <- ellipse(centre, covariance[means[pair, j], means[pair, j]], level)
    layers <- c(layers, layer_at("polygon", region, faded("black", 0.55)))
  }
  at <- mixture$mean[, pair, drop = FALSE]
  c(
    layers, layer_at("points", at, "black", 0.4),
    layer_at("text", at, "black", label = component_names(fit))
  )
}

plane_scene <- function(fit, level) {
  shown <- plotted_rows(fit)
  points <- shown$points
  padded <- function(values) {
    range(values) + c(-0.06, 0.06) * diff(range(values))
  }
  xlim <- padded(points[, 1])
  ylim <- padded(points[, 2])
  labels <- axis_labels(fit)
  layers <- c(
    domain_layers(fit$group, xlim, ylim),
    layer_at("points", points, shown$colours, point_size(points)),
    turned_contours(fit), component_layers(fit, 1:2, level, vcov(fit))
  )
  # Columns that the group mixes are in the same units.
  mixes <- mixes_columns(fit$group)
  list(panel(layers, labels[1], labels[2], xlim, ylim, square = mixes))
}

# Under a group without reflections, a component that crosses one edge of the
# fundamental domain comes back across another, so the contours of its rotated
# images are drawn too.
turned_contours <- function(fit) {
  if (is.null(fit$mixture$cov) || fit$group$order > 200) {
    return(list())
  }
  turns <- Filter(function(g) det(g) > 0, group_elements(fit$group))[-1]
  mirrored <- 2 * (length(turns) + 1) == fit$group$order
  layers <- list()
  for (element in if (!mirrored) turns) {
    moved <- move_components(fit$mixture, rep(list(element), fit$k))
    for (j in seq_len(fit$k)) {
      contour <- ellipse(moved$mean[j, ], moved$cov[, , j], 0.9)
      colour <- component_colours(fit$k)[j]
      layers <- c(layers, layer_at("path", contour, colour, dashed = TRUE))
    }
  }
  layers
}

# In the plane, the fundamental domain is a wedge and mirrors are lines, all
# through the centre.
domain_layers <- function(group, xlim, ylim) {
  if (group$order == 1 || group$order > 200) {
    return(list())
  }
  corners <- c(xlim, ylim) - rep(group$centre, each = 2)
  ray <- function(angles) {
    add_to_rows(
      angles_to_rows(angles, "degrees") * 4 * max(abs(corners)), group$centre
    )
  }
  angles <- seq(0.125, 360, 0.25)
  directions <- angles_to_rows(angles, "degrees")
  folded <- cpp_move_rows(group, directions, NULL)
  outside <- rowSums(abs(folded - directions)) > 1e-9
  before <- c(outside[length(outside)], outside[-length(outside)])
  first <- which(outside & !before)[1]
  shade <- rbind(
    group$centre, ray(angles[first] - 0.125 + 0.25 * (0:sum(outside)))
  )
  layers <- layer_at("polygon", shade, "grey93")
  for (element in Filter(function(g) det(g) < 0, group_elements(group))) {
    line <- ray(atan2(element[2, 1], element[1, 1]) * 90 / pi + c(0, 180))
    layers <- c(layers, layer_at("path", line, "grey40", dashed = TRUE))
  }
  layers
}

pairs_scene <- function(fit, level) {
  shown <- plotted_rows(fit)
  aligned <- move_rows(
    shown$points, fit$group, take_rows(fit$mixture$mean, shown$classes)
  )
  labels <- mean_columns(fit$mixture, value_labels(fit))$labels
  covariance <- vcov(fit)
  lapply(asplit(utils::combn(min(5, fit$group$dim), 2), 2), function(pair) {
    layers <- c(
      layer_at("points", aligned[, pair], shown$colours, point_size(aligned)),
      component_layers(fit, pair, level, covariance)
    )
    panel(layers, labels[pair[1]], labels[pair[2]])
  })
}
