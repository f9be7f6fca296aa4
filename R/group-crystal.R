# This file constructs the crystallographic point groups, which act on
# directions or on unit quaternions, and the symmetries of textures and
# misorientations.

#' Symmetries of crystals, textures and boundaries
#'
#' `group_crystal()` gives a point group acting on crystal directions or on
#' orientations. `group_misorientation()` gives the symmetry of the rotation
#' between two crystals, such as the two sides of a grain boundary.
#'
#' An orientation is a unit quaternion (w, x, y, z) of the rotation R from
#' crystal to sample. R and R g are one orientation for each rotation g of the
#' crystal's Laue class, so any point group stands for that class. The
#' quaternions q and -q are one rotation too, which doubles the order. With
#' `sample`, so are R and s R for each rotation s of the sample's group.
#'
#' A misorientation, from [relative_rotations()], has one crystal's symmetry on
#' its left and the other's on its right. With `exchange` it is also the same as
#' its inverse. The representative from [fold()] has the least angle, which puts
#' it in the usual fundamental zone.
#'
#' @section Reading a fit:
#' `print()` and `summary()` give each component's Bunge angles, its spread as a
#' root mean square angle, and Miller indices: (hkl) for the plane normal to the
#' sample's z axis, and `[uvw]` for the direction along its x axis. They are the
#' lowest within 5 degrees, or else the nearest, and `off` is their distance.
#' A cubic component is named, as cube, Goss, brass, copper or S, if that ideal
#' lies within its spread, or within 5 degrees; x is the rolling direction. For
#' boundaries the table has the angle and the axis, whose indices are in the
#' crystal `b`. Of the equivalent Bunge angles with the mean's `Phi`, the least
#' `phi1` and `phi2` are shown, so a cubic `phi2` is within 90 degrees.
#'
#' @section Names and axes:
#' The main axis is z, and cubic groups have a three-fold axis along (1, 1, 1).
#' The second symbol of a name refers to the a axis, so `"32"` has a two-fold
#' axis along a and `"3m"` a mirror normal to it. The unique axis of `"2"`,
#' `"m"` and `"2/m"` is y; full symbols such as `"112/m"` choose another.
#'
#' In trigonal and hexagonal crystals, a* is 30 degrees from a. EDAX software
#' and `.ang` files put x along a; Oxford software and `.ctf` files put it along
#' a*. [read_ebsd()] sets this for you. In monoclinic and triclinic crystals the
#' choice also sets z: with x along a it is along c*, and with x along a* it is
#' along c. A unique axis b is along y either way. Programs disagree on which of
#' the two EDAX uses for monoclinic crystals; see [read_ebsd()].
#'
#' The colours of an inverse pole figure are those of EbsdLib for m-3m, 6/mmm,
#' 4/mmm, mmm and -3m. For -3m, green is 30 degrees anticlockwise from a and
#' blue 30 degrees clockwise. The other classes can be cut into sectors in
#' several ways, and their colours need not match another program's, so read
#' them from the key.
#'
#' | Kind of name | Examples |
#' | --- | --- |
#' | Hermann-Mauguin, `-` for a bar | `"-1"`, `"mm2"`, `"6/mmm"`, `"m-3m"` |
#' | Other settings and spellings | `"321"`, `"-31m"`, `"-4m2"`, `"m3m"` |
#' | Schoenflies | `"C2h"`, `"D6h"`, `"Oh"` |
#' | EDAX codes | `"43"`, `"62"`, `"42"`, `"22"`, `"20"` |
#' | Oxford names | `"cubic high"`, `"hexagonal low"`, `"orthorhombic"` |
#'
#' @param name String: the point group, as below.
#' @param on String: act on three-column directions or four-column quaternions.
#' @param x_axis String: the crystal axis that x lies along.
#' @param sample String: the point group of the sample, for quaternions. A
#'   rolled sheet has `"mmm"`.
#' @param lattice Numbers: the cell's lengths a, b and c, and then its angles in
#'   degrees if they are not those of the system. Only Miller indices depend on
#'   it. Cubic crystals need none, and hexagonal ones are otherwise taken to be
#'   close packed.
#' @param a,b The symmetry of each side: a name, or a group on quaternions such
#'   as [read_ebsd()] gives.
#' @param exchange Logical: is it unknown which side is which? By default it is,
#'   unless `a` and `b` differ in symmetry or are different phases of a scan.
#' @return A `foldmix_group`; see [groups].
#' @seealso [orientations] to convert Euler angles and rotation matrices.
#' @examples
#' group_crystal("6/mmm")
#' group_crystal("m-3m", on = "quaternion", sample = "mmm")
#' group_misorientation("m-3m")
#' @export
group_crystal <- function(name, on = c("direction", "quaternion"),
                          x_axis = c("a", "a*"), sample = "1", lattice = NULL) {
  on <- check_choice(on, "on")
  x_axis <- check_choice(x_axis, "x_axis")
  generators <- point_group(name, x_axis, "name")
  label <- paste0("crystal class ", name, if (x_axis == "a*") ", x along a*,")
  if (on == "direction") {
    if (!identical(sample, "1")) abort("`sample` needs on = \"quaternion\".")
    if (!is.null(lattice)) abort("`lattice` needs on = \"quaternion\".")
    label <- sub(",$", "", label)
    return(new_listed_group("crystal", label, generators, near_pole))
  }
  textured <- !identical(sample, "1")
  if (textured) label <- paste(label, "with sample symmetry", toString(sample))
  group <- two_sided_group(
    if (textured) "texture" else "crystal", paste(label, "on quaternions"),
    if (textured) laue_quaternions(point_group(sample, "a", "sample")),
    laue_quaternions(generators)
  )
  group$lattice <-
    if (!is.null(lattice)) read_lattice(lattice, x_axis, generators)
  group
}

