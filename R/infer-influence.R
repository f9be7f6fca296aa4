# The fit linearised, and each row's part in it.

# Whitened derivatives and residual, with the block of each whitened moment.
linearise <- function(fit, efficient = FALSE) {
  problem <- moments_of(fit)
  whitener <- (if (efficient) fit$inference$efficient) %||%
    fit$estimate$weight$whitener
  jacobian <- cpp_jacobian(problem, fit$estimate$state)
  if (ncol(whitener) < nrow(jacobian)) whitener <- diag(c(whitener))
  weights <- fit$estimate$state$weights
  flat <- whitener %*% jacobian
  atoms <- flat[, seq_along(weights), drop = FALSE]
  list(
    problem = revise(problem, whitener = whitener), whitener = whitener,
    flat = flat, atoms = atoms, slopes = flat %*% fit$inference$chart,
    residual = drop(whitener %*% problem$summary$mean - atoms %*% weights),
    # Whitening is triangular: each row adds one feature to those before it.
    blocks = block_labels(fit$stack$features)[max.col(whitener != 0, "last")]
  )
}

# features(points) %*% directions, a slice at a time.
project_features <- function(features, points, directions) {
  slices <- split(seq_len(nrow(points)), (seq_len(nrow(points)) - 1) %/% 8192)
  do.call(rbind, lapply(slices, function(slice) {
    cpp_features(features, list(x = points[slice, , drop = FALSE])) %*%
      directions
  }))
}

# Derivatives of each row's log density along columns in flat coordinates.
row_scores <- function(problem, state, points, directions) {
  positions <- flat_positions(state)
  log_density <- function(step) {
    for (field in names(positions)) {
      state[[field]] <- state[[field]] + step[c(positions[[field]])]
    }
    log_row_sums(cpp_log_joint(problem, state, list(x = points)))
  }
  scores <- apply(1e-5 * directions, 2, function(step) {
    (log_density(step) - log_density(-step)) / 2e-5
  })
  matrix(scores, nrow(points))
}

#' Influence functions, for the sandwich package
#'
#' With these methods, `sandwich::vcovCL()`, `sandwich::vcovHAC()`,
#' `sandwich::NeweyWest()` and their kin give clustered and long-run covariances
#' of the coefficients. `estfun(fit) %*% bread(fit)` is the influence function
#' of each row, which is the efficient one under the default weighting.
#'
#' @param x A `foldmix` fit that kept its rows and does not use
#'   `robust = "mom"` or `"catoni"`.
#' @param ... Unused.
#' @return `estfun()` gives a matrix with a column for each coefficient and a
#'   row for each observation; a row of frequency `w` appears `w` times.
#'   `bread()` gives a square matrix.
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
  points <- as_table(rows$x)
  if (!is.null(rows$weights)) {
    if (any(rows$weights %% 1 != 0)) abort("`estfun()` needs whole `weights`.")
    points <- points[rep(seq_len(nrow(points)), rows$weights), , drop = FALSE]
  }
  scores <- if (x$method == "ml") {
    likelihood_scores(x, points)
  } else {
    moment_scores(x, points)
  }
  to_natural <- cpp_natural_jacobian(bare_problem(x), state, x$frames)
  scores <- add_to_rows(scores, -colMeans(scores)) %*%
    solve_rescaled(to_natural)
  colnames(scores) <- x$layout$name
  if (has_background(state)) scores <- absorb_outlier_score(x, scores)
  scores[, x$layout$reported, drop = FALSE]
}

# The share of outliers is no coefficient, but its score has an influence on
# them. That part is written as a change in their own scores.
absorb_outlier_score <- function(fit, scores) {
  slopes <- chart_slopes(bare_problem(fit), fit$estimate$state, fit$frames)
  joint <- slopes %*% tcrossprod(fit$inference$bread, slopes)
  shown <- fit$layout$reported
  units <- sqrt(diag(joint)[shown]) + 1e-300
  change <- qr.coef(
    qr(joint[shown, shown] / outer(units, units)),
    joint[shown, fit$k + 1] / units
  ) / units
  scores[, shown] <- scores[, shown] +
    outer(scores[, fit$k + 1], replace(change, is.na(change), 0))
  scores
}

moment_scores <- function(fit, points) {
  linear <- linearise(fit)
  project_features(
    fit$stack$features, law_map(fit$family, points),
    crossprod(linear$whitener, linear$flat)
  )
}

likelihood_scores <- function(fit, points) {
  problem <- bare_problem(fit)
  state <- fit$estimate$state
  state$weights <- pmax(state$weights, 2e-5)
  units <- pmin(
    1, sqrt(rowSums(fit$inference$chart^2)) + 1e-3 * min(fit$spreads)
  )
  scores <- row_scores(problem, state, points, diag(units, length(units)))
  scores <- scores / rep(units, each = nrow(scores))
  # The shares add up to one, so a term common to their scores changes nothing.
  # Without one they are collinear, and prewhitening would fail.
  shares <- seq_along(state$weights)
  scores[, shares] <- scores[, shares] +
    atan(log_row_sums(cpp_log_joint(problem, state, list(x = points))))
  scores
}

#' @rdname estfun.foldmix
#' @exportS3Method sandwich::bread
bread.foldmix <- function(x, ...) {
  x <- check_fit(x, "x")
  x$n * coefficient_covariance(x, x$inference$bread)
}
