# This file converts angles, rotation matrices and Euler angles to and from rows
# on the unit sphere. A rotation's row is a unit quaternion (w, x, y, z).

#' Angles, rotations and Euler angles as rows
#'
#' [fold_vmf()] and [fold_bingham()] take rows of length one. These convert to
#' and from them, and read distances between them as angles. The unit is never
#' assumed.
#'
#' A rotation matrix R takes crystal coordinates to sample coordinates, so a
#' crystal symmetry multiplies it on the right; transpose matrices that follow
#' the opposite convention. Bunge's angles give `R = Z(phi1) X(Phi) Z(phi2)`,
#' in terms of rotations about those axes.
#'
#' `relative_rotations(a, b)` gives the rotation from each orientation of `a` to
#' that of `b`, in the first crystal's frame: `t(Ra) %*% Rb`. Fit such rows
#' under [group_misorientation()]. `rows_to_axis_angle()` describes each row by
#' its least rotation under `group`, which lies in the fundamental zone.
#'
#' Angles of the circular package need no conversion: give them to [foldmix()]
#' as they are, with `group_trivial(1)`, or `group_sign(1)` if their sign is
#' lost. They get von Mises components, and results keep their unit, zero and
#' sense of rotation. So do rows that were made from hours, on a clock's face.
#' Other rows are reported in degrees, unless `summary()` is given a `unit`.
#'
#' @param angles Numeric or `circular` vector of angles in the plane.
#' @param rotations A 3 by 3 rotation matrix, an array with one in each slice,
#'   or a matrix or data frame with the nine entries of one, column by column,
#'   in each row.
#' @param euler Numeric vector, matrix or data frame with the columns `phi1`,
#'   `Phi` and `phi2`.
#' @param x,a,b Numeric matrices with rows of length one: two columns for
#'   angles, four for quaternions (w, x, y, z).
#' @param unit String: `"degrees"`, `"radians"`, or `"hours"` of a day.
#' @inheritParams fold
#' @return A matrix of rows; or a vector of angles, an array of rotations or a
#'   matrix of Euler angles; or a data frame with the `angle` and the axis `x`,
#'   `y`, `z`. Missing values stay missing. `misorientation()`
#'   gives [orbit_dist()] as angles: between directions, or for quaternions the
#'   angle of the smallest rotation from one orientation to the other.
#' @examples
#' cubic <- group_crystal("m-3m", on = "quaternion")
#' q <- euler_to_rows(rbind(c(0, 0, 0), c(1, 89, 0)), unit = "degrees")
#' misorientation(q[1, ], q[2, ], cubic, unit = "degrees")
#' rows_to_euler(rotations_to_rows(rows_to_rotations(q)), unit = "degrees")
#' rows_to_angles(angles_to_rows(c(30, 200), "degrees"), "degrees")
#' twin <- relative_rotations(q[1, ], rotations_to_rows(matrix(c(
#'   2, 2, -1, -1, 2, 2, 2, -1, 2
#' ), 3) / 3))
#' rows_to_axis_angle(twin, group_misorientation("m-3m"), unit = "degrees")
#' @name orientations
NULL

as_width <- function(x, width, name) {
  one_row <- is.null(dim(x)) && width > 1 && length(x) == width
  if (NCOL(x) != width && !one_row) {
    abort("`", name, "` must have ", plural(width, "column"), ".")
  }
  unname(as_points(x, group_trivial(width), name))
}

#' @rdname orientations
#' @export
angles_to_rows <- function(angles, unit) {
  if (inherits(angles, "circular") && NCOL(angles) == 1) {
    own <- attr(angles, "circularp")$units
    if (!missing(unit) && radians_in(unit) != radians_in(own)) {
      abort("`angles` are in ", own, ". Leave `unit` out.")
    }
    return(`colnames<-`(circular_rows(angles), c("x", "y")))
  }
  angles <- as_width(angles, 1, "angles")[, 1] * radians_in(unit)
  structure(
    cbind(x = cos(angles), y = sin(angles)),
    unit = if (radians_in(unit) == angle_units[["hours"]]) {
      frame_text("hours", TRUE, 90)
    }
  )
}

#' @rdname orientations
#' @export
rows_to_angles <- function(x, unit) {
  x <- as_width(x, 2, "x")
  (atan2(x[, 2], x[, 1]) %% (2 * pi)) / radians_in(unit)
}

#' @rdname orientations
#' @export
rotations_to_rows <- function(rotations) {
  if (is.array(rotations) && identical(dim(rotations)[1:2], c(3L, 3L))) {
    rotations <- matrix(rotations, ncol = 9, byrow = TRUE)
  }
  on_complete_rows(as_width(rotations, 9, "rotations"), function(r) {
    # The entries of 4 q q', whose longest column gives q most accurately.
    products <- cbind(
      1 + r[, 1] + r[, 5] + r[, 9], r[, 6] - r[, 8], r[, 7] - r[, 3],
      r[, 2] - r[, 4],
      1 + r[, 1] - r[, 5] - r[, 9], r[, 2] + r[, 4], r[, 3] + r[, 7],
      1 - r[, 1] + r[, 5] - r[, 9], r[, 6] + r[, 8],
      1 - r[, 1] - r[, 5] + r[, 9]
    )
    places <- rbind(1:4, c(2, 5, 6, 7), c(3, 6, 8, 9), c(4, 7, 9, 10))
    longest <- max.col(products[, diag(places), drop = FALSE], "first")
    q <- matrix(
      products[cbind(rep(seq_len(nrow(r)), 4), c(places[longest, ]))], ncol = 4
    )
    q <- q * ifelse(q[, 1] < 0, -1, 1) / sqrt(rowSums(q^2))
    wrong <- which(!row_max(abs(rotation_entries(q) - r)) < 0.01)
    if (length(wrong) > 0) {
      abort(
        "Matrix ", wrong[1], " of the complete `rotations` is not a rotation: ",
        "it must be orthogonal, with determinant 1."
      )
    }
    colnames(q) <- c("w", "x", "y", "z")
    q
  })
}

