# Angles can arrive with their own unit and zero, as those of the circular
# package do. This file recognises them, and chooses the law and the group that
# suit them.

# The values of a fit if they are such angles, and otherwise NULL.
given_angles <- function(x) {
  columns <- if (is.data.frame(x)) x else list(x)
  framed <- vapply(columns, function(column) {
    inherits(column, "circular") ||
      !is.null(angle_frame(rep(attr(column, "unit", TRUE), 2)))
  }, TRUE)
  if (sum(framed) > 1) refuse_angle_pairs("x", "several angles")
  if (any(framed) && length(columns) > 1) {
    abort("An angle is fitted alone. Give other columns as covariates.")
  }
  if (any(framed)) columns[[1]]
}

angle_law <- function(family) {
  family <- family %||% fold_vmf()
  if (!support_of(family)$angular) {
    abort(
      "`x` holds angles, which ", law_name(family), " components would take ",
      "for plain numbers. Leave `family` out, or use fold_bingham() for axes."
    )
  }
  family
}

# A group on one column acts on the angle itself. Angles that are known only up
# to half a turn have that symmetry too.
angle_group <- function(group, angles) {
  if (group$dim == 1) {
    if (is_continuous(group) || group$centre != 0) {
      abort(
        "Angles take group_trivial(1), group_sign(1) or a `group` of the plane."
      )
    }
    group <- if (group$order == 1) {
      group_trivial(2)
    } else {
      group_product(group_trivial(1), group)
    }
  }
  axial <- identical(attr(angles, "circularp")$modulo, "pi")
  if (axial) law_group(fold_bingham(), group) else group
}
