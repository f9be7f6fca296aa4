# This file constructs the finite groups, the shifts of signals and products of
# groups. A group is a plain list: its `kind` tells the core which class to
# make, and it acts on `dim` columns about a `centre`.

#' Symmetry groups
#'
#' A group says what the data have lost: a row and all its images under the
#' group are the same observation.
#'
#' | Group | What is lost | Representative from [fold()] |
#' | --- | --- | --- |
#' | `group_trivial(d)` | nothing | the row |
#' | `group_sign(d)` | the sign of each column | absolute values |
#' | `group_antipodal(d)` | one sign for the row | first column positive |
#' | `group_perm(d)` | the order of the columns | increasing |
#' | `group_signed_perm(d)` | signs and order | absolute and increasing |
#' | `group_dihedral(m)` | the pose of a regular `m`-gon | angle 0 to `pi / m` |
#' | `group_cyclic(m)` | a turn by a multiple of `2 * pi / m` | least angle |
#' | `group_shift(d)` | the start of a periodic signal | largest value first |
#' | `group_multisym(copies, d)` | the order of vectors | by first column |
#' | `group_wreath(m, p, n)` | order and phases of complex numbers | see below |
#' | `group_platonic(solid)` | the pose of a solid | see below |
#'
#' `group_cyclic()` multiplies complex coordinate `j` by
#' `exp(2i * pi * weights[j] / m)`. `group_wreath()` is the complex reflection
#' group G(m, p, n): it permutes `n` complex coordinates and multiplies them by
#' `m`-th roots of unity whose product is an `m / p`-th root. A complex
#' coordinate is one complex column or two adjacent real ones. The `d` columns
#' of each copy in `group_multisym()` are adjacent.
#'
#' The Platonic groups have two-fold axes along the coordinate axes and a
#' three-fold axis along (1, 1, 1); the icosahedron has a vertex at
#' (0, 1, golden ratio). For these, wreath and generated groups, the
#' representative is the image nearest to a fixed vector, `$reference`.
#'
#' `group_product()` lets each group act on its own adjacent columns.
#' `group_generate()` takes any finite group of orthogonal matrices. Entries
#' typed to four decimals give the exact group that they round.
#'
#' @param d Whole number: the number of columns, or of columns a copy or
#'   channel.
#' @param m Whole number: the order of the rotation.
#' @param weights Whole numbers, one for each complex coordinate.
#' @param reverse Logical: is the direction of the signal lost too?
#' @param continuous Logical: can a signal shift by part of a sample? See
#'   [group_radial()] for continuous groups.
#' @param translate,scale Logical: has each channel of a signal also lost its
#'   baseline, and has the whole lost its gain? See [group_radial()].
#' @param channels Whole number: how many signals of `d` columns, one after
#'   another, shift together.
#' @param solid String: the solid.
#' @param reflections Logical: include the solid's mirror symmetries?
#' @param p,n Whole numbers: a divisor of `m`, and the number of complex
#'   coordinates.
#' @param copies Whole number: how many vectors make a row.
#' @param ... Groups.
#' @param generators An orthogonal matrix, a list of them, or an array with one
#'   in each slice.
#' @return A `foldmix_group`: a list with the `name`, the number of columns
#'   `dim` and the `order`.
#' @seealso [group_radial()] for lengths and landmarks, [group_crystal()] for
#'   crystals, [foldmix_limits] for limits.
#' @examples
#' group_product(group_sign(1), group_trivial(1))
#' group_signed_perm(20)
#' third_turn <- matrix(c(-0.5, 0.8660, -0.8660, -0.5), 2)
#' group_generate(list(third_turn, diag(c(1, -1))))
#' @name groups
NULL

new_group <- function(kind, name, columns, order, ...) {
  structure(
    list(
      format = current_format, kind = kind, name = name,
      dim = check_columns(columns, kind = kind), order = as.double(order), ...,
      centre = numeric(columns)
    ),
    class = "foldmix_group"
  )
}

check_columns <- function(d, name = "d", kind = "") {
  most <- if (kind == "rotation") limits$landmark_dim else limits$group_dim
  check_whole(d, name, max = most)
}

# This makes a group that lists its elements, by closing the `generators` under
# multiplication. A row's representative is its image nearest to the `reference`
# point.
new_listed_group <- function(kind, name, generators, reference, ...) {
  elements <- cpp_close_group(generators, length(reference))
  new_group(
    kind, name, length(reference), length(elements), ...,
    elements = as_slices(elements), reference = reference
  )
}

