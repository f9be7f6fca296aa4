# This file reads scans by electron backscatter diffraction (EBSD) from .ang and
# .ctf files. It converts their Euler angles to quaternions, and matches each
# point to a phase of the header.

#' Read a scan of crystal orientations
#'
#' Reads an electron backscatter diffraction (EBSD) scan in the text format of
#' EDAX (`.ang`) or of Oxford Instruments (`.ctf`), with the symmetry of each of
#' its phases. The format is told from the contents. The file may be compressed,
#' and may have decimal commas, extra columns, or fewer than its header names.
#' Every line after the header is a point, a blank, a comment or an error. Large
#' files are read much faster if data.table is installed.
#'
#' | | `.ang` | `.ctf` |
#' | --- | --- | --- |
#' | Bunge angles are in | radians | degrees |
#' | The crystal's x axis is along | a | a* |
#' | Its z axis is along | c* | c |
#'
#' Some programs write radians in a `.ctf` file. If no angle is beyond 2 pi,
#' they are read as radians, with a message; `unit` overrides that.
#'
#' A point is unindexed if its phase is 0, -1 or 255, and in an `.ang` file also
#' if it has a negative confidence index or angles of 4 pi. An `.ang` file may
#' give phases by name, and with one phase may number it 0 or 1 or have no
#' column for it. Some programs, such as EMSphInx, number the points' phases
#' from 0 and the header's from 1. That is recognised when 0 and 255 both occur.
#' Otherwise, if the numbers could be read either way, you are asked for
#' `first_phase`.
#'
#' Angles and coordinates are kept as the file has them. Instruments differ in
#' how their sample frame is turned against the map, which moves a pole figure
#' but no grain or misorientation. A file that ends after a whole line is read
#' as far as it goes.
#'
#' @section Symmetry codes and axes:
#' An `.ang` file's `Symmetry` may be a name as in [group_crystal()], one of
#' EDAX's codes for a Laue class, such as 43, or one of its codes 100 to 137 for
#' a point group, as EbsdLib lists them. A `PointGroupID` is not read, since
#' only the Laue class matters to an orientation. The unique axis of a
#' monoclinic phase is read from its lattice angles, or from its code if no one
#' angle is oblique.
#'
#' The programs' own sources leave two things unsettled.
#'
#' * 112 and 121 are 4mm and -6 to EDAX, and monoclinic groups to orix. They are
#'   read as 4mm in a tetragonal cell and as -6 in a hexagonal one, and
#'   otherwise, or with no cell, as monoclinic.
#' * For a monoclinic phase of an `.ang` file, orix puts x along a and z along
#'   c*, as is done here, while MTEX takes EDAX to put x along a* and z along c.
#'   With b as the unique axis the two differ by a turn about it, which changes
#'   Miller indices and pole figures, but no grain, fit or misorientation angle.
#'   For MTEX's reading, make the group yourself with `x_axis = "a*"`.
#'
#' @param file String: the path of the file.
#' @param unit String: `"degrees"` or `"radians"`, if not that of the format.
#' @param first_phase 0 or 1: the number that points give the first phase.
#' @return A data frame with a row for each point: the factor `phase`, the
#'   coordinates `x` and `y`, a four-column matrix `orientation` of unit
#'   quaternions, and the file's other columns. In an `.ang` file those begin
#'   with `iq` and `ci`, the image quality and confidence index. `phase` and
#'   `orientation` are `NA` at unindexed points. The attribute `groups` holds
#'   each phase's [group_crystal()], by name; take it before subsetting the
#'   rows. Each has the header's lattice and knows its `phase`, so
#'   [group_misorientation()] of two of them does not exchange their sides.
#' @seealso [ebsd_neighbours()] for grains and boundaries.
#' @examples
#' path <- tempfile(fileext = ".ang")
#' writeLines(c(
#'   "# MaterialName Nickel", "# Symmetry 43",
#'   "0.52 0.31 1.20 0.0 0.0 812 0.91 0", "0.00 0.00 0.00 0.5 0.0 95 -1 0"
#' ), path)
#' scan <- read_ebsd(path)
#' scan
#' attr(scan, "groups")
#' @export
read_ebsd <- function(file, unit = NULL, first_phase = NULL) {
  if (!is.character(file) || length(file) != 1) {
    abort("`file` must be one path.")
  }
  if (!is.null(unit)) {
    unit <- check_choice(unit, "unit", c("degrees", "radians"))
  }
  if (!is.null(first_phase) && !isTRUE(first_phase %in% 0:1)) {
    abort("`first_phase` must be 0 or 1.")
  }
  layout <- scan_layout(text_storage(check_files(file)))
  header <- layout$header
  points <- read_points(layout)
  unit <- unit %||% angle_unit(points, layout)
  numbered <- paste("phase", seq_along(header$names))
  names <-
    make.unique(ifelse(nzchar(header$names), header$names, numbered), " ")
  phase <- phase_places(points, layout, unit, first_phase)
  orientation <- matrix(NA_real_, length(phase), 4)
  colnames(orientation) <- c("w", "x", "y", "z")
  # Converting in blocks bounds the memory.
  for (start in seq(1, length(phase), by = 65536)) {
    rows <- start:min(start + 65535, length(phase))
    rows <- rows[!is.na(phase[rows])]
    euler <- lapply(points$euler, `[`, rows)
    orientation[rows, ] <- do.call(bunge_quaternions, c(euler, unit))
  }
  columns <- c(
    list(phase = structure(phase, levels = names, class = "factor")),
    points[c("x", "y")], list(orientation = orientation), points$others
  )
  groups <- Map(`[[<-`, header$groups, "phase", names)
  structure(
    columns,
    class = "data.frame", row.names = .set_row_names(length(phase)),
    groups = stats::setNames(groups, names)
  )
}

