#' Read a scan of crystal orientations
#'
#' Reads an electron backscatter diffraction (EBSD) scan in the text format of
#' EDAX (`.ang`) or of Oxford Instruments (`.ctf`), with the symmetry of each of
#' its phases. The format is told from the contents. The file may be compressed,
#' and may have decimal commas or extra columns.
#'
#' | | `.ang` | `.ctf` |
#' | --- | --- | --- |
#' | Bunge angles are in | radians | degrees |
#' | The crystal's x axis is along | a | a* |
#'
#' A `.ctf` point is unindexed if its phase is 0, and an `.ang` point if it has
#' a negative confidence index, angles of 4 pi or no phase. An `.ang` file with
#' one phase may number it 0 or 1. The unique axis of a monoclinic phase is read
#' from its lattice angles.
#'
#' Angles and coordinates are kept as the file has them. Instruments differ in
#' how their sample frame is turned against the map, which moves a pole figure
#' but no grain or misorientation. A file that ends after a whole line is read
#' as far as it goes.
#'
#' @param file String: the path of the file.
#' @return A data frame with a row for each point: the factor `phase`, the
#'   coordinates `x` and `y`, a four-column matrix `orientation` of unit
#'   quaternions, and the file's other columns. In an `.ang` file those begin
#'   with `iq` and `ci`, the image quality and confidence index. `phase` and
#'   `orientation` are `NA` at unindexed points. The attribute `groups` holds
#'   each phase's [group_crystal()], by name; take it before subsetting the
#'   rows.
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
read_ebsd <- function(file) {
  if (!is.character(file) || length(file) != 1) {
    abort("`file` must be one path.")
  }
  path <- check_files(file)
  lines <- text_lines(path)
  first <- which(nzchar(lines))[1]
  if (is.na(first)) refuse_file(path, "it is empty from line 1.")
  scan <- if (startsWith(lines[first], "#")) {
    read_ang(lines, path)
  } else if (grepl("(?i)^(Channel Text File|Prj|JobMode)", lines[first])) {
    read_ctf(lines, path)
  } else {
    refuse_line(
      path, first, "is neither an .ang header nor \"Channel Text File\"."
    )
  }
  numbered <- paste("phase", seq_along(scan$names))
  names <- make.unique(ifelse(nzchar(scan$names), scan$names, numbered), " ")
  scan$euler[is.na(scan$phase), ] <- NA
  phase <- factor(names[scan$phase], names)
  table <- data.frame(phase, x = scan$x, y = scan$y)
  table$orientation <- euler_to_rows(scan$euler, scan$unit)
  table[names(scan$others)] <- scan$others
  structure(table, groups = stats::setNames(scan$groups, names))
}

text_lines <- function(path) {
  storage <- text_storage(path)
  blocks <- list()
  with_text(storage, function(read) {
    while (length(block <- read(2^24)) > 0) {
      blocks[[length(blocks) + 1]] <<- block
    }
  })
  bytes <- c(raw(), unlist(blocks))
  zero <- grepRaw(as.raw(0), bytes, fixed = TRUE)
  if (length(zero) > 0) {
    refuse_line(path, 1 + sum(bytes[seq_len(zero)] == 10), "is not text.")
  }
  connection <- rawConnection(bytes)
  on.exit(close(connection))
  trimws(
    as_utf8(readLines(connection, warn = FALSE), storage),
    whitespace = "[ \t\r\x1a]"
  )
}

refuse_line <- function(path, line, ...) {
  refuse_file(path, "line ", line, " ", ...)
}

# The table of points on the lines `at`. Its first `needed` columns are numbers.
point_table <- function(lines, at, path, width = NULL, needed) {
  if (length(at) == 0) {
    refuse_line(path, length(lines), "ends the file before any point.")
  }
  fields <- strsplit(chartr(",", ".", lines[at]), "[ \t]+", perl = TRUE)
  width <- max(width %||% most_common(lengths(fields)), needed)
  ragged <- which(lengths(fields) != width)
  if (length(ragged) > 0) {
    refuse_line(
      path, at[ragged[1]], "has ", plural(lengths(fields)[ragged[1]], "field"),
      " and not ", width, ". The file may be cut short."
    )
  }
  cells <- matrix(unlist(fields), ncol = width, byrow = TRUE)
  lapply(seq_len(width), function(j) {
    values <- suppressWarnings(as.double(cells[, j]))
    wrong <- which(!is.finite(values))
    if (j %in% needed && length(wrong) > 0) {
      refuse_line(
        path, at[wrong[1]], "has ", quoted(cells[wrong[1], j]),
        " where a number should be."
      )
    }
    if (all(is_missing_word(cells[wrong, j]))) values else cells[, j]
  })
}

