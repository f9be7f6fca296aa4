# Scenes of means that have lost a pose or a starting time.

# Each mean among its aligned rows. Points in space are seen from two sides.
shape_scene <- function(fit) {
  group <- fit$group
  shown <- plotted_rows(fit, min(3000, 100 * fit$k))
  classes <- shown$classes
  colours <- component_colours(fit$k)
  landmarks <- function(rows) matrix(t(rows), ncol = group$d, byrow = TRUE)
  # All are turned alike, with the first one's longest axis level.
  first <- fit$mixture$mean[1, ]
  axes <- svd(landmarks(rbind(first)), nv = group$d)$v
  axes[, 1] <- axes[, 1] * sign(det(axes))
  means <- move_rows(
    fit$mixture$mean, group, add_to_rows(0 * fit$mixture$mean, first)
  )
  aligned <- move_rows(shown$points, group, means[classes, , drop = FALSE])
  limits <- apply(landmarks(rbind(aligned, means)) %*% axes, 2, range)
  views <- expand.grid(up = 2:group$d, j = seq_len(min(fit$k, 24 / group$d)))
  Map(function(up, j) {
    own <- landmarks(aligned[classes == j, , drop = FALSE]) %*% axes[, c(1, up)]
    mean <- landmarks(means[j, , drop = FALSE]) %*% axes[, c(1, up)]
    layers <- c(
      layer_at("points", own, faded(colours[j], 0.4), 0.6),
      layer_at("points", mean, "black", 0.9),
      if (nrow(mean) <= 30) {
        layer_at("text", mean, size = 0.8, label = seq_len(nrow(mean)))
      }
    )
    panel(
      layers, paste0("Shape ", j, ": axis 1"), paste("Axis", up),
      1.1 * limits[, 1], 1.1 * limits[, up], square = TRUE
    )
  }, views$up, views$j)
}

# Each is turned so that its peak is in the middle, and so is whole.
signal_scene <- function(fit, level) {
  rows <- plotted_rows(fit, 20 * fit$k)
  channels <- fit$group$channels %||% 1
  size <- fit$group$dim / channels
  at <- seq_len(size)
  bands <- matrix(t(fit$mixture$mean), length(fit$mixture$mean), 2)
  bands[fit$parameters$reported[fit$parameters$role == "mean"], ] <-
    wald_intervals(fit, level)[coefficient_table(fit)$role == "mean", ]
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
    label <- paste0("Signal ", j, if (channels > 1) paste(", channel", channel))
    panel(layers, "Position", label)
  }, views$channel, views$j)
}
