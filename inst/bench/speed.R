# Speed and memory, as ratios within one run, on two threads. Errors are
# bottleneck distances of the means from the truth. Memory needs Linux.
source("common.R")
suppressPackageStartupMessages(library(mclust))

square <- scenarios$square
line <- scenarios$line
draw <- function(n, truth) {
  set.seed(1)
  rfoldmix(n, truth, folded = TRUE)
}

peers <- list(
  mclust = function(x) {
    t(Mclust(x, G = 2, modelNames = "VII", verbose = FALSE)$parameters$mean)
  },
  mixtools = function(x) {
    utils::capture.output(fit <- mixtools::normalmixEM(x, k = 2))
    fit$mu
  },
  VGAM = function(x) VGAM::Coef(VGAM::vglm(x ~ 1, VGAM::foldnormal))[[1]]
)
race <- function(scenario, truth, n, peer, target, method = "auto") {
  x <- draw(n, truth)
  ours <- function() {
    foldmix(x, truth$group, length(truth$prop), spherical, method)$mixture$mean
  }
  theirs <- function() peers[[peer]](x)
  errors <- c(error_of(ours(), truth), error_of(theirs(), truth))
  times <- c(seconds(ours, 9), seconds(theirs, 1))
  data.frame(
    scenario, n, method, seconds = times[1], error = errors[1], peer,
    peer_seconds = times[2], peer_error = errors[2],
    speedup = times[2] / times[1],
    target, met = times[2] / times[1] >= target
  )
}
record(rbind(
  race("square", square, 1e5, "mclust", 20),
  race("square", square, 1e6, "mclust", 150),
  race("square", square, 1e6, "mclust", 5, "ml"),
  race("line", line, 1e5, "mixtools", 20),
  race("one normal", folded_mixture(group_sign(1), 1, 1.5, 1), 1e4, "VGAM", 100)
), "speed")

tables <- list(
  iris = iris[1:4], diabetes = mclust::diabetes[-1],
  thyroid = mclust::thyroid[-1], banknote = mclust::banknote[-1]
)
record(tabulate_cases(names(tables), function(name) {
  x <- tables[[name]]
  set.seed(1)
  ours <- function() {
    suppressWarnings(foldmix(x, group_trivial(ncol(x)), 1:5))
  }
  fit <- ours()
  times <- apply(replicate(7, c(
    seconds(ours, 1), seconds(function() Mclust(x, 1:5, verbose = FALSE), 1)
  )), 1, median)
  gain <- logLik(fit) - Mclust(x, fit$k, "VVV", verbose = FALSE)$loglik
  data.frame(
    table = name, k = fit$k, seconds = times[1], peer_seconds = times[2],
    likelihood_over_vvv = c(gain), met = times[1] <= times[2] && gain > -0.01
  )
}), "tables")

# Growth of the process's peak resident size while f() runs, in MB.
peak_growth <- function(f) {
  gc()
  cat("5", file = "/proc/self/clear_refs")
  before <- process_memory("VmRSS")
  f()
  process_memory("VmHWM") - before
}

big <- draw(1e7, square)
medium <- big[1:1e6, ]
small <- big[1:5000, ]
fit_time <- function(x, ...) {
  seconds(function() foldmix(x, square$group, 2, spherical, ...), 9)
}
pass_time <- function(threads) {
  control <- foldmix_control(threads = threads)
  pass <- function() invariant_stack(big, square$group, 10, control = control)
  seconds(pass, 1)
}
# Taken in turns, so that drift in the machine's speed affects all three alike.
passes <- apply(replicate(9, c(
  one = pass_time(1), two = pass_time(2),
  sums = seconds(function() colSums(big), 1)
)), 1, median)
record(rbind(
  measure("fit of square, n = 5000 (ms)", 1000 * fit_time(small), 100),
  measure(
    "pass at degree 10, n = 1e7, over colSums()",
    passes[["two"]] / passes[["sums"]], 2
  ),
  measure(
    "that pass on one thread over two", passes[["one"]] / passes[["two"]],
    at_least = 1.7
  ),
  measure("fit at n = 1e7 over n = 1e6", fit_time(big) / fit_time(medium), 11),
  measure(
    "the same by likelihood", fit_time(big, "ml") / fit_time(medium, "ml"), 11
  ),
  measure(
    "memory beyond the data by likelihood, n = 1e7 (MB)",
    peak_growth(function() foldmix(big, square$group, 2, method = "ml")), 50
  ),
  measure(
    "memory beyond the data, n = 1e7 (MB)",
    peak_growth(function() foldmix(big, square$group, 2)), 50
  )
), "scaling")