check_phases <- function(numbers, known, at, path) {
  wrong <- which(!numbers %in% known)
  if (length(wrong) > 0) {
    refuse_line(
      path, at[wrong[1]], "has phase ", numbers[wrong[1]],
      ", which the header does not list."
    )
  }
}

# `angles` are those of the lattice, and `line` is where the symmetry was named.
phase_group <- function(symmetry, angles, x_axis, path, line) {
  group <- function(name) group_crystal(name, "quaternion", x_axis)
  found <- tryCatch(group(symmetry), foldmix_error = function(error) {
    refuse_line(path, line, "has no symmetry that is known.")
  })
  oblique <- which(abs(angles - 90) > 1e-3)
  monoclinic <- found$order == 4 && length(oblique) == 1
  if (monoclinic) group(c("2/m11", "2/m", "112/m")[oblique]) else found
}

line_numbers <- function(text, split) loose_numbers(strsplit(text, split)[[1]])

read_ang <- function(lines, path) {
  at <- which(nzchar(lines) & !startsWith(lines, "#"))
  header <- utils::head(lines, c(at, length(lines) + 1)[1] - 1)
  phases <- ang_phases(header, path)
  table <- point_table(lines, at, path, needed = 1:8)
  # Some programs write the fit before the phase.
  whole <- function(j) is.numeric(table[[j]]) && all(table[[j]] %% 1 == 0)
  if (!whole(8) && length(table) > 8 && isTRUE(whole(9))) {
    table[8:9] <- table[9:8]
  }
  labels <- paste0("column", seq_along(table))
  labels[c(6, 7, 9, 10)] <- c("iq", "ci", "signal", "fit")
  numbers <- table[[8]]
  check_phases(
    numbers, c(-1, 0, phases$numbers, if (length(phases$numbers) == 1) 1), at,
    path
  )
  # A lone phase has the greatest number that the points use.
  known <- if (length(phases$numbers) == 1) max(numbers, 0) else phases$numbers
  euler <- do.call(cbind, table[1:3])
  largest <- row_max(abs(euler))
  if (any(largest > 4.01 * pi)) {
    refuse_line(
      path, at[largest > 4.01 * pi][1], "has angles that are not in radians."
    )
  }
  list(
    phase = replace(
      match(numbers, known), table[[7]] < 0 | largest > 3.99 * pi, NA
    ),
    x = table[[4]], y = table[[5]], euler = euler, unit = "radians",
    others = stats::setNames(table, labels[seq_along(table)])[-c(1:5, 8)],
    names = phases$names, groups = phases$groups
  )
}

# Each phase has one line of symmetry. Its number and name come before that
# line, and its lattice after.
ang_phases <- function(header, path) {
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
  # The code 2 is the monoclinic group about z.
  groups <- Map(function(symmetry, lattice, line) {
    phase_group(
      sub("^2$", "112", symmetry), line_numbers(lattice, "\\s+")[4:6], "a",
      path, line
    )
  }, symmetries$value, of_phases("LatticeConstants", 0), symmetries$at)
  names <- of_phases("MaterialName")
  order <- order(numbers)
  list(
    numbers = numbers[order], names = replace(names, is.na(names), "")[order],
    groups = groups[order]
  )
}

read_ctf <- function(lines, path) {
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
  needed <-
    match(c("phase", "x", "y", "euler1", "euler2", "euler3"), tolower(columns))
  if (anyNA(needed)) {
    refuse_line(
      path, below[count + 1],
      "does not name the columns Phase, X, Y and Euler1 to Euler3."
    )
  }
  at <- below[-seq_len(count + 1)]
  table <- stats::setNames(
    point_table(lines, at, path, length(columns), needed), columns
  )
  check_phases(table[[needed[1]]], 0:count, at, path)
  list(
    phase = match(table[[needed[1]]], seq_len(count)), x = table[[needed[2]]],
    y = table[[needed[3]]],
    euler = do.call(cbind, table[needed[4:6]]), unit = "degrees",
    others = table[-needed],
    names = unlist(pluck(phases, "name")), groups = pluck(phases, "group")
  )
}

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
      symmetry, line_numbers(fields[2], ";"), "a*", path, line
    )
  )
}
