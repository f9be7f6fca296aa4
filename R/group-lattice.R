# This file converts a crystal's unit cell to a `lattice`, which is a matrix
# whose columns are the cell's edges in the crystal's Cartesian axes.

# This finds the edges from the three lengths and three angles of a `cell`, by
# factorising its metric tensor. With x along a, z is along c*; with x along a*,
# z is along c.
cell_edges <- function(cell, x_axis) {
  cosines <- cospi(cell[4:6] / 180)
  metric <- tcrossprod(cell[1:3]) *
    matrix(c(1, cosines[3:2], cosines[3], 1, cosines[c(1, 2, 1)], 1), 3)
  if (x_axis == "a") chol(metric) else t(solve(chol(solve(metric))))
}

# This makes the lattice of a user's `cell`, and checks that the `generators` of
# the point group map it to itself.
read_lattice <- function(cell, x_axis, generators) {
  if (!length(check_numbers(cell, "lattice", 0)) %in% c(3, 6)) {
    abort("`lattice` must be a, b and c, and then any three angles in degrees.")
  }
  hexagonal <- any(vapply(generators, turns_by_thirds, TRUE))
  if (length(cell) == 3) cell <- c(cell, 90, 90, if (hexagonal) 120 else 90)
  edges <- tryCatch(cell_edges(cell, x_axis), error = function(error) NULL)
  keeps <- function(g) {
    moved <- solve(edges, g %*% edges)
    max(abs(moved - round(moved))) < thresholds$unit_length
  }
  if (is.null(edges) || !all(vapply(generators, keeps, TRUE))) {
    abort(
      "`lattice` is no cell with the symmetry of `name`. Give a rhombohedral ",
      "one in hexagonal axes."
    )
  }
  edges
}

# This tells whether `g` is a three-fold or six-fold operation about z.
turns_by_thirds <- function(g) abs(abs(g[1, 1]) - 0.5) + 1 - abs(g[3, 3]) < 1e-8