orderings <- function(count) prod(as.double(seq_len(count)))

#' @rdname groups
#' @export
group_trivial <- function(d) {
  new_group("trivial", "no symmetry", check_columns(d), 1)
}

#' @rdname groups
#' @export
group_sign <- function(d) {
  new_group("sign", "sign flips", check_columns(d), 2^d)
}

#' @rdname groups
#' @export
group_antipodal <- function(d) {
  new_group("antipodal", "one overall sign", check_columns(d), 2)
}

#' @rdname groups
#' @export
group_perm <- function(d) {
  d <- check_columns(d)
  new_group("perm", "permutations", d, orderings(d))
}

#' @rdname groups
#' @export
group_signed_perm <- function(d) {
  d <- check_columns(d)
  new_group("signed_perm", "signed permutations", d, 2^d * orderings(d))
}

#' @rdname groups
#' @export
group_dihedral <- function(m) {
  m <- check_whole(m, "m", max = limits$listed_order / 2)
  name <- paste0("symmetries of a regular ", m, "-gon")
  new_group("dihedral", name, 2, 2 * m, m = m)
}

#' @rdname groups
#' @export
group_cyclic <- function(m, weights = 1) {
  m <- check_whole(m, "m", max = limits$listed_order)
  if (any(check_numbers(weights, "weights") %% 1 != 0)) {
    abort("`weights` must be whole numbers.")
  }
  columns <- check_columns(2 * length(weights), "2 * length(weights)")
  new_listed_group(
    "cyclic", paste("rotations of order", m), list(phases(weights / m)),
    reference = c(1, numeric(columns - 1)), m = m, weights = weights %% m
  )
}

# This is the real matrix that rotates complex coordinate j by the fraction
# turns[j] of a circle.
phases <- function(turns) {
  diagonal <- function(values) diag(values, length(turns))
  diagonal(cospi(2 * turns)) %x% diag(2) +
    diagonal(sinpi(2 * turns)) %x% matrix(c(0, 1, -1, 0), 2)
}

#' @rdname groups
#' @export
group_shift <- function(d, reverse = FALSE, continuous = FALSE, channels = 1,
                        translate = FALSE, scale = FALSE) {
  d <- check_columns(d)
  check_flag(reverse, "reverse")
  channels <- check_columns(channels, "channels")
  if (check_flag(continuous, "continuous") && d < 3) {
    abort("A continuous shift needs `d` to be at least 3.")
  }
  lost <- c(
    translate = check_flag(translate, "translate"),
    scale = check_flag(scale, "scale")
  )
  if (any(lost) && (d - translate) * channels <= scale) {
    abort("With `translate` or `scale`, so short a signal has nothing left.")
  }
  name <- paste0(
    in_words(c(
      paste(if (continuous) "continuous" else "cyclic", "shifts"),
      c("reversal", "baseline", "gain")[c(reverse, lost)]
    )),
    if (channels > 1) paste(" of", channels, "channels")
  )
  group <- new_group(
    if (continuous) "phase" else "shift", name,
    check_columns(d * channels, "d * channels"),
    if (continuous) Inf else d * (1 + (reverse && d > 2)), reverse = reverse
  )
  if (continuous || channels > 1) group$channels <- channels
  group[names(which(lost))] <- TRUE
  group
}

# This joins `words` as in a sentence: "a, b and c".
in_words <- function(words) sub(", (\\w+)$", " and \\1", toString(words))

#' @rdname groups
#' @export
group_platonic <- function(solid, reflections = FALSE) {
  solids <- c("tetrahedral", "octahedral", "icosahedral")
  solid <- check_choice(solid, "solid", solids)
  check_flag(reflections, "reflections")
  generators <- list(turn(3, c(1, 1, 1)), turn(2), switch(solid,
    tetrahedral = diag(3),
    octahedral = turn(4),
    icosahedral = turn(5, c(0, 1, (1 + sqrt(5)) / 2))
  ))
  if (reflections) {
    mirror <- if (solid == "tetrahedral") -turn(4) else -diag(3)
    generators <- c(generators, list(mirror))
  }
  name <- paste(solid, if (reflections) "symmetries" else "rotations")
  new_listed_group("platonic", name, generators, near_pole)
}

