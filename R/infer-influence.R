# This file linearises a fit, and gives each row's scores to the sandwich
# package through estfun() and bread().

# This linearises a fit's moments about its estimate, whitened by its own weight
# or by the `efficient` one.
linearise <- function(fit, efficient = FALSE) {
  problem <- moments_of(fit)
  whitener <- (if (efficient) fit$inference$efficient) %||% problem$whitener
  linear_moments(
    revise(problem, whitener = whitener), fit$estimate$state,
    fit$inference$chart
  )
}

# This multiplies the features of some `points` by `directions`, a slice of rows
# at a time to bound the memory.
project_features <- function(features, points, directions) {
  rows <- seq_len(nrow(points))
  slices <- split(rows, (rows - 1) %/% thresholds$slice_rows)
  do.call(rbind, lapply(slices, function(slice) {
    cpp_features(features, list(x = points[slice, , drop = FALSE])) %*%
      directions
  }))
}

#' Scores, for the sandwich package
#'
#' With these methods `sandwich::vcovCL()`, `sandwich::NeweyWest()`,
#' `sandwich::vcovOPG()` and their kin give clustered, long-run and
#' outer-product covariances of the coefficients. `cluster` may be a vector or,
#' for a fit from a formula and `data`, a formula.
#'
#' `estfun()` gives each row's score, or for a moment fit the part of it that
#' the moments hold, times the row's weight. As for [glm()], the sandwich
#' package then takes a weighted row as one observation, where [vcov()] takes it
#' as several.
#'
#' Coefficients can be tied: shares add up to one, a pinned mean stays on its
#' mirror, a direction has length one. The likelihood has no score across a tie,
#' and those functions need a matrix of full rank. So tied columns share a large
#' filler, which cancels from their contrasts and which `bread()` removes.
#'
#' @param x A `foldmix` fit that kept its rows, other than one by orthogonal
#'   moments or by moments with `robust = "mom"` or `"catoni"`.
#' @param ... Must be empty.
#' @return `estfun()` gives a matrix with a column for each coefficient and a
#'   row for each row fitted. `bread()` gives a square matrix.
#' @examplesIf requireNamespace("sandwich", quietly = TRUE)
#' set.seed(1)
#' batch <- rep(1:100, each = 10)
#' x <- abs(3 + rnorm(100, sd = 0.5)[batch] + rnorm(1000))
#' fit <- foldmix(x, group_sign(1), k = 1)
#' sqrt(diag(vcov(fit)))
#' sqrt(diag(sandwich::vcovCL(fit, cluster = batch)))
#' @exportS3Method sandwich::estfun foldmix
estfun.foldmix <- function(x, ...) {
  x <- check_fit(x, "x")
  rows <- rows_of(x)
  state <- x$estimate$state
  if (x$method == "orthogonal" ||
    (x$method == "gmm" && x$robust %in% c("mom", "catoni"))) {
    abort(
      "Only fits to plain means of moments, or by likelihood, have `estfun()`."
    )
  }
  check_no_dots(...)
  weights <- rows$weights %||% 1
  scores <- if (x$method == "ml") {
    cpp_row_scores(bare_problem(x), state, rows) %*% x$inference$chart
  } else {
    linear <- linearise(x)
    values <- project_features(
      x$stack$features, law_map(x$family, as_table(rows$x)),
      crossprod(linear$whitener, linear$slopes)
    )
    add_to_rows(values, -colSums(weights * values) / x$n)
  }
  # The sandwich package sets the class of `na.action` to have no rows of NA.
  scores <- take_rows(natural_scores(x, weights * scores), given_places(x))
  stats::napredict(x$na.action, scores)
}

# This gives the position at which a fit holds each of its rows, in the order
# that the user gave them.
given_places <- function(fit) {
  places <- as_given(fit, seq_len(row_count(rows_of(fit))))
  places[!is.na(places)]
}

# This converts scores along the chart to scores of the coefficients. Tied
# coefficients would make those rank deficient, so filler() supplies the missing
# directions.
natural_scores <- function(fit, scores) {
  slopes <- natural_slopes(fit, bare_problem(fit))
  units <- sqrt(rowSums(slopes^2))
  units[units < 1e-9 * max(units) & diag(fit$vcov) == 0] <- max(units)
  parts <- svd(slopes / units, nrow(slopes), ncol(slopes))
  # Earlier versions did not report the share of outliers.
  table <- fit$parameters
  nuisances <- sum(
    table$role %in% c("outliers", "shape") & table$status == "free" &
      !table$reported
  )
  free <- seq_len(ncol(slopes) - nuisances)
  # What is estimated but is no coefficient has its score regressed out.
  if (length(free) < ncol(slopes)) {
    hidden <- parts$v[, -free, drop = FALSE]
    pull <- solve(fit$inference$bread, hidden)
    scores <-
      scores - scores %*% hidden %*% solve(crossprod(hidden, pull), t(pull))
  }
  own <- scores %*% t(t(parts$v[, free, drop = FALSE]) / parts$d[free])
  natural <-
    tcrossprod(cbind(own, filler(own, nrow(slopes) - length(free))), parts$u)
  structure(t(t(natural) / units), dimnames = list(NULL, rownames(slopes)))
}

# This makes `count` large columns that are orthogonal to the `scores`. They
# come from the same scores, reversed and shifted in time, so that rules for a
# bandwidth see the same autocorrelation.
filler <- function(scores, count) {
  n <- nrow(scores)
  total <- rowSums(scores)
  shifted <- vapply(seq_len(count), function(j) {
    total[(round(n * j / (count + 1.618)) - seq_len(n)) %% n + 1]
  }, total)
  thresholds$filler * qr.resid(qr(cbind(1, scores)), shifted)
}

#' @rdname estfun.foldmix
#' @exportS3Method sandwich::bread
bread.foldmix <- function(x, ...) {
  x <- check_fit(x, "x")
  check_no_dots(...)
  row_count(rows_of(x)) * covariance_of(x, "information")
}
