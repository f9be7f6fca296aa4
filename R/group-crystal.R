#' Crystallographic point groups
#'
#' The 32 point groups acting on directions, and the 11 Laue classes acting on
#' orientations.
#'
#' The main axis is z, except that the unique axis of the monoclinic groups is
#' y. The second symbol of a name refers to x: `"32"` and `"-42m"` have a
#' two-fold axis along x, and `"3m"` and `"-6m2"` a mirror normal to x. Cubic
#' groups have a three-fold axis along (1, 1, 1).
#'
#' An orientation is a unit quaternion (w, x, y, z) of the rotation R from
#' crystal to sample. The symmetry acts on the right: R and R g are one
#' orientation for each rotation g of the class. So are q and -q, which doubles
#' the order. Representatives lie in the usual fundamental zone.
#'
#' @param name String: a Hermann-Mauguin name, with `-` for a bar. One of `"1"`,
#'   `"-1"`, `"2"`, `"m"`, `"2/m"`, `"222"`, `"mm2"`, `"mmm"`, `"4"`, `"-4"`,
#'   `"4/m"`, `"422"`, `"4mm"`, `"-42m"`, `"4/mmm"`, `"3"`, `"-3"`, `"32"`,
#'   `"3m"`, `"-3m"`, `"6"`, `"-6"`, `"6/m"`, `"622"`, `"6mm"`, `"-6m2"`,
#'   `"6/mmm"`, `"23"`, `"m-3"`, `"432"`, `"-43m"` and `"m-3m"`. On quaternions,
#'   a Laue class or its group of rotations.
#' @param on String: act on three-column directions or four-column quaternions.
#' @return A `foldmix_group`; see [groups].
#' @seealso [orientations] to convert Euler angles and rotation matrices.
#' @examples
#' group_crystal("6/mmm")
#' group_crystal("m-3m", on = "quaternion")
#' @export
group_crystal <- function(name, on = c("direction", "quaternion")) {
  on <- check_choice(on, "on")
  known <- crystal_generators()
  if (!is.character(name) || !isTRUE(name %in% names(known))) {
    abort("`name` must be one of ", quoted(names(known)), ".")
  }
  label <- paste("crystal class", name)
  if (on == "direction") {
    return(new_listed_group("crystal", label, known[[name]], near_pole))
  }
  if (name %in% names(laue_rotations)) name <- laue_rotations[[name]]
  if (!name %in% laue_rotations) {
    abort(
      "On quaternions `name` must be a Laue class: one of ",
      quoted(names(laue_rotations)), "."
    )
  }
  quaternions <- rotations_to_rows(as_slices(known[[name]]))
  generators <- lapply(asplit(quaternions, 1), right_multiplication)
  new_listed_group(
    "crystal", paste(label, "on quaternions"), c(generators, list(-diag(4))),
    reference = c(1, 0, 0, 0)
  )
}

laue_rotations <- c(
  "-1" = "1", "2/m" = "2", "mmm" = "222", "4/m" = "4", "4/mmm" = "422",
  "-3" = "3", "-3m" = "32", "6/m" = "6", "6/mmm" = "622", "m-3" = "23",
  "m-3m" = "432"
)

# Inside the standard triangle of every class.
near_pole <- c(0.31, 0.083, 1)

# The rotation by 1 / order of a circle about `axis`.
turn <- function(order, axis = c(0, 0, 1)) {
  axis <- axis / sqrt(sum(axis^2))
  quaternion <- c(cospi(1 / order), sinpi(1 / order) * axis)
  slice(rows_to_rotations(rbind(quaternion)), 1)
}

# The matrix of q -> q * p.
right_multiplication <- function(p) {
  rbind(
    c(p[1], -p[2], -p[3], -p[4]), c(p[2], p[1], p[4], -p[3]),
    c(p[3], -p[4], p[1], p[2]), c(p[4], p[3], -p[2], p[1])
  )
}

# A mirror is minus the half turn about its normal.
crystal_generators <- function() {
  x <- turn(2, c(1, 0, 0))
  y <- turn(2, c(0, 1, 0))
  cubic <- turn(3, c(1, 1, 1))
  groups <- list(
    "1" = list(diag(3)), "2" = list(y), "m" = list(-y),
    "222" = list(turn(2), x), "mm2" = list(turn(2), -x),
    "4" = list(turn(4)), "-4" = list(-turn(4)), "422" = list(turn(4), x),
    "4mm" = list(turn(4), -x), "-42m" = list(-turn(4), x),
    "3" = list(turn(3)), "32" = list(turn(3), x), "3m" = list(turn(3), -x),
    "6" = list(turn(6)), "-6" = list(-turn(6)), "622" = list(turn(6), x),
    "6mm" = list(turn(6), -x), "-6m2" = list(-turn(6), -x),
    "23" = list(cubic, turn(2)), "432" = list(cubic, turn(4)),
    "-43m" = list(cubic, -turn(4))
  )
  c(groups, lapply(laue_rotations, function(rotations) {
    c(groups[[rotations]], list(-diag(3)))
  }))
}
