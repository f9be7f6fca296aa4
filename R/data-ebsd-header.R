# This file parses the headers of .ang and .ctf files. Each parser gives the
# phases' `numbers`, `names` and `groups`, the `unit` of angles, the last line
# of the header as `top`, and the `columns` if the header names them.

# This makes the group of one phase. `cell` holds the lattice's lengths and
# angles, and is ignored if it does not suit the `symmetry`. An error points to
# `line`.
phase_group <- function(symmetry, cell, x_axis, path, line) {
  group <- function(...) group_crystal(symmetry, "quaternion", x_axis, ...)
  found <- tryCatch(group(), foldmix_error = function(error) {
    refuse_line(path, line, "has no symmetry that is known.")
  })
  oblique <- which(abs(cell[4:6] - 90) > 1e-3)
  if (found$order == 4 && length(oblique) == 1) {
    symmetry <- c("2/m11", "2/m", "112/m")[oblique]
  }
  tryCatch(group(lattice = cell), foldmix_error = function(error) group())
}

line_numbers <- function(text, split) loose_numbers(strsplit(text, split)[[1]])

# Each phase has one line of symmetry. Its number and name come before that
# line, and its lattice after.
ang_header <- function(lines, path) {
  top <- c(grep("^[^#]", lines) - 1, length(lines))[1]
  header <- utils::head(lines, top)
  entries <- function(key) {
    pattern <- paste0("^#\\s*", key, "(:|\\s|$)\\s*")
    at <- grep(pattern, header, ignore.case = TRUE)
    list(at = at, value = sub(pattern, "", header[at], ignore.case = TRUE))
  }
  symmetries <- entries("Symmetry")
  count <- length(symmetries$at)
  if (count == 0) {
    refuse_line(path, length(header), "ends a header that names no symmetry.")
  }
  of_phases <- function(key, after = 1) {
    found <- entries(key)
    found$value[
      match(seq_len(count), findInterval(found$at, symmetries$at) + after)
    ]
  }
  numbers <- suppressWarnings(as.double(of_phases("Phase")))
  if (anyNA(numbers)) numbers <- seq_len(count)
  groups <- Map(function(code, lattice, line) {
    cell <- line_numbers(lattice, "\\s+")[1:6]
    phase_group(ang_symmetry(code, cell), cell, "a", path, line)
  }, symmetries$value, of_phases("LatticeConstants", 0), symmetries$at)
  names <- of_phases("MaterialName")
  order <- order(numbers)
  list(
    numbers = numbers[order], names = replace(names, is.na(names), "")[order],
    groups = groups[order], unit = "radians", top = top
  )
}

# EDAX numbers the 32 point groups from 100, with c as the monoclinic axis, and
# then the monoclinic ones about b and about a. Its older code 2 is about c too.
ang_codes <- c("2" = "112", stats::setNames(nm = 100:137, c(
  "1", "-1", "112", "11m", "112/m", "222", "mm2", "mmm",
  "4", "-4", "4/m", "422", "4mm", "-42m", "4/mmm",
  "3", "-3", "32", "3m", "-3m",
  "6", "-6", "6/m", "622", "6mm", "-6m2", "6/mmm",
  "23", "m-3", "432", "-43m", "m-3m",
  "2", "m", "2/m", "211", "m11", "2/m11"
)))

# This names the point group that a header's `code` stands for. 112 and 121 are
# also monoclinic symbols, which orix writes, so they are read as EDAX's codes
# only if the `cell` is tetragonal or hexagonal. A cubic cell does not count,
# since orix writes one when it has none.
ang_symmetry <- function(code, cell) {
  gamma <- c("112" = 90, "121" = 120)[code]
  same <- function(a, b) isTRUE(all(abs(a / b - 1) < thresholds$same_cell))
  uniaxial <- same(cell[c(2, 4:6)], c(cell[1], 90, 90, gamma)) &&
    !same(cell[c(3, 6)], c(cell[1], 90))
  numbered <- code %in% names(ang_codes) && (is.na(gamma) || uniaxial)
  if (numbered) ang_codes[[code]] else code
}

ctf_header <- function(lines, path) {
  top <- grep("^Phases\\s", utils::head(lines, 200), ignore.case = TRUE)[1]
  count <- line_numbers(lines[top], "\\s+")[2]
  if (!isTRUE(count >= 1)) {
    refuse_line(
      path, min(top, length(lines), 200, na.rm = TRUE),
      "is reached with no number of phases."
    )
  }
  below <- which(nzchar(lines) & seq_along(lines) > top)
  if (length(below) <= count) {
    refuse_line(path, length(lines), "ends the file within its header.")
  }
  phases <- lapply(below[seq_len(count)], ctf_phase, lines, path)
  heading <- lines[below[count + 1]]
  columns <-
    trimws(strsplit(heading, if (grepl("\t", heading)) "\t" else " +")[[1]])
  if (!all(ctf_columns %in% tolower(columns))) {
    refuse_line(
      path, below[count + 1],
      "does not name the columns Phase, X, Y and Euler1 to Euler3."
    )
  }
  list(
    numbers = seq_len(count), names = unlist(pluck(phases, "name")),
    groups = pluck(phases, "group"), unit = "degrees", top = below[count + 1],
    columns = columns
  )
}

ctf_columns <- c("euler1", "euler2", "euler3", "x", "y", "phase")

# A phase's line holds its lengths, angles, name, Laue class and space group.
ctf_phase <- function(line, lines, path) {
  fields <- trimws(strsplit(lines[line], "\t")[[1]])
  classes <- c(
    "-1", "2/m", "mmm", "4/m", "4/mmm", "-3", "-3m", "6/m", "6/mmm", "m-3",
    "m-3m"
  )
  symmetry <- classes[match(fields[4], seq_along(classes))]
  # These space groups have their two-fold axes along a*.
  if (fields[5] %in% c(149, 151, 153, 157, 159, 162, 163) &&
    symmetry %in% "-3m") {
    symmetry <- "-31m"
  }
  list(
    name = fields[3],
    group = phase_group(
      symmetry,
      c(line_numbers(fields[1], ";")[1:3], line_numbers(fields[2], ";")[1:3]),
      "a*", path, line
    )
  )
}
