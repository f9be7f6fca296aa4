# Continuous groups: errors beside the Cramer-Rao bound and beside aligning and
# averaging, coverage, and speed.
source("common.R")

# Each mean has length one.
unit <- function(x) x / sqrt(sum(x^2))
centred <- function(points) unit(c(t(scale(points, scale = FALSE))))
set.seed(1)
kinds <- list(
  "Rice" = list(group_radial(2), 1, c(0.1, 0.3, 0.5)),
  "5 points in the plane" = list(
    group_rotation(2, 5), centred(matrix(rnorm(10), 5)), c(0.05, 0.15, 0.3)
  ),
  "6 points in space" = list(
    group_rotation(3, 6), centred(matrix(rnorm(18), 6)), c(0.05, 0.1, 0.2)
  ),
  "signal of 15 samples" = list(
    group_shift(15, continuous = TRUE),
    unit(exp(3 * cospi(2 * (1:15) / 15)) + 8 * sinpi(4 * (1:15) / 15)),
    c(0.05, 0.15, 0.3)
  )
)

# The information is the mean square of numerical scores of the density. Along
# the orbit it is zero, so the bound is the trace of its pseudo-inverse.
orbit_bound <- function(truth, free, rows = 4e4) {
  set.seed(1)
  x <- rfoldmix(rows, truth)
  d <- truth$group$dim
  logs <- function(step) {
    moved <- truth
    moved$mean <- truth$mean + step[1:d]
    moved$cov <- truth$cov * exp(step[d + 1])
    dfoldmix(x, moved, log = TRUE)
  }
  scores <- apply(diag(1e-5, d + 1), 1, \(step) logs(step) - logs(-step)) / 2e-5
  parts <- eigen(crossprod(scores) / rows, symmetric = TRUE)
  sqrt(
    sum(t(parts$vectors[1:d, 1:free, drop = FALSE]^2) / parts$values[1:free])
  )
}

# For lengths, that is their mean.
align_and_average <- function(x, group, start) {
  for (round in 1:5) {
    mixture <- folded_mixture(group, 1, start, 1)
    targets <- mixture$mean[rep(1, NROW(x)), , drop = FALSE]
    start <- colMeans(foldmix:::move_rows(as.matrix(x), group, targets))
  }
  start
}

n <- 2000
record(tabulate_cases(names(kinds), function(kind) {
  group <- kinds[[kind]][[1]]
  tabulate_cases(kinds[[kind]][[3]], function(sd) {
    truth <- folded_mixture(group, 1, rbind(kinds[[kind]][[2]]), sd)
    runs <- replicates(400, function(seed) {
      x <- rfoldmix(n, truth)
      fit <- foldmix(x, group, 1, spherical)
      # The intervals are for the true mean, turned to match the estimate.
      turned <- align_mixture(truth, fit)
      averaged <- if (seed <= 20) align_and_average(x, group, truth$mean)
      c(
        error = squared_error(fit, turned), covers = mean(covers(fit, turned)),
        free = attr(logLik(fit), "df"),
        averaged = c(
          if (seed <= 20) orbit_dist(averaged, truth$mean, group), NA
        )[1]
      )
    })
    bound <- orbit_bound(truth, runs$free[1]) / sqrt(n)
    ratio <- sqrt(mean(runs$error)) / bound
    coverage <- mean(runs$covers)
    data.frame(
      kind, sd, error_over_bound = ratio,
      aligned_over_bound = sqrt(mean(runs$averaged^2, na.rm = TRUE)) / bound,
      coverage, met = ratio <= 1.1 && coverage >= 0.93 && coverage <= 0.97
    )
  })
}), "continuous")

rice_speed <- function() {
  set.seed(1)
  y <- VGAM::rrice(1e4, sigma = 1, vee = 2)
  seconds(\() VGAM::vglm(y ~ 1, VGAM::riceff), 1) /
    seconds(\() foldmix(y, group_radial(2), 1))
}

shift_cost <- function(d, sd) {
  set.seed(1)
  at <- 2 * (1:d) / d
  means <- rbind(exp(2 * cospi(at)), 3 * sinpi(at) + 2 * cospi(3 * at))
  times <- vapply(c(TRUE, FALSE), function(continuous) {
    group <- group_shift(d, continuous = continuous)
    x <- rfoldmix(2e4, folded_mixture(group, shares, means, sd))
    seconds(\() foldmix(x, group, 2, spherical, "ml"), 3)
  }, 1)
  times[1] / times[2]
}

space_speed <- function() {
  set.seed(1)
  group <- group_rotation(3, 20)
  truth <- folded_mixture(group, c(0.5, 0.3, 0.2), matrix(rnorm(180), 3), 0.5)
  x <- rfoldmix(1e5, truth)
  means <- lapply(1:3, function(j) matrix(truth$mean[j, ], 3))
  by_svd <- function() {
    for (i in seq_len(nrow(x))) {
      row <- matrix(x[i, ], 3)
      for (mean in means) {
        parts <- svd(tcrossprod(mean, row))
        parts$u %*% crossprod(parts$v, row)
      }
    }
  }
  seconds(\() foldmix(x, group, 3, spherical), 1) / seconds(by_svd, 1)
}

# The workaround centres each skull, and tries 360 turns of it.
ape_speed <- function() {
  apes <- NULL
  utils::data("apes", package = "shapes", envir = environment())
  rows <-
    t(apply(apes$x, 3, function(skull) t(crossprod(contr.poly(8), skull))))
  set.seed(1)
  seconds(\() foldmix(apes$x, group_rotation(2, 8), 6, spherical)) /
    seconds(\() foldmix(rows, group_cyclic(360, rep(1, 7)), 6, spherical), 1)
}

record(rbind(
  measure(
    "VGAM's riceff over a Rice fit, n = 1e4", rice_speed(), at_least = 100
  ),
  measure("continuous over whole shifts, 16 samples", shift_cost(16, 0.3), 4),
  measure("the same, 64 samples", shift_cost(64, 0.3), 4),
  measure("the same, 64 samples in heavy noise", shift_cost(64, 3), 4),
  measure("1e5 configurations in space over svd()", space_speed(), 1),
  measure("apes over 360 turns", ape_speed(), 0.1)
), "continuous_speed")
