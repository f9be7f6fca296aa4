# Slow densities of landmarks and signals, by plain quadrature over their poses.

# The matrix that shifts a periodic signal of `d` samples by an `angle`.
shift_matrix <- function(d, angle, whole) {
  lags <- outer(seq_len(d), seq_len(d), `-`)
  harmonics <- seq_len((d - 1) %/% 2)
  waves <- Reduce(`+`, lapply(harmonics, function(l) {
    2 * cos(l * (2 * pi * lags / d + angle))
  }), 0)
  last <- if (d %% 2 == 0) (-1)^lags * if (whole) cos(d / 2 * angle) else 1
  (1 + waves + (last %||% 0)) / d
}

rotation_of <- function(vector) {
  angle <- sqrt(sum(vector^2)) + 1e-300
  a <- vector / angle
  cross <- rbind(c(0, -a[3], a[2]), c(a[3], 0, -a[1]), c(-a[2], a[1], 0))
  diag(3) + sin(angle) * cross + (1 - cos(angle)) * cross %*% cross
}

# The `elements` and `weights` of a rule for the average over a group, with
# `size` nodes on a circle.
even_poses <- function(group, size) {
  angles <- function(count) 2 * pi * seq_len(count) / count
  weights <- 1
  if (group$kind != "rotation") {
    copies <- group$channels %||% 1
    d <- group$dim / copies
    whole <- group$kind == "shift"
    own <- lapply(angles(if (whole) d else size), shift_matrix, d = d, whole)
    mirror <- if (group$reverse) diag(d)[d:1, ]
  } else {
    copies <- group$dim / group$d
    own <- lapply(angles(size), \(a) rotation_of(c(0, 0, a))[1:2, 1:2])
    mirror <- if (group$reflect) diag(c(1, 1, -1)[4 - group$d:1])
  }
  if (isTRUE(group$d == 3)) {
    tilt <- cpp_gauss_legendre(size / 2)
    euler <- expand.grid(acos(2 * tilt$nodes - 1), angles(size), angles(size))
    own <- apply(euler, 1, simplify = FALSE, function(at) {
      rotation_of(c(0, 0, at[2])) %*% rotation_of(c(0, at[1], 0)) %*%
        rotation_of(c(0, 0, at[3]))
    })
    weights <- tilt$weights
  }
  own <- c(own, if (!is.null(mirror)) lapply(own, `%*%`, mirror))
  list(
    elements = lapply(own, function(one) diag(copies) %x% one),
    weights = proportions(rep_len(weights, length(own)))
  )
}

# The same for rotations of space within a cube of this `reach` about the one
# that takes a `mean` nearest to a row `x`.
near_poses <- function(x, mean, reach, size) {
  both <- lapply(list(x, mean), matrix, nrow = 3)
  seen <- !is.na(colSums(both[[1]]))
  both <- lapply(both, function(own) own[, seen] - rowMeans(own[, seen]))
  parts <- svd(tcrossprod(both[[1]], both[[2]]))
  best <- parts$u %*% diag(c(1, 1, det(parts$u %*% parts$v))) %*% t(parts$v)
  steps <- seq(-reach, reach, length.out = size)
  grid <- as.matrix(expand.grid(steps, steps, steps))
  angles <- sqrt(rowSums(grid^2)) + 1e-6
  list(
    elements = apply(grid, 1, simplify = FALSE, function(vector) {
      diag(length(seen)) %x% (best %*% rotation_of(vector))
    }),
    weights = diff(steps[1:2])^3 * (2 * sin(angles / 2) / angles)^2 / 8 / pi^2
  )
}

# Orthonormal contrasts among the columns that are `seen`, one a row.
contrasts_of <- function(group, seen) {
  if (!isTRUE(group$translate)) {
    return(diag(sum(seen)))
  }
  channels <- group$channels %||% 1
  baseline <- if (group$kind == "rotation") {
    rep_len(seq_len(group$d), group$dim)
  } else {
    rep(seq_len(channels), each = group$dim / channels)
  }
  levels <- outer(baseline[seen], unique(baseline[seen]), `==`) + 0
  t(qr.Q(qr(levels), complete = TRUE)[, -seq_len(ncol(levels)), drop = FALSE])
}

# The density of one row `x` with any gaps and errors `se`, under a Gaussian or
# t component, by the rule `poses`.
brute_posed <- function(x, group, poses, mean, cov, df = Inf, se = 0) {
  seen <- !is.na(x)
  contrasts <- contrasts_of(group, seen)
  u <- drop(contrasts %*% x[seen])
  m <- length(u)
  errors <- diag(rep_len(se, length(x))^2)[seen, seen]
  sizes <- list(at = 1, weight = 1)
  if (isTRUE(group$scale)) {
    whole <- nrow(contrasts_of(group, seen | TRUE))
    errors <- errors / sum(u^2) * m / whole
    u <- u / sqrt(sum(u^2))
    logs <- seq(-8, 5, by = min(0.05, sqrt(mean(diag(cov))) / 3))
    sizes <- list(at = exp(logs), weight = diff(logs[1:2]) * exp(m * logs))
  }
  terms <- vapply(poses$elements, function(g) {
    g <- contrasts %*% g[seen, ]
    root <- chol(g %*% cov %*% t(g) + contrasts %*% errors %*% t(contrasts))
    both <- backsolve(root, cbind(u, g %*% mean), transpose = TRUE)
    squares <- colSums((both[, 1] %o% sizes$at - both[, 2])^2)
    logs <- if (df == Inf) {
      -squares / 2 - m / 2 * log(2 * pi)
    } else {
      lgamma((df + m) / 2) - lgamma(df / 2) - m / 2 * log(df * pi) -
        (df + m) / 2 * log1p(squares / df)
    }
    sum(sizes$weight * exp(logs - sum(log(diag(root)))))
  }, 1)
  sum(poses$weights * terms)
}

# A mixture of one component with a random mean of size one, and with this many
# `factors` beside its noise.
random_component <- function(group, sd, factors = 0, df = NULL) {
  mean <- without_absent(rbind(rnorm(group$dim)), group)
  loadings <- without_absent(
    normal_matrix(max(1, factors), group$dim), replace(group, "scale", FALSE)
  )
  cov <- sd^2 * (diag(group$dim) + (factors > 0) * crossprod(loadings))
  folded_mixture(group, 1, mean / sqrt(sum(mean^2)), cov = cov, df = df)
}

# The value of `code`, with rows of a few landmarks fitted as wide ones are.
as_if_wide <- function(code) {
  place <- environment(foldmix)
  usual <- place$limits
  unlockBinding("limits", place)
  on.exit(place$limits <- usual)
  place$limits[c("fit_dim", "group_dim")] <- list(8, 8)
  code
}
