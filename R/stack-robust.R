# This file offers two estimators of a mean that withstand heavy tails: the
# median of means, and Catoni's M-estimator.

#' Means that withstand heavy tails
#'
#' Both have errors like those of a Gaussian sample, with probability
#' `1 - delta`, whenever the variance is finite. Neither is a defence against
#' gross contamination: median-of-means needs more than twice as many blocks as
#' there are bad rows, and Catoni's influence function is unbounded.
#'
#' `mom_mean()` deals the rows to blocks at random, so sorted data do no harm,
#' and takes the median of the block means. `catoni_mean()` solves
#' `sum(psi(a * (x - m) / scale)) = 0` for `m`, where
#' `psi(t) = sign(t) * log(1 + abs(t) + t^2 / 2)` and
#' `a = sqrt(2 * log(2 / delta) / n)`.
#'
#' @param x Numeric vector, matrix or data frame, with no missing values.
#' @param blocks Whole number, at most the number of rows. The default is about
#'   `8 * log(1 / delta)`.
#' @param delta Probability: one less the confidence level.
#' @param scale Positive numbers, one or one a column: the standard deviation,
#'   or a bound on it. The default is the sample's.
#' @return A number for each column.
#' @examples
#' set.seed(1)
#' x <- rt(1000, df = 2.1)
#' c(mean(x), mom_mean(x), catoni_mean(x))
#' @export
mom_mean <- function(x, blocks = NULL, delta = 0.05) {
  x <- as_sample(x)
  check_unused(!is.null(blocks), "the default `blocks`", delta)
  blocks <- blocks %||% block_count(check_probability(delta, "delta"), nrow(x))
  if (check_whole(blocks, "blocks") > nrow(x)) {
    abort("`blocks` must be at most the number of rows, ", nrow(x), ".")
  }
  # Dealing a shuffled pack gives blocks of equal size.
  dealt <- sample(rep_len(seq_len(blocks), nrow(x)))
  apply(rowsum(x, dealt) / tabulate(dealt), 2, stats::median)
}

# The median of means takes about 8 log(1 / delta) blocks, or fewer if rows are
# few. The count is odd, so that the median is one of the block means.
block_count <- function(delta, rows) {
  as.integer(max(1, 2 * (min(ceiling(8 * log(1 / delta)), rows / 2) %/% 2) + 1))
}

#' @rdname mom_mean
#' @export
catoni_mean <- function(x, delta = 0.05, scale = NULL) {
  x <- as_sample(x)
  check_probability(delta, "delta")
  middle <- apply(x, 2, stats::median)
  # In units of the largest deviation, no square can overflow.
  units <- pmax(apply(abs(add_to_rows(x, -middle)), 2, max), 1e-300)
  z <- add_to_rows(x, -middle) / rep(units, each = nrow(x))
  if (is.null(scale)) {
    scale <- pmax(apply(z, 2, stats::sd), 1e-300, na.rm = TRUE)
  } else {
    if (!length(check_numbers(scale, "scale", 0, TRUE)) %in% c(1, ncol(x))) {
      abort("`scale` must be one number, or one for each column.")
    }
    scale <- scale / units
  }
  middle + units * cpp_catoni_mean(z, scale, delta)
}

as_sample <- function(x) {
  x <- check_complete(as_table(as_columns(x, "x")), "x")
  check_no_infinity(x, "x")
  if (length(x) == 0) abort("`x` has no rows.")
  x
}
