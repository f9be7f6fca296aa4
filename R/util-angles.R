# Angles in their user's terms. Their rows are the cosine and sine of the angle
# as it was given. Its `frame` is a unit, a sense, and where zero lies, in
# degrees anticlockwise from the right. That travels as the rows' units.

angle_units <- c(degrees = pi / 180, radians = 1, hours = pi / 12)

radians_in <- function(unit) {
  if (missing(unit)) {
    abort("`unit` is missing. Say \"degrees\", \"radians\" or \"hours\".")
  }
  angle_units[[check_choice(unit, "unit", names(angle_units))]]
}

frame_text <- function(unit, clockwise, zero) {
  sense <- if (clockwise) "clockwise" else "anticlockwise"
  paste(unit, sense, "from", round(zero %% 360, 9))
}

# NULL unless the `units` are those of one angle.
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

# A `circular` vector or matrix of the circular package, as rows.
circular_rows <- function(x) {
  own <- attr(x, "circularp")
  radians <- c(unclass(x)) * radians_in(own$units)
  rows <- cbind(cos(radians), sin(radians))
  structure(rows, unit = frame_text(
    own$units, own$rotation == "clock", own$zero / angle_units[["degrees"]]
  ))
}

# Rows of one frame, on the page or in another frame.
reframe <- function(rows, from, to = plain_frame) {
  drawn <- from$zero + from$sense * atan2(rows[, 2], rows[, 1])
  angles <- to$sense * (drawn - to$zero)
  rows[] <- sqrt(rowSums(rows^2)) * c(cos(angles), sin(angles))
  rows
}
