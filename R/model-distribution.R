# This file has the density, distribution function, quantiles and random draws
# of a folded mixture, on the whole space or for its representatives.

#' The distribution of a folded mixture
#'
#' Density, random draws and, for one column, the distribution and quantile
#' functions.
#'
#' By default these describe the law on the whole space, where all images of a
#' point are equally likely. With `folded = TRUE` they describe the
#' representative that [fold()] gives, such as an absolute value: the density
#' is then the group's order times as high on the representatives, and zero
#' elsewhere. Counts with ties have fewer images, and are counted so. Under
#' [group_radial()] both are the law of the length.
#'
#' The distribution of a fit is that of its components alone: without outliers,
#' truncation or known errors, and at the average covariates.
#' [predict.foldmix()] and [simulate.foldmix()] describe the rows as they were
#' recorded.
#'
#' @param x Numeric vector, matrix or data frame with one point a row.
#' @param q,p Numeric vectors of quantiles and of probabilities.
#' @param n Whole number: how many rows to draw.
#' @param mixture A [folded_mixture()], or a fit. `pfoldmix()` and `qfoldmix()`
#'   need Gaussian or t components.
#' @param log Logical: give the logarithm?
#' @param folded Logical: use the law of the representatives?
#' @param lower.tail Logical: is the probability that of lying below?
#' @return Numeric vectors, except that `rfoldmix()` gives a matrix with `n`
#'   rows when there are several columns.
#' @examples
#' mixture <- folded_mixture(group_sign(1), c(0.6, 0.4), c(1.5, 4), sd = 0.7)
#' dfoldmix(c(-1, 1), mixture)
#' dfoldmix(c(-1, 1), mixture, folded = TRUE)
#' qfoldmix(pfoldmix(2, mixture), mixture)
#' rfoldmix(3, mixture, folded = TRUE)
#' @export
dfoldmix <- function(x, mixture, log = FALSE, folded = FALSE) {
  mixture <- as_mixture(mixture, "mixture")
  group <- mixture$group
  check_flag(folded, "folded")
  # The density vanishes at infinity, where integrate() and curve() may look.
  far <- if (is.numeric(x) && group$dim == 1) which(is.infinite(x))
  if (length(far) > 0) x[far] <- NA
  points <- as_points(x, group, "x", colnames(mixture$mean))
  density <- on_complete_rows(points, function(points) {
    whole <- log_row_sums(log_joint_density(mixture, points))
    if (folded) fold_density(whole, points, mixture) else whole
  })
  density[far] <- -Inf
  lengths <- points[, latent_dims(group) > 0, drop = FALSE]
  possible <- t(lengths) > 0 | latent_dims(group)[latent_dims(group) > 0] == 1
  density[which(colSums(t(lengths) < 0 | !possible) > 0)] <- -Inf
  if (check_flag(log, "log")) density else exp(density)
}

# This converts log densities on the whole space to those of the
# representatives, which are -Inf at any other point. A row with a gap is taken
# to be a representative.
fold_density <- function(logs, points, mixture, rounded = FALSE) {
  group <- mixture$group
  moved <- rowSums(abs(on_complete_rows(points, move_rows, group) - points))
  inside <- is.na(moved) | moved <= 1e-12 * rowSums(abs(points))
  images <- log_images(points, group, mixture$family, rounded)
  ifelse(inside, logs + images, -Inf)
}

#' @rdname dfoldmix
#' @export
rfoldmix <- function(n, mixture, folded = FALSE) {
  mixture <- as_mixture(mixture, "mixture")
  n <- check_whole(n, "n", min = 0)
  check_draws(n, mixture$group)
  move <- if (check_flag(folded, "folded")) move_rows else scatter_rows
  states <- if (!is.null(mixture$transition) && n > 0) {
    draw_states(mixture$transition, n)
  }
  draws <- draw_rows(mixture, n, states)
  colnames(draws) <- colnames(mixture$mean)
  draws <- move(draws, mixture$group)
  if (ncol(draws) == 1) c(draws) else draws
}

# This refuses to draw too many values, before their memory is allocated.
check_draws <- function(rows, group) {
  check_whole(
    as.double(rows) * group$dim, "the number of values to draw", 0,
    limits$values
  )
}

# This checks that a mixture has one column.
as_line <- function(mixture) {
  mixture <- as_mixture(mixture, "mixture")
  if (mixture$group$dim != 1) {
    abort("`mixture` must have one column and Gaussian or t components.")
  }
  mixture
}

#' @rdname dfoldmix
#' @export
pfoldmix <- function(q, mixture, folded = FALSE,
                     lower.tail = TRUE) { # nolint: object_name_linter.
  if (!is.numeric(q)) abort("`q` must be numeric.")
  line_probability(
    q, as_line(mixture), check_flag(folded, "folded"),
    check_flag(lower.tail, "lower.tail")
  )
}

line_probability <- function(q, line, folded, below) {
  tail <- function(at, below) {
    Reduce(`+`, lapply(seq_along(line$prop), function(j) {
      line$prop[j] * law_tail(line$family, line, j, at, below)
    }))
  }
  mirror <- line$group$centre
  if (image_count(line$group) == 1) {
    return(tail(q, below))
  }
  if (!folded) {
    return((tail(q, below) + tail(2 * mirror - q, !below)) / 2)
  }
  q <- pmax(q, mirror)
  tail(q, below) + (if (below) -1 else 1) * tail(2 * mirror - q, TRUE)
}

#' @rdname dfoldmix
#' @export
qfoldmix <- function(p, mixture, folded = FALSE,
                     lower.tail = TRUE) { # nolint: object_name_linter.
  line <- as_line(mixture)
  check_flag(folded, "folded")
  check_flag(lower.tail, "lower.tail")
  if (!is.numeric(p) || any(p < 0 | p > 1, na.rm = TRUE)) {
    abort("`p` must be probabilities, from 0 to 1.")
  }
  mirrored <- line$group$order == 2
  least <- if (folded && mirrored) line$group$centre else -Inf
  if (is_continuous(line$group)) least <- 0
  means <- c(line$mean, if (mirrored) 2 * line$group$centre - line$mean)
  rarest <- min(0.01, pmin(p, 1 - p)[p > 0 & p < 1], na.rm = TRUE) / 4
  tails <- min(1e100, max(40, -stats::qt(rarest, line$df %||% Inf)))
  reach <- (tails + sqrt(latent_dims(line$group))) * sqrt(max(line$cov, 0))
  low <- rep(max(least, min(means - reach)), length(p))
  high <- rep(max(means + reach), length(p))
  # Few probabilities are quicker with many cuts at a time.
  parts <- max(2, 64 %/% max(1, length(p)))
  for (round in seq_len(ceiling((75 + log2(tails)) / log2(parts)))) {
    step <- (high - low) / parts
    cuts <- low + step * rep(seq_len(parts - 1), each = length(p))
    short <-
      (line_probability(cuts, line, folded, lower.tail) < p) == lower.tail
    low <- low + step * .rowSums(short, length(p), parts - 1)
    high <- low + step
    if (!any(high > low, na.rm = TRUE)) break
  }
  high[p %in% (1 - lower.tail)] <- least
  high[p %in% as.numeric(lower.tail)] <- Inf
  as.double(high)
}