# This finds the layout of a scan's points. It includes the parsed `header`, and
# the positions of the columns that are `needed`: the angles, the coordinates
# and any phase.
scan_layout <- function(storage) {
  path <- storage$path
  bytes <- with_text(storage, function(read) read(2^20))
  whole <- length(bytes) < 2^20
  layout <- c(storage, separator = "\t")
  records <- split_records(bytes, layout, whole, width = -1)
  count <- min(length(records$ends), 500 + max(0, which(is_comment(records))))
  lines <- record_cells(records, seq_len(count), layout)
  lines <- trimws(vapply(lines, paste, "", collapse = "\t"))
  first <- which(nzchar(lines))[1]
  if (is.na(first)) refuse_file(path, "it is empty from line 1.")
  header <- if (startsWith(lines[first], "#")) {
    ang_header(lines, path)
  } else if (grepl("(?i)^(Channel Text File|Prj|JobMode)", lines[first])) {
    ctf_header(lines, path)
  } else {
    refuse_line(
      path, first, "is neither an .ang header nor \"Channel Text File\"."
    )
  }
  rows <- lines[seq_along(lines) > header$top & grepl("^[^#]", lines)]
  if (length(rows) == 0) {
    refuse_line(path, length(lines), "ends the file before any point.")
  }
  width <- most_common(lengths(strsplit(rows, "[ \t]+")))
  needed <- if (is.null(header$columns)) {
    c(1:5, if (width > 7 || length(header$numbers) > 1) 8)
  } else {
    match(ctf_columns, tolower(header$columns))
  }
  layout[c("separator", "from", "line")] <- list(
    " ", records$ends[header$top], sum(records$lines[seq_len(header$top)])
  )
  c(layout, list(
    header = header, needed = needed,
    width = max(width, needed, if (is.null(header$columns)) 7),
    dec = if (grepl(",", rows[1], fixed = TRUE)) "," else "."
  ))
}

# This reads each point's `euler` angles, `x`, `y`, `phase` as written, `others`
# among its columns, and `line` in the file.
read_points <- function(layout) {
  pieces <- list()
  each_run(layout, 2^20, function(records, offset) {
    pieces[[length(pieces) + 1]] <<- point_columns(records, layout)
  })
  table <- lapply(seq_len(layout$width + 1), function(j) {
    column <- unlist(lapply(pieces, `[[`, j))
    pieces <<- lapply(pieces, replace, j, list(NULL))
    column
  })
  line <- table[[layout$width + 1]]
  labels <- paste0("column", seq_len(layout$width))
  given <- layout$header$columns
  if (is.null(given)) {
    # Some programs write the fit before the phase.
    whole <- function(j) is.character(table[[j]]) || all(table[[j]] %% 1 == 0)
    if (layout$width > 8 && isFALSE(whole(8)) && isTRUE(whole(9))) {
      table[8:9] <- table[9:8]
    }
    given <- c(labels[1:5], "iq", "ci", "", "signal", "fit")
  }
  names(table) <- c(given, labels[-seq_along(given)], "")[seq_along(table)]
  at <- layout$needed
  list(
    euler = unname(table[at[1:3]]), x = table[[at[4]]], y = table[[at[5]]],
    phase = if (length(at) > 5) table[[at[6]]], line = line,
    others = table[-c(at, length(table))]
  )
}