#' @rdname group_crystal
#' @export
group_misorientation <- function(a, b = a, exchange = identical(a, b),
                                 x_axis = c("a", "a*")) {
  check_flag(exchange, "exchange")
  check_unused(is.list(a) && is.list(b), "a name as `a` or `b`", x_axis)
  x_axis <- check_choice(x_axis, "x_axis")
  sides <- Map(crystal_side, list(a, b), c("a", "b"), x_axis)
  in_other <- function(i) {
    gaps <- orbit_dist(
      sides[[i]]$rotations, sides[[3 - i]]$rotations, group_antipodal(4)
    )
    max(row_min(gaps)) < 1e-6
  }
  if (exchange && !(in_other(1) && in_other(2))) {
    abort("`exchange` needs the same symmetry in `a` and `b`.")
  }
  names <- paste(unique(pluck(sides, "name")), collapse = " and ")
  group <- two_sided_group(
    "misorientation", paste("misorientations of", names),
    sides[[1]]$rotations, sides[[2]]$rotations, if (exchange) list(conjugation)
  )
  group$lattice <- sides[[2]]$lattice
  group
}

# This reads one crystal of a misorientation, from a name or a group, and gives
# its name, rotations and lattice.
crystal_side <- function(side, name, x_axis) {
  if (!is.list(side)) {
    point_group(side, x_axis, name)
    side <- group_crystal(side, "quaternion", x_axis)
  }
  if (check_group(side)$kind != "crystal" || side$dim != 4) {
    abort(
      "`", name,
      "` must be a name, or a group_crystal() on quaternions with no `sample`."
    )
  }
  list(
    name = sub(",? on quaternions", "", side$name),
    rotations = t(side$elements[, 1, ]), lattice = side$lattice
  )
}

# This makes the group on quaternions that is generated by multiplying on the
# left by rows of `left`, on the right by rows of `right`, by a change of sign,
# and by any `others`.
two_sided_group <- function(kind, name, left, right, others = NULL) {
  on_left <- function(p) {
    conjugation %*% right_multiplication(conjugation %*% p) %*% conjugation
  }
  generators <- c(
    lapply(asplit(right, 1), right_multiplication), list(-diag(4)),
    if (!is.null(left)) lapply(asplit(left, 1), on_left), others
  )
  new_listed_group(kind, name, generators, reference = c(1, 0, 0, 0))
}

# This gives the proper rotations of the Laue class of some `generators`, as
# quaternions. That class holds the inversion, so minus an improper element is
# one.
laue_quaternions <- function(generators) {
  rotations_to_rows(as_slices(lapply(generators, function(g) sign(det(g)) * g)))
}

# This direction lies inside the standard stereographic triangle of every class.
near_pole <- c(0.31, 0.083, 1)

# This is the matrix of a rotation by 1 / `order` of a circle about `axis`.
turn <- function(order, axis = c(0, 0, 1)) {
  axis <- axis / sqrt(sum(axis^2))
  quaternion <- c(cospi(1 / order), sinpi(1 / order) * axis)
  slice(rows_to_rotations(rbind(quaternion)), 1)
}