#' @rdname groups
#' @export
group_wreath <- function(m, p, n) {
  m <- check_whole(m, "m")
  p <- check_whole(p, "p")
  n <- check_whole(n, "n", max = limits$group_dim / 2)
  if (m %% p != 0) abort("`p` must divide `m`.")
  name <- sprintf("G(%d, %d, %d)", m, p, n)
  order <- m^n * orderings(n) / p
  reference <- c(rbind(rev(seq_len(n)), 0))
  if (p == 1) {
    check_whole(m, "m", max = limits$listed_order)
    return(new_group(
      "wreath", name, 2 * n, order, m = m, p = p, reference = reference
    ))
  }
  if (order > limits$listed_order) {
    abort(
      name, " has order ", count_text(order), " but the limit for p > 1 is ",
      count_text(limits$listed_order), ". Lower `m` or `n`."
    )
  }
  generators <- list(phases(c(p, numeric(n - 1)) / m))
  if (n > 1) {
    reorder <- function(places) diag(n)[places, ] %x% diag(2)
    generators <- c(generators, list(
      phases(c(1, -1, numeric(n - 2)) / m),
      reorder(c(2, 1, seq_len(n)[-(1:2)])), reorder(c(2:n, 1))
    ))
  }
  new_listed_group("wreath", name, generators, reference, m = m, p = p)
}

#' @rdname groups
#' @export
group_multisym <- function(copies, d) {
  copies <- check_columns(copies, "copies")
  columns <- check_columns(copies * check_columns(d), "copies * d")
  name <- paste("orderings of", plural(copies, "vector"))
  new_group("multisym", name, columns, orderings(copies), copies = copies)
}

#' @rdname groups
#' @export
group_product <- function(...) {
  parts <- unname(lapply(list(...), check_group))
  if (length(parts) == 0) abort("group_product() needs at least one group.")
  if (any(vapply(parts, loses_size, TRUE))) {
    abort(
      "A group with `scale` cannot be part of a product. Give any other ",
      "columns as covariates."
    )
  }
  widths <- pluck_number(parts, "dim")
  name <- paste0(pluck(parts, "name"), " (", widths, ")", collapse = " x ")
  columns <- check_columns(sum(widths), "the number of columns")
  order <- prod(pluck_number(parts, "order"))
  with_centre(
    new_group("product", name, columns, order, parts = parts),
    unlist(pluck(parts, "centre"))
  )
}

#' @rdname groups
#' @export
group_generate <- function(generators) {
  if (length(dim(generators)) == 3) generators <- asplit(generators, 3)
  if (!is.list(generators)) generators <- list(generators)
  generators <- lapply(generators, function(generator) {
    as.matrix(check_numbers(generator, "generators"))
  })
  d <- unique(unlist(lapply(generators, dim)))
  if (length(d) != 1) {
    abort("`generators` must be one or more square matrices of the same size.")
  }
  reference <- seq_len(check_columns(d, "the size of `generators`"))^-1.5
  new_listed_group("generated", "a generated group", generators, reference)
}

# This moves the group's mirrors and axes to pass through `centre`.
with_centre <- function(group, centre) {
  if (is.null(centre)) {
    return(group)
  }
  if (!length(check_numbers(centre, "centre")) %in% c(1, group$dim)) {
    abort("`centre` must be one number, or one for each column.")
  }
  group$centre <- rep_len(as.double(centre), group$dim)
  if (any(group$centre[latent_dims(group) > 0] != 0)) {
    abort("A length has no `centre` but zero.")
  }
  group
}

# A crystal's phase and lattice label results, and are no part of its symmetry.
symmetry_of <- function(group) {
  group[c("phase", "lattice")] <- NULL
  group
}

check_same_group <- function(a, b, what) {
  a$name <- b$name
  if (!isTRUE(all.equal(symmetry_of(a), symmetry_of(b)))) {
    abort(what, " must have the same group.")
  }
}

#' @export
format.foldmix_group <- function(x, ...) {
  check_no_dots(..., .allowed = names(formals(format.default)))
  paste0(
    if (!is.null(x$phase)) paste0(x$phase, ": "),
    x$name, " on ", plural(x$dim, "column"),
    if (!is_continuous(x) && !has_poses(x) && x$order > 1) {
      paste0(", a group of size ", count_text(x$order))
    },
    if (any(x$centre != 0)) paste0(", about (", toString(x$centre), ")")
  )
}

#' @export
print.foldmix_group <- function(x, ...) {
  check_print_dots(...)
  say("Group: ", format(x))
  invisible(x)
}
