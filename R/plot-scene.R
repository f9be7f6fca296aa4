# Every plot is first described as a scene: a list of panels, each a list of
# layers in the user's units. Base graphics and ggplot2 both draw scenes.

# The Okabe-Ito palette, which colour-blind readers can tell apart. Beyond its
# seven colours come hues a golden angle apart.
component_colours <- function(k) {
  more <- seq_len(max(0, k - 7))
  c(
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999933",
    grDevices::hcl(137.5 * more + 150, 65, c(45, 80, 62)[1 + more %% 3])
  )[seq_len(k)]
}

# `kind` is "points", "path", "polygon", "cells", whose `size` is half their
# width and height, "text" beside its place, or a "label" on it. Missing values
# break a path or a polygon into pieces.
layer <- function(kind, x, y, colour = "grey20", size = 1, dashed = FALSE,
                  label = NULL) {
  list(list(
    kind = kind, x = c(x), y = c(y), colour = colour, size = size,
    dashed = dashed, label = label
  ))
}

# The same at the rows of a matrix of two columns.
layer_at <- function(kind, at, ...) layer(kind, at[, 1], at[, 2], ...)

panel <- function(layers, xlab, ylab, xlim = NULL, ylim = NULL, ...) {
  extent <- function(field) range(unlist(pluck(layers, field)), finite = TRUE)
  list(
    layers = layers, xlab = xlab, ylab = ylab, xlim = xlim %||% extent("x"),
    ylim = ylim %||% extent("y"), ...
  )
}

faded <- function(colour, alpha) grDevices::adjustcolor(colour, alpha)

bars <- function(left, right, height, colour) {
  layer(
    "polygon", rbind(left, left, right, right, NA),
    rbind(0, height, height, 0, NA), colour
  )
}

# `...` goes to plot.default(), for titles and limits.
draw_scene <- function(panels, ...) {
  if (length(panels) > 1) {
    # Setting `mfrow` resets `cex` and `mex`, so they are restored after it.
    saved <- graphics::par(c("mfrow", "cex", "mex", "mar", "mgp"))
    on.exit(graphics::par(saved))
    graphics::par(
      mfrow = if (isTRUE(panels[[1]]$stacked)) {
        c(length(panels), 1)
      } else {
        rev(grDevices::n2mfrow(length(panels)))
      },
      mar = c(3.5, if (isTRUE(panels[[1]]$bare)) 0.8 else 3.5, 1.5, 0.8),
      mgp = c(2.2, 0.7, 0)
    )
  }
  for (one in panels) {
    frame <- list(
      x = one$xlim, y = one$ylim, type = "n", xlab = one$xlab, ylab = one$ylab,
      bty = "l", asp = if (isTRUE(one$square)) 1 else NA,
      log = if (isTRUE(one$log)) "y" else "",
      axes = !isTRUE(one$bare), xaxt = if (is.null(one$ticks)) "s" else "n"
    )
    if (isTRUE(one$bare)) frame$mgp <- c(0.5 + grepl("\n", one$xlab), 0, 0)
    do.call(graphics::plot.default, utils::modifyList(frame, list(...)))
    if (!is.null(one$ticks)) graphics::axis(1, one$ticks)
    for (part in text_last(one$layers)) draw_layer(part)
  }
}

# Text is drawn last, so that no line covers it.
text_last <- function(layers) layers[order(pluck(layers, "kind") == "text")]

draw_layer <- function(part) {
  x <- part$x
  y <- part$y
  switch(part$kind,
    points = graphics::points(
      x, y, pch = 16, col = part$colour, cex = part$size
    ),
    path = graphics::lines(
      x, y, col = part$colour, lwd = part$size, lty = 1 + part$dashed
    ),
    polygon = graphics::polygon(x, y, col = part$colour, border = NA),
    cells = graphics::rect(
      x - part$size[1], y - part$size[2], x + part$size[1], y + part$size[2],
      col = part$colour, border = NA
    ),
    label = graphics::text(
      x, y, part$label, col = part$colour, cex = part$size
    ),
    text = graphics::text(
      x, y, part$label, col = part$colour, cex = part$size, font = 2,
      adj = c(label_shift(part), -0.4)
    )
  )
}

scene_as_ggplot <- function(panels) {
  single <- length(panels) == 1
  plot <- ggplot2::ggplot() + ggplot2::theme_classic()
  for (one in panels) {
    title <- paste(one$ylab, "against", one$xlab)
    if (isTRUE(one$bare)) title <- one$xlab
    for (part in text_last(one$layers)) {
      plot <- plot + ggplot_layer(part, title, if (!single) one)
    }
  }
  plot + ggplot_frame(panels[[1]], single)
}

ggplot_frame <- function(first, single) {
  if (isTRUE(first$bare)) {
    return(list(
      ggplot2::facet_wrap("panel"), ggplot2::coord_fixed(),
      ggplot2::theme_void()
    ))
  }
  if (!single) {
    return(list(
      ggplot2::facet_wrap(
        "panel", ncol = if (isTRUE(first$stacked)) 1, scales = "free"
      ),
      ggplot2::labs(x = NULL, y = NULL)
    ))
  }
  coordinates <- if (isTRUE(first$square)) {
    ggplot2::coord_fixed
  } else {
    ggplot2::coord_cartesian
  }
  list(
    coordinates(xlim = first$xlim, ylim = first$ylim),
    ggplot2::labs(x = first$xlab, y = first$ylab),
    if (isTRUE(first$log)) ggplot2::scale_y_log10(),
    if (!is.null(first$ticks)) {
      ggplot2::scale_x_continuous(breaks = first$ticks)
    }
  )
}

# Facets cannot be given limits, so what lies outside `view` is left out.
ggplot_layer <- function(part, title, view) {
  outside <- is.na(part$x) | is.na(part$y)
  if (!is.null(view) && part$kind != "polygon") {
    outside <- outside | !in_range(part$x, view$xlim) |
      !in_range(part$y, view$ylim)
  }
  if (all(outside)) {
    return(NULL)
  }
  data <- data.frame(
    x = part$x, y = part$y, piece = cumsum(outside), panel = title,
    colour = part$colour, label = part$label %||% ""
  )[!outside, ]
  mapping <- ggplot2::aes(
    !!as.name("x"), !!as.name("y"), group = !!as.name("piece")
  )
  switch(part$kind,
    points = ggplot2::geom_point(
      mapping, data, colour = data$colour, size = 2.2 * part$size, stroke = 0
    ),
    path = ggplot2::geom_path(
      mapping, data, colour = part$colour, linewidth = 0.4 * part$size,
      linetype = 1 + part$dashed
    ),
    polygon = ggplot2::geom_polygon(mapping, data, fill = part$colour),
    cells = ggplot2::geom_tile(
      mapping, data, fill = data$colour, width = 2 * part$size[1],
      height = 2 * part$size[2]
    ),
    label = ggplot2::geom_text(
      mapping, data, label = data$label, colour = data$colour,
      size = 3.9 * part$size
    ),
    text = ggplot2::geom_text(
      mapping, data, label = data$label, colour = data$colour, fontface = 2,
      hjust = label_shift(part), vjust = -0.4
    )
  )
}

in_range <- function(values, range) values >= range[1] & values <= range[2]

# Justification that starts a label just right of its point.
label_shift <- function(part) -0.4 / max(nchar(part$label))
