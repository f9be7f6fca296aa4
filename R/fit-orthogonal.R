# This file fits shares and means by cross-fitted, Neyman-orthogonal moments
# (Chernozhukov and others, 2018), with the noise as a nuisance parameter that
# the user's learner estimates.

#' Fit with a learned noise level, by orthogonal moments
#'
#' For Gaussian components that share a noise covariance, which some other
#' procedure estimates. The rows are split into folds. For each fold, the noise
#' is learned from the others, and the fold's moments are made orthogonal to it
#' by subtracting their regression on its likelihood score. An error `e` in the
#' learned noise then moves the shares and means by `O(e^2)` only, so the
#' learner may be slow or a little biased.
#'
#' @inheritParams foldmix
#' @param x Numeric vector, matrix or data frame with one observation a row.
#' @param k Whole number: the number of components.
#' @param learner Function of a matrix of training rows that gives the noise: a
#'   standard deviation, one for each column, or a covariance matrix. The
#'   default fits the mixture to those rows by moments.
#' @param folds Whole number: how many folds.
#' @param cov String: the form of the noise covariance, as in [fold_gaussian()].
#' @param ... Further arguments of [foldmix()], other than `weights`.
#' @return A `foldmix` fit with Wald intervals for its shares and means. Its
#'   covariances are the average of those learned.
#' @examples
#' set.seed(1)
#' x <- abs(c(rnorm(1200, 1.5, 0.6), rnorm(800, 4, 0.6)))
#' coef(foldmix_orthogonal(x, group_sign(1), k = 2))
#' rough_guess <- function(rows) 0.63
#' coef(foldmix_orthogonal(x, group_sign(1), k = 2, learner = rough_guess))
#' @export
foldmix_orthogonal <- function(x, group, k, learner = NULL, folds = 5,
                               cov = "invariant", ...) {
  check_function(learner, "learner")
  frame <- foldmix_frame(
    x, group, check_whole(k, "k"), fold_gaussian(cov, equal = TRUE), ...
  )
  if (choice_in(frame, "method") == "ml") {
    abort("foldmix_orthogonal() matches moments. Leave `method` out.")
  }
  check_not_fixed(frame, "foldmix_orthogonal()")
  need_finite(check_group(group), "foldmix_orthogonal()")
  frame$method <- "gmm"
  fit <- fit_job(read_arguments(frame, match.call()))
  rows <- rows_of(fit)
  if (!is.null(rows$weights) || fit$robust != "none" ||
    fit$weighting == "hac") {
    abort(
      "foldmix_orthogonal() takes independent rows, without `weights` or ",
      "`robust`."
    )
  }
  points <- as_table(rows$x)
  folds <- check_whole(folds, "folds", min = 2, max = nrow(points) %/% 10)
  linear <- linearise(fit, efficient = TRUE)
  dealt <- split(seq_len(fit$n), sample(rep_len(seq_len(folds), fit$n)))
  parts <- lapply(dealt, function(held) {
    own <- take_rows(points, held)
    training <- take_rows(points, -held)
    list(
      points = own,
      shapes = learn_shapes(fit, linear$problem, training, learner),
      mean = cpp_summarise(fit$stack$features, list(x = own), TRUE, 1L)$mean
    )
  })
  solved <- solve_orthogonal(fit, linear$problem, parts)
  table <- fit$parameters
  table$reported[table$role == "shape"] <- FALSE
  failure <- if (!solved$converged) new_note("unsolved")
  for (text in word_notes(failure)) warn(text)
  fit <- revise(
    fit, method = "orthogonal", parameters = table, converged = solved$converged
  )
  inference <- fit$inference
  inference[covariance_fields] <- list(solved$covariance)
  show_fit(
    fit, revise(fit$estimate, state = solved$state), inference,
    c(fit$remarks, failure), fit$frames
  )
}

learn_shapes <- function(fit, problem, training, learner) {
  if (is.null(learner)) {
    summary <- cpp_summarise(problem$features, list(x = training), TRUE, 1L)
    problem <- revise(problem, summary = summary)
    return(cpp_minimise(problem, list(fit$estimate$state))[[1]]$state$shapes)
  }
  d <- fit$group$dim
  noise <- check_numbers(learner(training), "the result of `learner`")
  if (!is.matrix(noise) && length(noise) %in% c(1, d)) {
    noise <- diag(noise * abs(noise), d)
  }
  if (!identical(dim(noise), c(d, d)) || !is_covariance(noise)) {
    abort(
      "`learner` must give positive standard deviations or a covariance matrix."
    )
  }
  mixture <- fit$mixture
  mixture$cov[] <- noise
  state_of(mixture, problem)$shapes
}

# One fold's whitened phi = g - Cov(g, s) Var(s)^-1 s, averaged, with its
# derivative in the other parameters. By the score identity, Cov(g, s) is the
# derivative of the model's moments in the noise.
orthogonal_moments <- function(problem, state, part, nuisance) {
  state$shapes <- part$shapes
  chart <- cpp_chart(problem, state)
  flat <- problem$whitener %*% cpp_jacobian(problem, state)
  slopes <- flat %*% chart
  scores <- cpp_row_scores(problem, state, list(x = part$points)) %*% chart
  noise_scores <- scores[, nuisance, drop = FALSE]
  regression <- slopes[, nuisance, drop = FALSE] %*%
    solve(stats::cov(noise_scores))
  expected <- flat[, seq_along(state$weights), drop = FALSE] %*% state$weights
  list(
    share = nrow(part$points) / problem$summary$count, chart = chart,
    mean = problem$whitener %*% part$mean - expected -
      regression %*% colMeans(noise_scores),
    slopes = slopes[, -nuisance, drop = FALSE] -
      regression %*% stats::cov(
        noise_scores, scores[, -nuisance, drop = FALSE]
      ),
    corrections = tcrossprod(noise_scores, regression)
  )
}

solve_orthogonal <- function(fit, problem, parts) {
  state <- fit$estimate$state
  state$shapes <- Reduce(`+`, pluck(parts, "shapes")) / length(parts)
  size <- ncol(fit$inference$chart)
  nuisance <- size + 1 - seq_len(nrow(state$shapes))
  for (iteration in 1:50) {
    moments <- lapply(
      parts, orthogonal_moments, problem = problem, state = state,
      nuisance = nuisance
    )
    pooled <- function(field) {
      Reduce(`+`, lapply(moments, function(m) m$share * m[[field]]))
    }
    slopes <- pooled("slopes")
    influence <- qr.coef(qr(slopes, tol = 1e-12), diag(nrow(slopes)))
    influence[is.na(influence)] <- 0
    step <- influence %*% pooled("mean")
    chart <- cpp_chart(problem, state)
    state <- cpp_move(
      problem, state,
      chart[, -nuisance, drop = FALSE] %*% step / max(1, 2 * abs(step))
    )
    if (max(abs(step)) < 1e-6) break
  }
  directions <- t(influence %*% problem$whitener)
  influences <- do.call(rbind, Map(function(part, m) {
    project_features(problem$features, part$points, directions) -
      tcrossprod(m$corrections, influence)
  }, parts, moments))
  covariance <- matrix(0, size, size)
  covariance[-nuisance, -nuisance] <- stats::cov(influences) / fit$n
  list(
    state = state, covariance = covariance, converged = max(abs(step)) < 1e-6
  )
}