point_columns <- function(records, layout) {
  regular <- records$fields == layout$width
  comment <- is_comment(records)
  ragged <- which(!regular & !comment & records$fields > 0)[1]
  if (!is.na(ragged)) {
    refuse_line(
      layout$path, records$line[ragged], "has ",
      plural(records$fields[ragged], "field"), " and not ", layout$width,
      ". The file may be cut short."
    )
  }
  kept <- which(!comment[regular])
  line <- as.integer(records$line[regular][kept])
  columns <-
    lapply(record_columns(records, layout, layout$dec), take_rows, kept)
  c(Map(function(column, j) {
    values <-
      if (is.numeric(column)) as.double(column) else loose_numbers(column)
    wrong <- if (!is.finite(sum(values))) which(!is.finite(values))
    if (j %in% layout$needed[1:5] && length(wrong) > 0) {
      refuse_line(
        layout$path, line[wrong[1]], "has ", quoted(column[wrong[1]]),
        " where a number should be."
      )
    }
    worded <- !is.numeric(column) && !all(is_missing_word(column[wrong]))
    if (worded) as_utf8(as.character(column), layout) else values
  }, columns, seq_along(columns)), list(line))
}

# This returns the format's usual unit of angles. Angles too large for radians
# are refused, and "degrees" that never exceed 2 pi are read as radians.
angle_unit <- function(points, layout) {
  largest <- vapply(points$euler, function(v) max(abs(range(v))), 1)
  if (layout$header$unit == "radians" && any(largest > 4.01 * pi)) {
    beyond <- abs(points$euler[[which.max(largest)]]) > 4.01 * pi
    refuse_line(
      layout$path, points$line[beyond][1], "has angles that are not in ",
      "radians. If all are in degrees, give unit = \"degrees\"."
    )
  }
  if (layout$header$unit == "degrees" && any(largest > 0) &&
    all(largest < 2.001 * pi)) {
    message(
      "No angle in ", quoted(layout$path), " is beyond 2 pi, so they are read ",
      "as radians. If they are degrees, give unit = \"degrees\"."
    )
    return("radians")
  }
  layout$header$unit
}

# This gives each point's position among the header's phases, or NA if it is
# unindexed. Points that failed, or have no angles, are no evidence of how the
# phases are numbered.
phase_places <- function(points, layout, unit, first) {
  largest <- do.call(pmax, points$euler)
  failed <- abs(largest * radians_in(unit) / pi - 4) < 0.01 |
    (points$others[["ci"]] %||% 0) < 0
  listed <- layout$header$numbers
  numbers <- points$phase %||% rep(listed, length(points$x))
  if (is.character(numbers)) numbers <- phase_numbers(numbers, layout$header)
  marks <- setdiff(c(-1, 255), listed)
  lone <- length(listed) == 1 && is.null(layout$header$columns)
  used <- setdiff(unique(numbers[!failed & (lone | largest != 0)]), marks)
  seen <- unique(numbers)
  known <- if (!is.null(first)) {
    listed - listed[1] + first
  } else if (lone && all(used %in% 0:1)) {
    max(used, 0, intersect(1, seen))
  } else {
    listed - counts_from_zero(used, seen, layout)
  }
  wrong <- match(setdiff(seen, c(known, marks, 0)), numbers)[1]
  if (!is.na(wrong)) {
    refuse_line(
      layout$path, points$line[wrong], "has phase ", points$phase[wrong],
      ", which the header does not list."
    )
  }
  replace(match(numbers, known), failed, NA)
}

# This tells whether points number their phases from zero, judging by the
# numbers that good points have `used` and all that were `seen`. If the evidence
# is ambiguous, the user must say.
counts_from_zero <- function(used, seen, layout) {
  listed <- layout$header$numbers
  possible <- length(used) > 0 && !0 %in% listed && all((used + 1) %in% listed)
  signs <- possible & c(0 %in% used, 255 %in% seen)
  if (sum(signs) == 1) {
    refuse_file(
      layout$path, "its points have the phases ", toString(sort(used)),
      " and its header lists ", toString(listed), ". Give first_phase = 0 if ",
      "points count phases from 0, or first_phase = 1 if they count from 1."
    )
  }
  all(signs)
}

# This converts names of phases, or their beginnings, to the header's numbers. A
# name that matches no single phase gives NA.
phase_numbers <- function(words, header) {
  distinct <- unique(words)
  places <-
    pmatch(tolower(distinct), tolower(header$names), duplicates.ok = TRUE)
  numbers <-
    ifelse(is.na(places), loose_numbers(distinct), header$numbers[places])
  numbers[grepl("^(not|non|un)[-_]?indexed$", tolower(distinct))] <- -1
  numbers[match(words, distinct)]
}
