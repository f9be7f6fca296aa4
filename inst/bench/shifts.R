# The experiment of Boumal, Bendory, Lederman and Singer, "Heterogeneous
# multireference alignment: a single pass approach": two standard normal signals
# of length 50 in equal shares, a million rows, known noise. The error is the
# norm of estimate less truth, after alignment, over the norm of the truth.
source("common.R")

published <- data.frame(
  sd = c(1, 2.51, 3.98, 1, 2.51), method = rep(c("gmm", "ml"), 3:2),
  published = c(0.0018, 0.0104, 0.0394, 0.0014, 0.0056)
)

# Rows need not be shifted, as a fit is the same for any representatives.
runs <- vapply(1:11, function(seed) {
  set.seed(seed)
  signals <- matrix(rnorm(100), 2)
  clean <- signals[sample.int(2, 1e6, TRUE), ]
  noise <- rnorm(length(clean))
  mapply(function(sd, method) {
    truth <- folded_mixture(group_shift(50), c(0.5, 0.5), signals, sd)
    x <- clean + sd * noise
    time <- system.time(
      fit <- foldmix(x, truth$group, 2, fold_gaussian(sd = sd), method)
    )
    error <- squared_error(align_mixture(fit, truth), truth)
    expected <- sum(diag(vcov(fit))[-(1:2)])
    c(sqrt(c(error, expected) / sum(signals^2)), time[["elapsed"]])
  }, published$sd, published$method)
}, matrix(0, 3, 5))

over_draws <- function(row, f) apply(runs[row, , ], 1, f)
allowed <- published$published * ifelse(published$method == "ml", 1.1, 1)
record(data.frame(
  published,
  median = over_draws(1, median), least = over_draws(1, min),
  most = over_draws(1, max), asymptotic = over_draws(2, median),
  seconds = over_draws(3, median), met = over_draws(1, median) <= allowed
), "shifts")