# This gives the nine entries of each quaternion's rotation matrix, column by
# column.
rotation_entries <- function(q) {
  w <- q[, 1]
  x <- q[, 2]
  y <- q[, 3]
  z <- q[, 4]
  2 * cbind(
    0.5 - y^2 - z^2, x * y + w * z, x * z - w * y,
    x * y - w * z, 0.5 - x^2 - z^2, y * z + w * x,
    x * z + w * y, y * z - w * x, 0.5 - x^2 - y^2
  )
}

#' @rdname orientations
#' @export
rows_to_rotations <- function(x) {
  q <- as_unit_rows(as_width(x, 4, "x"), "x")
  array(t(rotation_entries(q)), c(3, 3, nrow(q)))
}

#' @rdname orientations
#' @export
euler_to_rows <- function(euler, unit) {
  euler <- as_width(euler, 3, "euler")
  bunge_quaternions(euler[, 1], euler[, 2], euler[, 3], unit)
}

# This converts Euler angles in Bunge's convention, about z, x and z, to
# quaternions.
bunge_quaternions <- function(phi1, tilt, phi2, unit) {
  half <- radians_in(unit) / 2
  sum <- (phi1 + phi2) * half
  difference <- (phi1 - phi2) * half
  level <- cos(tilt * half)
  tilted <- sin(tilt * half)
  cbind(
    w = level * cos(sum), x = tilted * cos(difference),
    y = tilted * sin(difference), z = level * sin(sum)
  )
}

#' @rdname orientations
#' @export
rows_to_euler <- function(x, unit) {
  q <- as_unit_rows(as_width(x, 4, "x"), "x")
  sum <- atan2(q[, 4], q[, 1])
  difference <- atan2(q[, 3], q[, 2])
  tilt <- 2 * atan2(sqrt(q[, 2]^2 + q[, 3]^2), sqrt(q[, 1]^2 + q[, 4]^2))
  # With no tilt, or half a turn, only one angle is defined: it goes in phi1.
  difference <- ifelse(tilt < 1e-12, sum, difference)
  sum <- ifelse(tilt > pi - 1e-12, difference, sum)
  wrap <- function(angle) round(angle, 14) %% (2 * pi)
  phi1 <- wrap(sum + difference)
  cbind(phi1, Phi = tilt, phi2 = wrap(sum - difference)) / radians_in(unit)
}

# This matrix takes a unit quaternion to its inverse.
conjugation <- diag(c(1, -1, -1, -1))

# This is the matrix of the map q -> q * p on quaternions.
right_multiplication <- function(p) {
  rbind(
    c(p[1], -p[2], -p[3], -p[4]), c(p[2], p[1], p[4], -p[3]),
    c(p[3], -p[4], p[1], p[2]), c(p[4], p[3], -p[2], p[1])
  )
}

#' @rdname orientations
#' @export
relative_rotations <- function(a, b) {
  a <- as_unit_rows(as_width(a, 4, "a"), "a")
  b <- as_unit_rows(as_width(b, 4, "b"), "b")
  n <- if (nrow(a) == 1) nrow(b) else nrow(a)
  if (!nrow(b) %in% c(1, n)) {
    abort(
      "`a` and `b` must have the same number of rows, or one of them one row."
    )
  }
  inverse <- take_rows(a %*% conjugation, rep_len(seq_len(nrow(a)), n))
  product <- Reduce(`+`, lapply(1:4, function(j) {
    b[, j] * tcrossprod(inverse, right_multiplication(diag(4)[j, ]))
  }))
  `colnames<-`(product, c("w", "x", "y", "z"))
}

#' @rdname orientations
#' @export
rows_to_axis_angle <- function(x, group, unit) {
  if (check_group(group)$dim != 4) abort("`group` must act on quaternions.")
  q <- fold(as_unit_rows(as_width(x, 4, "x"), "x"), group)
  q <- q * ifelse(q[, 1] < 0, -1, 1)
  sine <- sqrt(rowSums(q[, -1, drop = FALSE]^2))
  # No rotation at all has any axis.
  axis <- q[, -1, drop = FALSE] / pmax(sine, 1e-300)
  axis[which(sine == 0), 3] <- 1
  data.frame(
    angle = 2 * atan2(sine, q[, 1]) / radians_in(unit), x = axis[, 1],
    y = axis[, 2], z = axis[, 3]
  )
}

#' @rdname orientations
#' @export
misorientation <- function(a, b, group, unit, paired = FALSE) {
  unit_rows <- function(x, name) {
    as_unit_rows(as_points(x, check_group(group), name), name)
  }
  chords <- orbit_dist(unit_rows(a, "a"), unit_rows(b, "b"), group, paired)
  angles <- chord_angle(chords, group$dim)
  pmin(angles, 2 * pi - angles) / radians_in(unit)
}

# This converts chords of the unit sphere in `d` dimensions to angles. The angle
# of a rotation is twice that between its quaternions.
chord_angle <- function(chords, d) {
  2 * asin(pmin(chords / 2, 1)) * if (d == 4) 2 else 1
}
