# This file gives empirical Bayes estimates for rows whose noise is known: each
# row's true value, and the chance that it is null.

# This gives the posterior mean and sd of each row's true value and, if signs
# are lost, its error rates. Within one component and one image the posterior is
# normal. These are mixed by their posterior probabilities, from the components'
# `chances`.
row_effects <- function(fit, rows, chances) {
  parts <- effect_parts(fit, rows)
  x <- parts$x
  noise <- parts$noise
  means <- parts$means
  prior <- parts$prior
  signless <- fit$group$order > 1
  if (signless) {
    same_side <- stats::plogis(2 * x * means / (prior + noise))
    chances <- cbind(chances * same_side, chances * (1 - same_side))
    means <- cbind(means, -means)
    prior <- cbind(prior, prior)
  }
  trust <- prior / (prior + noise)
  shrunk <- means + trust * (x - means)
  mean <- rowSums(chances * shrunk)
  variance <- rowSums(chances * (trust * noise + (shrunk - mean)^2))
  effects <- cbind(mean = fit$group$centre + mean, sd = sqrt(variance))
  if (!signless) {
    return(effects)
  }
  wrong <- stats::pnorm(0, ifelse(x < 0, -1, 1) * shrunk, sqrt(trust * noise))
  if (any(fit$inference$weak & is_fixed_null(fit, rows, parts))) {
    warn(
      "The rows can hardly tell the fixed null from another component, so ",
      "`lfdr` and `qvalue` may be far too small. For conservative ones, fit ",
      "with `se` and leave `fixed` out."
    )
  }
  lfdr <- local_fdr(fit, rows, parts)
  cbind(
    effects, wrong_sign = rowSums(chances * wrong), lfdr,
    qvalue = q_values(fit, lfdr)
  )
}

# This gives the rows' values `x` about the centre, and the variance of their
# `noise`. Their true values have these `means` and the variance `prior`, with a
# column for each component.
effect_parts <- function(fit, rows) {
  need_finite(fit$group, "type = \"effect\"")
  if (!law_can(fit$family, "normal") || fit$group$dim > 1 ||
    !is.null(rows$bounds)) {
    abort(
      "type = \"effect\" needs a Gaussian fit of one column, and rows that ",
      "are not censored or rounded."
    )
  }
  x <- c(rows$x) - fit$group$centre
  prior <- c(fit$mixture$cov)
  noise <- if (is.null(rows$errors)) null_variance(fit) else c(rows$errors)^2
  if (is.null(rows$errors)) prior <- pmax(prior - noise, 0)
  list(
    x = x, noise = noise, prior = matrix(prior, length(x), fit$k, byrow = TRUE),
    means = do.call(cbind, row_means(fit, rows)) - fit$group$centre
  )
}

# Without known errors, the noise is the spread that all components have, or
# else that of the one whose mean is fixed at the centre.
null_variance <- function(fit) {
  variances <- c(fit$mixture$cov)
  common <- fit$family$equal || !is.null(known_sd(fit))
  null <- if (common) 1 else which(fixed_at_centre(fit))
  advice <- paste(
    "For z-values, fit them with `se = 1`. To estimate the null's sd, use",
    "`family` = fold_gaussian(equal = TRUE)."
  )
  if (length(null) == 0) {
    abort(
      "type = \"effect\" needs to know the noise, and components with free ",
      "spreads do not show it. ", advice
    )
  }
  noise <- min(variances[null])
  narrower <- which(variances < (1 - thresholds$negligible) * noise)
  if (length(narrower) > 0) {
    abort(
      "Component ", narrower[1], " is narrower than the null, so the most ",
      "extreme rows would count as null. ", advice
    )
  }
  noise
}

fixed_at_centre <- function(fit) {
  rep_len(c(fit$fixed$mean %||% NA) %in% fit$group$centre, fit$k)
}

# A component is a fixed null if it was given the centre as its mean, and no
# spread beyond the noise.
is_fixed_null <- function(fit, rows, parts) {
  given <- rep_len(c(fit$family[["sd"]] %||% fit$fixed$sd %||% NA), fit$k)
  fixed_at_centre(fit) & colSums(parts$prior) == 0 &
    (is.null(rows$errors) | given %in% 0)
}

# This computes the local false discovery rate (Efron and others, 2001): the
# null's share times its density, over the mixture's density. No component is
# narrower than the null, so the rate falls as a row moves out. Unless a
# component is fixed as the null, its share is the largest that the fit allows,
# which makes the rate 1 at zero.
local_fdr <- function(fit, rows, parts = effect_parts(fit, rows)) {
  shares <- row_shares(fit, rows)
  variances <- parts$prior + parts$noise
  # The log of the mixture's density over the null's.
  log_ratio <- function(x) {
    own <- function(means) stats::dnorm(x, means, sqrt(variances), log = TRUE)
    logs <- log(shares / 2)
    log_row_sums(cbind(logs + own(parts$means), logs + own(-parts$means))) -
      stats::dnorm(x, 0, sqrt(parts$noise), log = TRUE)
  }
  null <- is_fixed_null(fit, rows, parts)
  log_share <- if (any(null)) {
    log(rowSums(shares[, null, drop = FALSE]))
  } else {
    log_ratio(0 * parts$x)
  }
  rates <- pmin(exp(log_share - log_ratio(parts$x)), 1)
  # A row without noise is null only if it is zero.
  ifelse(rep_len(parts$noise, length(rates)) > 0, rates, parts$x == 0)
}

# The q-value of each `lfdr` is the mean rate of the fitted rows that are at
# least as extreme (Storey, 2003). Beyond all of them it is the rate itself.
q_values <- function(fit, lfdr) {
  rows <- fit$data %||% pilot_rows(fit)
  rows$x <- as_table(rows$x)
  rates <- local_fdr(fit, rows)
  weights <- rep_len(rows$weights %||% 1, length(rates))
  ranked <- order(replace(rates, weights == 0, NA), na.last = NA)
  means <- cumsum((weights * rates)[ranked]) / cumsum(weights[ranked])
  reached <- findInterval(lfdr * (1 + 1e-10), rates[ranked])
  ifelse(reached > 0, means[pmax(reached, 1)], lfdr)
}
