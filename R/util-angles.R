# This file converts between angles, as users give them, and rows. An angle's
# row holds the cosine and sine of the angle as it was given. Its `frame` says
# how to read it: a unit, a sense, and the position of zero in degrees
# anticlockwise from the right. The frame is stored as text, in the rows' units.

angle_units <- c(degrees = pi / 180, radians = 1, hours = pi / 12)

radians_in <- function(unit) {
  if (missing(unit)) {
    abort("`unit` is missing. Say \"degrees\", \"radians\" or \"hours\".")
  }
  angle_units[[check_choice(unit, "unit", names(angle_units))]]
}

# This writes a frame as the text that angle_frame() reads.
frame_text <- function(unit, clockwise, zero) {
  sense <- if (clockwise) "clockwise" else "anticlockwise"
  paste(unit, sense, "from", round(zero %% 360, 9))
}

# This reads the frame from the `units` of two columns. It is NULL unless they
# are the cosine and sine of one angle.
angle_frame <- function(units) {
  if (length(units) != 2 || !all(grepl("clockwise from ", units))) {
    return(NULL)
  }
  words <- strsplit(units[[1]], " ")[[1]]
  list(
    unit = words[1], sense = if (words[2] == "clockwise") -1 else 1,
    zero = as.double(words[4]) * angle_units[["degrees"]]
  )
}

plain_frame <- list(unit = "degrees", sense = 1, zero = 0)

# This converts a vector or matrix of the circular package to rows that carry
# its frame.
circular_rows <- function(x) {
  own <- attr(x, "circularp")
  radians <- c(unclass(x)) * radians_in(own$units)
  rows <- cbind(cos(radians), sin(radians))
  structure(rows, unit = frame_text(
    own$units, own$rotation == "clock", own$zero / angle_units[["degrees"]]
  ))
}

# This converts rows from one frame to another. The default target is the frame
# in which they are drawn.
reframe <- function(rows, from, to = plain_frame) {
  drawn <- from$zero + from$sense * atan2(rows[, 2], rows[, 1])
  angles <- to$sense * (drawn - to$zero)
  rows[] <- sqrt(rowSums(rows^2)) * c(cos(angles), sin(angles))
  rows
}
