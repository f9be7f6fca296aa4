# Each row's true value, where its noise is known.

# Within a component and an image the posterior is normal. These are mixed by
# their posterior chances. With a known sd and no `se`, that sd is the noise.
row_effects <- function(fit, rows, chances) {
  need_finite(fit$group, "type = \"effect\"")
  usable <- law_can(fit$family, "normal") && fit$group$dim == 1 &&
    any(!is.null(rows$errors), !is.null(known_sd(fit))) && is.null(rows$bounds)
  if (!usable) {
    abort(
      "type = \"effect\" needs a Gaussian fit of one column whose noise is ",
      "known, from `se` or `sd`, and rows that are not censored or rounded."
    )
  }
  centre <- fit$group$centre
  x <- c(rows$x) - centre
  error_variance <- c(rows$errors %||% known_sd(fit))^2
  prior <- matrix(
    c(fit$mixture$cov) * !is.null(rows$errors), length(x), fit$k, byrow = TRUE
  )
  means <- do.call(cbind, row_means(fit, rows)) - centre
  if (fit$group$order > 1) {
    same_side <- stats::plogis(2 * x * means / (prior + error_variance))
    chances <- cbind(chances * same_side, chances * (1 - same_side))
    means <- cbind(means, -means)
    prior <- cbind(prior, prior)
  }
  trust <- prior / (prior + error_variance)
  shrunk <- means + trust * (x - means)
  mean <- rowSums(chances * shrunk)
  variance <- rowSums(chances * (trust * error_variance + (shrunk - mean)^2))
  wrong <-
    stats::pnorm(0, ifelse(x < 0, -1, 1) * shrunk, sqrt(trust * error_variance))
  cbind(
    mean = centre + mean, sd = sqrt(variance),
    wrong_sign = if (fit$group$order > 1) rowSums(chances * wrong)
  )
}
