# The speed of fits that finish by likelihood, beside mclust in the same run, on
# two threads; and how much a fit's time depends on the seed.
source("common.R")
source("hard-problems.R")
suppressPackageStartupMessages(library(mclust))

# Four components under sign flips, each with its mean on a mirror.
on_mirrors <- function(columns, draw) {
  set.seed(draw)
  means <- matrix(runif(4 * columns, 1, 6), 4)
  means[cbind(1:4, 1:4)] <- 0
  truth <- folded_mixture(group_sign(columns), c(0.3, 0.3, 0.2, 0.2), means, 1)
  x <- rfoldmix(1e6, truth, folded = TRUE)
  peer <- timed(function() Mclust(x, 4, "VVI", verbose = FALSE))
  runs <- lapply(1:10, function(seed) {
    set.seed(seed)
    timed(function() quietly(foldmix(x, truth$group, 4)))
  })
  times <- vapply(runs, `[[`, 1, "seconds")
  errors <- vapply(runs, \(run) error_of(run$result$mixture$mean, truth), 1)
  speedups <- peer$seconds / c(median(times), max(times))
  data.frame(
    columns, seconds = median(times), worst_error = max(errors),
    mclust_seconds = peer$seconds,
    mclust_error = error_of(t(peer$result$parameters$mean), truth),
    median_speedup = speedups[1], worst_speedup = speedups[2],
    pass_over_colSums =
      seconds(\() logLik(runs[[1]]$result)) / seconds(\() colSums(x)),
    met = all(speedups >= c(25, 12))
  )
}
mirrors <- do.call(rbind, Map(on_mirrors, c(5, 5, 6, 6), 11:14))
record(mirrors, "mirrors")

# The yardstick is mclust on six columns.
yardstick <- mean(mirrors$mclust_seconds[mirrors$columns == 6])
beside <- function(what, f, target, truth = NULL, peer = yardstick) {
  set.seed(1)
  time <- seconds(\() quietly(f()), 3)
  data.frame(
    what, seconds = time,
    error = if (is.null(truth)) {
      NA
    } else {
      error_of(quietly(f())$mixture$mean, truth)
    },
    mclust_seconds = peer, speedup = peer / time, target,
    met = peer / time >= target
  )
}

sign <- group_sign(1)
set.seed(1)
two <- folded_mixture(sign, shares, c(1.5, 4), 1)
z <- abs(c(rfoldmix(2e6, two)))
significant <- z[z > 1.96][1:1e6]
se <- runif(1e6, 0.2, 1)
noisy <- c(rfoldmix(1e6, two)) + se * rnorm(1e6)
heavy <- t_rows(two, 1e6, 5)
overlapping <- folded_mixture(sign, shares, c(0, 3), 0.6)
noisy_fit <- foldmix(
  c(rfoldmix(5e4, overlapping)) + se[1:5e4] * rnorm(5e4), sign, 2,
  se = se[1:5e4]
)
rows <- data.frame(x = rnorm(200), f = gl(3, 1, 200), id = rbinom(200, 1, 0.4))
rows$y <-
  with(rows, cbind(1 + 2 * id + x / 2, 2 + id - x / 3)) + rnorm(400, 0, 0.7)
regression <-
  quietly(foldmix(y ~ x + f, group_perm(2), 2, data = rows, shares = ~f))
six <- folded_mixture(sign, rep(1 / 6, 6), 0.5 + 2 * 0:5, 0.9)
six_fit <- quietly(foldmix(rfoldmix(2e5, six), sign, 6))
wide <-
  folded_mixture(group_trivial(20), rep(1 / 3, 3), matrix(rnorm(60), 3), 1)
wide_rows <- rfoldmix(400, wide)
beats <- folded_mixture(
  group_shift(96), shares,
  rbind(exp(2 * cospi(1:96 / 48)), 3 * sinpi(1:96 / 48)), 1
)
beat_rows <- rfoldmix(200, beats)
boundary <- group_misorientation("m-3m")
twin <- folded_mixture(boundary, 1, c(3, 1, 1, 1) / sqrt(12), kappa = 4e4)
steps <- rbind(rfoldmix(1000, twin), matrix(rnorm(24000), ncol = 4))
steps <- steps / sqrt(rowSums(steps^2))

record(rbind(
  beside(
    "1e6 truncated rows",
    \() foldmix(significant, sign, 2, truncation = c(1.96, Inf)), 25, two
  ),
  beside(
    "1e6 rows, t components", \() foldmix(heavy, sign, 2, fold_t()), 25, two
  ),
  beside("1e6 rows with errors", \() foldmix(noisy, sign, 2, se = se), 10, two),
  beside("summary(), 50,000 rows with errors", \() summary(noisy_fit), 10),
  beside("summary(), pairs with covariates", \() summary(regression), 10),
  beside("summary(), six overlapping components", \() summary(six_fit), 10),
  beside(
    "200 signals of 96 samples",
    \() foldmix(beat_rows, beats$group, 2, spherical), NA, beats
  ),
  beside(
    "7,000 cubic boundaries, robust",
    \() foldmix(steps, boundary, 1, fold_vmf(), robust = "taper"), NA, twin
  ),
  beside(
    "20 columns, 400 rows, beside mclust on them",
    \() foldmix(wide_rows, wide$group, 3), 1, wide,
    seconds(\() Mclust(wide_rows, 3, verbose = FALSE), 3)
  )
), "likelihood")

# On one thread, by the processor. A quick fit is timed again, since a new
# process is slow at first.
seed_time <- function(seed, problem) {
  once <- function() {
    set.seed(seed)
    sum(system.time(fit_problem(problem))[1:2])
  }
  time <- once()
  if (time < 1) min(time, once()) else time
}

record(tabulate_cases(c("well separated", "hard"), function(suite) {
  runs <- replicates(25, uneven = TRUE, function(number) {
    problem <- if (suite == "hard") {
      hard_problem(30000 + number)
    } else {
      with(random_problem(30000 + number), list(arguments = list(x, group, k)))
    }
    times <- vapply(1:5, seed_time, 1, problem)
    c(ratio = max(times) / median(times))
  })
  data.frame(
    suite, problems = nrow(runs), median_ratio = median(runs$ratio),
    worst_ratio = max(runs$ratio), met = max(runs$ratio) <= 4
  )
}), "seeds")
