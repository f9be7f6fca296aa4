# This file finds the likelihood region for the shares of fixed components, and
# the extremes of an average over it. The log-likelihood is concave in the
# shares, so the region is convex, and a log-barrier method finds both its
# maximum and those extremes.

# This describes the region whose deviance is within `cutoff` of the least. It
# gives the `best` shares, some that are well `inside`, and each row's `part` of
# the total weight. The `densities` are rescaled, so that the region is where
# the rows' geometric mean density is at least one.
likely_shares <- function(densities, weights, cutoff) {
  size <- ncol(densities)
  n <- sum(weights)
  region <- list(densities = densities, part = weights / n)
  likelihood <- function(shares, slopes) {
    lapply(mean_log_density(region, shares, slopes), `*`, n)
  }
  # A barrier of this height costs the log-likelihood a quarter of the cut-off.
  shallow <- cutoff / 4 / size
  inside <- rep(1 / size, size)
  for (height in shallow * 10^(ceiling(log10(n)):0)) {
    inside <- barrier_maximum(likelihood, inside, 1, height)
  }
  best <- inside
  for (height in shallow * 10^-(1:7)) {
    best <- barrier_maximum(likelihood, best, 1, height)
  }
  level <- drop(densities %*% best) * exp(-cutoff / 2 / n)
  # The barrier leaves a trace on every component, however hidden.
  best[n * best < thresholds$negligible] <- 0
  list(
    densities = densities / level, part = region$part, inside = inside,
    best = best
  )
}

# This is the mean log density of the rows under some `shares`. With `slopes` it
# also gives the gradient and minus the Hessian, for relative changes in the
# shares.
mean_log_density <- function(region, shares, slopes) {
  mixed <- drop(region$densities %*% shares)
  value <- sum(region$part * log(mixed))
  if (!slopes) {
    return(list(value = value))
  }
  squares <- cpp_weighted_gram(region$densities, sqrt(region$part) / mixed)
  curvature <- squares * tcrossprod(shares)
  # The mixture is linear in the shares, so the curvature sums to the gradient.
  list(value = value, gradient = rowSums(curvature), curvature = curvature)
}

# This finds the shares in the region, up to a factor, that maximise the average
# of `values` weighted by shares times `sizes`. With the sum of those weights
# held at one, the average is linear, and the region is where the rows'
# geometric mean density exceeds the sum of the shares.
furthest <- function(region, values, sizes) {
  shares <- region$inside / sum(region$inside * sizes)
  gains <- sizes * (values - min(values)) / (diff(range(values)) + 1e-300)
  objective <- function(shares, slopes) {
    at <- mean_log_density(region, shares, slopes)
    total <- sum(shares)
    slack <- total * expm1(at$value - log(total))
    value <- pull * sum(gains * shares) + log(max(slack, 0))
    if (!slopes) {
      return(list(value = value))
    }
    rise <- ((total + slack) * at$gradient - shares) / slack
    list(
      value = value, gradient = pull * gains * shares + rise,
      curvature = tcrossprod(rise) +
        (total + slack) / slack * (at$curvature - tcrossprod(at$gradient))
    )
  }
  # The average is within 2 / pull of its largest value.
  start <- sum(gains * shares)
  for (pull in 4^(0:14)) {
    shares <- barrier_maximum(objective, shares, sizes, 1 / length(shares))
    moved <- sum(gains * shares) - start
    if (2 / pull < thresholds$error_budget / 100 * moved) break
  }
  shares
}

# This maximises a concave `objective` plus `height` times the sum of the log
# shares, by Newton's method with backtracking. The sum of shares times `sizes`
# is held fixed.
barrier_maximum <- function(objective, shares, sizes, height) {
  for (iteration in 1:200) {
    at <- objective(shares, TRUE)
    held <- sizes * shares
    gradient <- at$gradient + height
    curvature <- at$curvature + tcrossprod(held) + diag(height, length(shares))
    both <- solve(curvature, cbind(gradient, held), tol = 0)
    step <-
      both[, 1] - both[, 2] * sum(held * both[, 1]) / sum(held * both[, 2])
    gain <- sum(step * (curvature %*% step))
    if (gain < height / 10) break
    lengths <- min(1, 0.99 / max(-step, 0)) / 2^(0:20)
    length <- Find(function(length) {
      rise <- objective(shares * (1 + length * step), FALSE)$value - at$value
      isTRUE(rise + height * sum(log1p(length * step)) > length * gain / 10)
    }, lengths)
    if (is.null(length)) break
    shares <- shares * (1 + length * step)
  }
  shares
}
