# This file draws inverse pole figures. They show the crystal direction that
# lies along an axis of the sample, up to the crystal's rotations and the
# inversion.

# The `crystal`, the `sector` of that group, and a function from orientations to
# directions `along` the axis.
inverse_view <- function(fit, axis, which) {
  if (!has_orientations(fit)) {
    abort("which = \"", which, "\" needs a fit of orientations.")
  }
  crystal <- crystal_of(fit$group)
  group <- new_listed_group(
    "crystal", "poles", c(crystal$rotations, list(-diag(3))), near_pole
  )
  row <- match(axis, c("x", "y", "z"))
  list(
    crystal = crystal, sector = sector_of(group, FALSE),
    along = function(q) rotation_entries(q)[, row + c(0, 3, 6), drop = FALSE]
  )
}

# The corners of the sector that are low directions, with their `text`.
sector_corners <- function(view) {
  normals <- rbind(view$sector$normals, c(0, 0, 1))
  pairs <- utils::combn(nrow(normals), 2)
  found <-
    t(apply(pairs, 2, \(ij) cross_product(normals[ij[1], ], normals[ij[2], ])))
  found <- as_directions(found[rowSums(found^2) > 1e-4, , drop = FALSE])
  found <- view$sector$clip(rbind(found, -found, c(0, 0, 1)))
  found <-
    found[!is.na(found[, 1]) & !duplicated(round(found, 2)), , drop = FALSE]
  text <- apply(found, 1, function(corner) {
    near <- indices_near(corner, view$crystal, FALSE, 2, 0.005)
    lowest <- near$indices[which.min(near$size), ]
    if (length(lowest) == 0) NA else index_text(
      lowest, view$crystal, FALSE, "[]"
    )
  })
  at <- equal_area(flatten_rim(found), 1)
  list(at = at[!is.na(text), , drop = FALSE], text = text[!is.na(text)])
}

# Labels stand above the upper corners, and below the others.
corner_layer <- function(view, place = identity) {
  corners <- sector_corners(view)
  size <- max(abs(corners$at), 0.5)
  lift <- size * ifelse(corners$at[, 2] > 1e-3, 0.09, -0.09)
  at <- place(corners$at + cbind(0, lift))
  layer_at("label", at, size = 0.8, label = corners$text)
}

inverse_scene <- function(fit, axis) {
  view <- inverse_view(fit, axis, "inverse")
  shown <- plotted_rows(fit)
  one <- sector_scene(
    view$sector, view$along(shown$points), shown$colours,
    view$along(fit$mixture$mean), names = component_names(fit)
  )[[1]]
  list(disc_panel(
    c(one$layers, corner_layer(view)),
    paste("Crystal direction along the sample's", axis, "axis"),
    0.12 * diff(one$xlim)
  ))
}

# The usual colours of `directions` in the sector: red at the pole, and at the
# far edge from green on one side to blue on the other.
sector_colours <- function(directions, view) {
  centre <- atan2(near_pole[2], near_pole[1])
  ring <- seq(-pi, pi, length.out = 1441)
  near_top <- cbind(cos(ring + centre), sin(ring + centre), 2) / sqrt(5)
  sides <- range(ring[!is.na(view$sector$clip(near_top)[, 1])])
  azimuth <- atan2(directions[, 2], directions[, 1])
  round <- ((azimuth - centre + pi) %% (2 * pi) - pi - sides[1]) / diff(sides)
  if (is_reversed(centre + sides, view$crystal)) round <- 1 - round
  limit <- pi / 2
  for (i in which(view$sector$normals[, 3] > 0.01)) {
    normal <- view$sector$normals[i, ]
    slope <- normal[1] * cos(azimuth) + normal[2] * sin(azimuth)
    limit <- pmin(limit, atan2(normal[3], -slope))
  }
  out <- acos(pmin(directions[, 3], 1)) / limit
  parts <- sqrt(pmax(cbind(1 - out, out * (1 - round), out * round), 0))
  grDevices::rgb(parts / row_max(parts))
}

# Green is for the edge of the sector that is met first in turning anticlockwise
# from an a axis, wherever x lies. Gives whether that is the second of the
# `edges`, which are azimuths to within a degree.
is_reversed <- function(edges, crystal) {
  if (crystal$system != "hexagonal") {
    return(FALSE)
  }
  sixfold <-
    any(vapply(crystal$rotations, \(r) all(abs(r - turn(6)) < 1e-8), NA))
  from_a <- edges - atan2(crystal$lattice[2, 1], crystal$lattice[1, 1])
  # Mirrors are a whole number of 30 degrees from a.
  turns <- round(from_a[1] * 6 / pi) + c(0, round(diff(from_a) * 6 / pi))
  diff(turns %% if (sixfold) 2 else 4) < 0
}

# The sector in its colours, `size` wide and with its lower left at `corner`.
key_layers <- function(view, corner, size) {
  step <- 0.0125 / if (view$crystal$system == "cubic") 2 else 1
  at <- as.matrix(expand.grid(seq(-1, 1, step), seq(-1, 1, step)))
  at <- at[rowSums(at^2) <= 1, ]
  directions <- from_equal_area(at)
  inside <- !is.na(view$sector$clip(directions)[, 1])
  at <- at[inside, ]
  least <- apply(at, 2, min)
  scale <- size / diff(range(at[, 1]))
  place <- function(at) add_to_rows(scale * add_to_rows(at, -least), corner)
  c(
    layer_at(
      "cells", place(at),
      sector_colours(directions[inside, ], view), rep(0.6 * step * scale, 2)
    ),
    corner_layer(view, place)
  )
}
