# This file describes planes, directions and orientations by the nearest Miller
# indices of low order.

# This extracts the rotations of the crystal's own symmetry, as quaternions.
# They are the elements that multiply on the right.
crystal_rotations <- function(group) {
  on_right <- function(g) max(abs(g - right_multiplication(g[, 1]))) < 1e-8
  elements <- Filter(on_right, group_elements(group))
  t(vapply(elements, function(g) g[, 1], numeric(4)))
}

# This describes the crystal of a group on quaternions: its `rotations` as
# matrices, its `system` and its `lattice`. The `source` of the lattice is
# "given" by the user, implied by cubic "symmetry", "assumed" to be hexagonal
# close packed, or "unknown". An unknown lattice is right only along the axes.
crystal_of <- function(group) {
  rotations <- asplit(rows_to_rotations(crystal_rotations(group)), 3)
  thirds <- Filter(turns_by_thirds, rotations)
  has <- function(g) any(vapply(rotations, \(r) max(abs(r - g)) < 1e-8, TRUE))
  system <- if (has(turn(3, c(1, 1, 1)))) "cubic" else "other"
  if (length(thirds) > 0) system <- "hexagonal"
  source <- names(which(c(
    given = !is.null(group$lattice), symmetry = system == "cubic",
    assumed = has(turn(6)), unknown = TRUE
  )))[1]
  # A boundary's name ends with its second crystal's.
  starred <- grepl("along a*", sub(".* and ", "", group$name), fixed = TRUE)
  cell <- c(1, 1, 1, 90, 90, 90)
  if (system == "hexagonal") cell[c(3, 6)] <- c(sqrt(8 / 3), 120)
  list(
    rotations = rotations, system = system, source = source,
    lattice = group$lattice %||% cell_edges(cell, if (starred) "a*" else "a")
  )
}

# This converts rows of indices to unit vectors: directions, or the normals of
# `planes`.
index_vectors <- function(indices, crystal, planes) {
  as_directions(
    indices %*% if (planes) solve(crystal$lattice) else t(crystal$lattice)
  )
}

# This lists the indices up to `most` that lie within the angle `reach` of a
# unit vector. It gives the `indices`, their `vectors`, their angles `off` it,
# and their sums of squares as `size`.
indices_near <- function(vector, crystal, planes, most, reach) {
  indices <- unname(as.matrix(expand.grid(rep(list(-most:most), 3))))
  indices <- indices[rowSums(indices != 0) > 0, ]
  vectors <- index_vectors(indices, crystal, planes)
  off <- acos(pmin(pmax(drop(vectors %*% vector), -1), 1))
  near <- off <= reach
  indices <- indices[near, , drop = FALSE]
  list(
    indices = indices, vectors = vectors[near, , drop = FALSE], off = off[near],
    size = rowSums(shown_indices(indices, crystal, planes)^2)
  )
}

# This picks the lowest indices among those that are near enough, or else the
# nearest.
lowest_near <- function(off, size) {
  order(pmax(round(off, 9), thresholds$near_indices), size, off)[1]
}

# A hexagonal lattice is shown with the four Miller-Bravais indices, which
# display its symmetry.
shown_indices <- function(indices, crystal, planes) {
  if (crystal$system != "hexagonal") {
    return(indices)
  }
  if (planes) {
    return(indices %*% rbind(c(1, 0, -1, 0), c(0, 1, -1, 0), c(0, 0, 0, 1)))
  }
  four <- indices %*% rbind(c(2, -1, -1, 0), c(-1, 2, -1, 0), c(0, 0, 0, 3))
  four / ifelse(rowSums(four %% 3) == 0, 3, 1)
}

index_text <- function(indices, crystal, planes, brackets) {
  shown <- round(shown_indices(rbind(indices), crystal, planes))
  text <- paste(shown, collapse = if (any(abs(shown) > 9)) " " else "")
  paste0(substr(brackets, 1, 1), text, substr(brackets, 2, 2))
}

