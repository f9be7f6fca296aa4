# This file reports components on a circle, on a sphere or of rotations as their
# users expect: as angles, Bunge's Euler angles or Miller indices, with
# confidence cones.

# One row a component, with angles in `unit`, and intervals if there is a
# `level`. Its attribute `caption` says what the columns are.
direction_table <- function(fit, unit = NULL, level = NULL) {
  unit <- unit %||% (angle_frame(fit$units) %||% plain_frame)$unit
  unit <- check_choice(unit, "unit", names(angle_units))
  mixture <- fit$mixture
  table <- switch(fit$group$dim - 1,
    circle_table(fit, level) / radians_in(unit),
    stats::setNames(as.data.frame(mixture$mean), c("x", "y", "z")),
    if (group_is(fit$group, "boundaries")) {
      boundary_table(mixture, unit)
    } else {
      orientation_table(mixture, unit)
    }
  )
  caption <- paste0("Angles are in ", unit, ".", attr(table, "caption"))
  if (!is.null(level) && fit$group$dim > 2) {
    table$cone <- confidence_cone(fit, level, unit)
    caption <- paste0(
      caption, " With ", 100 * level, "% confidence, a mean is within `cone` ",
      "of the truth."
    )
  }
  table$spread <- angular_spreads(mixture) / radians_in(unit)
  structure(table, caption = caption)
}

# Quaternions turn half as far as their rotations.
angular_spreads <- function(mixture) {
  (1 + (mixture$group$dim == 4)) * vapply(seq_along(mixture$prop), function(j) {
    law_angular_spread(mixture$family, mixture, j)
  }, 1)
}

# Gives mean directions on the circle, in radians. An interval may go below zero
# or above a full turn, so that its ends stay in order.
circle_table <- function(fit, level) {
  mean <- fit$mixture$mean
  turns <- function(rows, from) atan2(rows[, 2], rows[, 1]) - from
  table <- data.frame(direction = round(turns(mean, 0), 7) %% (2 * pi))
  if (is.null(level)) {
    return(table)
  }
  gaps <- if (fit$inference$regular || !can_profile(fit)) {
    confidence_cone(fit, level, "radians") %o% c(-1, 1)
  } else {
    as.matrix(derive(fit, function(mixture) {
      turns(mixture$mean, table$direction - pi) %% (2 * pi) - pi
    }, level)[c("conf.low", "conf.high")])
  }
  table[c("conf.low", "conf.high")] <-
    table$direction + pmin(pmax(gaps, -pi), pi)
  table
}

orientation_table <- function(mixture, unit) {
  if (!group_is(mixture$group, "crystals")) {
    return(as.data.frame(rows_to_euler(mixture$mean, unit)))
  }
  angles <- t(apply(mixture$mean, 1, least_euler, mixture$group))
  table <- as.data.frame(angles / radians_in(unit))
  crystal <- crystal_of(mixture$group)
  if (crystal$source != "unknown") {
    found <- do.call(rbind, Map(
      orientation_indices, asplit(rows_to_rotations(mixture$mean), 3),
      angular_spreads(mixture), list(crystal)
    ))
    table$indices <- found$text
    table$off <- found$off / radians_in(unit)
    if (crystal$system == "cubic") table$name <- found$name
  }
  structure(table, caption = index_caption(
    crystal, "the plane normal to z and the direction along x"
  ))
}

# Of the images of an orientation `q` that have its tilt, the Bunge angles in
# radians of that with the least first angle, and then the least last one.
least_euler <- function(q, group) {
  images <- t(vapply(group_elements(group), function(g) drop(g %*% q), q))
  angles <- rows_to_euler(rbind(q, images, deparse.level = 0), "radians")
  keys <- round(cbind(abs(angles[, "Phi"] - angles[1, "Phi"]), angles), 6)
  angles[order(keys[, 1], keys[, "phi1"], keys[, "phi2"])[1], ]
}

boundary_table <- function(mixture, unit) {
  table <- rows_to_axis_angle(mixture$mean, mixture$group, unit)
  crystal <- crystal_of(mixture$group)
  if (crystal$source != "unknown") {
    axes <- asplit(as.matrix(table[c("x", "y", "z")]), 1)
    found <- do.call(rbind, lapply(axes, axis_indices, crystal))
    table$indices <- found$text
    table$off <- found$off / radians_in(unit)
  }
  structure(table, caption = index_caption(crystal, "the axis"))
}

index_caption <- function(crystal, what) {
  if (crystal$source == "unknown") {
    return(" For Miller indices, give group_crystal() the `lattice`.")
  }
  paste0(
    " `indices` are low ones for ", what, ", and the mean is `off` them.",
    if (crystal$source == "assumed") {
      " They take c/a as 1.633; give group_crystal() the `lattice`."
    }
  )
}

# Prints the `table` after any columns that go `before`, and calls the three
# coordinates `axes`. All angles get the decimals that the narrowest interval or
# spread needs.
print_directions <- function(table, digits, before = NULL, axes = NULL) {
  widths <- intersect(c("cone", "spread"), names(table))
  finest <- min(unlist(table[widths]), table$conf.high - table$direction)
  axis <- intersect(c("x", "y", "z"), names(table))
  angles <- setdiff(names(Filter(is.numeric, table)), c(widths, axis))
  decimals <- min(max(digits - 3 - floor(log10(finest)), 1), 6)
  table[angles] <- lapply(table[angles], round, decimals)
  table[axis] <- lapply(table[axis], round, digits)
  table[widths] <- lapply(table[widths], signif, digits - 1)
  if (!is.null(axes)) names(table)[match(axis, names(table))] <- axes
  print(if (is.null(before)) table else cbind(before, table), digits = 10)
  say(attr(table, "caption"))
}