# This looks up the generators of a point group by any of its names.
point_group <- function(name, x_axis, argument) {
  known <- is.character(name) && length(name) == 1 && !is.na(name)
  key <- if (known) tolower(gsub("[ _()]", "", name)) else ""
  key <- c(crystal_aliases[key], key)[1 + !key %in% names(crystal_aliases)]
  # In a trigonal or hexagonal group with x along a*, the a axis is 30 degrees
  # from x.
  turned <- x_axis == "a*" && grepl("^-?[36]", key)
  settings <- crystal_generators(c(cospi(turned / 6), -sinpi(turned / 6), 0))
  settings[key][[1]] %||% abort(
    "`", argument, "` must be one of the names of a point group, such as ",
    "\"m-3m\", \"6/mmm\" or \"D3d\". See ?group_crystal."
  )
}

# This lists the generators of every point group by its Hermann-Mauguin symbol,
# given the direction of the `a` axis. A mirror is minus the half turn about its
# normal.
crystal_generators <- function(a) {
  x <- turn(2, a)
  y <- turn(2, c(-a[2], a[1], 0))
  z <- turn(2)
  cubic <- turn(3, c(1, 1, 1))
  groups <- list(
    "1" = list(diag(3)), "2" = list(y), "m" = list(-y), "112" = list(z),
    "11m" = list(-z), "211" = list(x), "m11" = list(-x), "222" = list(z, x),
    "mm2" = list(z, -x), "m2m" = list(y, -x), "2mm" = list(x, -y),
    "4" = list(turn(4)), "-4" = list(-turn(4)), "422" = list(turn(4), x),
    "4mm" = list(turn(4), -x), "-42m" = list(-turn(4), x),
    "-4m2" = list(-turn(4), -x),
    "3" = list(turn(3)), "32" = list(turn(3), x), "312" = list(turn(3), y),
    "3m" = list(turn(3), -x), "31m" = list(turn(3), -y),
    "6" = list(turn(6)), "-6" = list(-turn(6)), "622" = list(turn(6), x),
    "6mm" = list(turn(6), -x), "-6m2" = list(-turn(6), -x),
    "-62m" = list(-turn(6), x),
    "23" = list(cubic, z), "432" = list(cubic, turn(4)),
    "-43m" = list(cubic, -turn(4))
  )
  laue <- c(
    "-1" = "1", "2/m" = "2", "112/m" = "112", "2/m11" = "211", "mmm" = "222",
    "4/m" = "4", "4/mmm" = "422", "-3" = "3", "-3m" = "32", "-31m" = "312",
    "6/m" = "6", "6/mmm" = "622", "m-3" = "23", "m-3m" = "432"
  )
  c(
    groups,
    lapply(laue, function(rotations) c(groups[[rotations]], list(-diag(3))))
  )
}

# These are the other names of point groups, in lower case and without spaces.
crystal_aliases <- c(
  "121" = "2", "1m1" = "m", "12/m1" = "2/m", "321" = "32", "3m1" = "3m",
  "-3m1" = "-3m", "-32/m" = "-3m", "m3" = "m-3", "2/m-3" = "m-3",
  "m3m" = "m-3m", "4/m-32/m" = "m-3m", "2/m2/m2/m" = "mmm",
  "4/m2/m2/m" = "4/mmm", "6/m2/m2/m" = "6/mmm",
  # EDAX
  "20" = "2", "21" = "211", "22" = "222", "42" = "422", "62" = "622",
  "43" = "432",
  # Schoenflies
  c1 = "1", ci = "-1", s2 = "-1", c2 = "2", cs = "m", c1h = "m", c2h = "2/m",
  d2 = "222", c2v = "mm2", d2h = "mmm", c4 = "4", s4 = "-4", c4h = "4/m",
  d4 = "422", c4v = "4mm", d2d = "-42m", d4h = "4/mmm", c3 = "3", c3i = "-3",
  s6 = "-3", d3 = "32", c3v = "3m", d3d = "-3m", c6 = "6", c3h = "-6",
  c6h = "6/m", d6 = "622", c6v = "6mm", d3h = "-6m2", d6h = "6/mmm", t = "23",
  th = "m-3", o = "432", td = "-43m", oh = "m-3m",
  # Oxford
  triclinic = "-1", monoclinic = "2/m", orthorhombic = "mmm",
  tetragonallow = "4/m", tetragonalhigh = "4/mmm", trigonallow = "-3",
  trigonalhigh = "-3m", hexagonallow = "6/m", hexagonalhigh = "6/mmm",
  cubiclow = "m-3", cubichigh = "m-3m", tetragonal = "4/mmm", trigonal = "-3m",
  hexagonal = "6/mmm", cubic = "m-3m"
)

# This tells whether an object is the symmetry of one crystal, acting on
# quaternions.
is_crystal <- function(group) {
  inherits(group, "foldmix_group") && group$kind == "crystal" && group$dim == 4
}