# This lists the equivalent indices, with a row for each rotation of the
# crystal.
index_images <- function(indices, crystal, planes) {
  basis <- if (planes) t(solve(crystal$lattice)) else crystal$lattice
  images <- vapply(
    crystal$rotations, function(r) drop(solve(basis, r %*% basis %*% indices)),
    numeric(3)
  )
  round(t(images))
}

# These keys sort equivalent indices as textbooks prefer them: with few minus
# signs and in decreasing order, except that the planes of a cube increase.
index_keys <- function(images, crystal, planes) {
  rising <- planes && crystal$system == "cubic"
  cbind(rowSums(images < 0), if (rising) images else -images)
}

# This names the family of directions nearest to an `axis`, as `text`, and gives
# the angle by which it is `off`.
axis_indices <- function(axis, crystal) {
  near <- indices_near(axis, crystal, FALSE, 4, pi)
  best <- lowest_near(near$off, near$size)
  images <- index_images(near$indices[best, ], crystal, FALSE)
  images <- rbind(images, -images)
  first <- row_order(index_keys(images, crystal, FALSE))[1]
  data.frame(
    text = index_text(images[first, ], crystal, FALSE, "<>"),
    off = near$off[best]
  )
}

# This describes an orientation as (hkl)[uvw]: the plane that lies in the
# sample's xy plane, and the direction along its x axis. A cubic rolling texture
# that lies within the `spread` is preferred, and is given its `name`.
orientation_indices <- function(rotation, spread, crystal) {
  reach <- 3 * thresholds$near_indices
  planes <- indices_near(rotation[3, ], crystal, TRUE, 4, reach)
  lines <- indices_near(rotation[1, ], crystal, FALSE, 6, reach)
  pairs <- which(tcrossprod(planes$indices, lines$indices) == 0, arr.ind = TRUE)
  if (nrow(pairs) == 0) {
    return(data.frame(text = NA_character_, off = NA_real_, name = ""))
  }
  off <- apply(pairs, 1, function(pair) {
    z <- planes$vectors[pair[1], ]
    x <- lines$vectors[pair[2], ]
    trace <- sum(rbind(x, cross_product(z, x), z) * rotation)
    acos(min((trace - 1) / 2, 1))
  })
  plane <- planes$indices[pairs[, 1], , drop = FALSE]
  line <- lines$indices[pairs[, 2], , drop = FALSE]
  key <- function(indices) apply(abs(indices), 1, \(v) toString(sort(v)))
  names <- cubic_textures[gsub(", ", "", paste0(key(plane), key(line)))]
  named <- !is.na(names) & crystal$system == "cubic" &
    off <= min(max(spread, thresholds$near_indices), reach)
  size <- planes$size[pairs[, 1]] + lines$size[pairs[, 2]]
  best <- if (any(named)) order(!named, off)[1] else lowest_near(off, size)
  data.frame(
    text = pair_text(plane[best, ], line[best, ], crystal), off = off[best],
    name = if (named[best]) names[[best]] else ""
  )
}

pair_text <- function(plane, line, crystal) {
  planes <- index_images(plane, crystal, TRUE)
  lines <- index_images(line, crystal, FALSE)
  first <- row_order(
    cbind(index_keys(planes, crystal, TRUE), index_keys(lines, crystal, FALSE))
  )[1]
  paste0(
    index_text(planes[first, ], crystal, TRUE, "()"),
    index_text(lines[first, ], crystal, FALSE, "[]")
  )
}

# Each texture is keyed by the sorted absolute indices of its plane, and then
# those of its direction.
cubic_textures <- c(
  "001001" = "cube", "001011" = "rotated cube", "011001" = "Goss",
  "011011" = "rotated Goss", "011112" = "brass", "112111" = "copper",
  "123346" = "S"
)

cross_product <- function(a, b) {
  a[c(2, 3, 1)] * b[c(3, 1, 2)] - a[c(3, 1, 2)] * b[c(2, 3, 1)]
}
