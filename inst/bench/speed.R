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
error_of <- function(means, truth) {
  k <- length(truth$prop)
  found <- folded_mixture(truth$group, rep(1 / k, k), means, sd = 1)
  c(mixture_dist(found, truth))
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
  race("square", square, 1e6, "mclust", 200),
  race("square", square, 1e6, "mclust", 5, "ml"),
  race("line", line, 1e5, "mixtools", 20),
  race("one normal", folded_mixture(group_sign(1), 1, 1.5, 1), 1e4, "VGAM", 100)
), "speed")

# Five columns under sign flips, with several means near mirrors.
set.seed(4)
signs <- folded_mixture(
  group_sign(5), rep(0.25, 4), matrix(rnorm(20) * 3.5, 4), sd = 1
)
rows <- rfoldmix(1e6, signs, folded = TRUE)
peer <- timed(function() Mclust(rows, 4, "VVI", verbose = FALSE))
fit_signs <- function(x, ...) {
  foldmix(x, signs$group, 4, ...)
}
few <- fit_signs(rows[1:5000, ])
contest <- function(what, f, target, error = NA) {
  time <- seconds(f, 3)
  data.frame(
    what, seconds = time, error, peer_seconds = peer$seconds,
    peer_error = error_of(t(peer$result$parameters$mean), signs),
    speedup = peer$seconds / time, target, met = peer$seconds / time >= target
  )
}
record(rbind(
  tabulate_cases(c("auto", "ml"), function(method) {
    f <- function() fit_signs(rows, method = method)
    contest(
      paste("fit by", method), f, c(auto = 30, ml = 8)[[method]],
      error_of(f()$mixture$mean, signs)
    )
  }),
  contest(
    "44 profiles of 5,000 rows", function() confint(few, type = "profile"), 4
  )
), "mirrors")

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

large <- list(
  "perm(7)" = group_perm(7), "perm(12)" = group_perm(12),
  "signed_perm(10)" = group_signed_perm(10),
  "multisym(8, 2)" = group_multisym(8, 2)
)
record(tabulate_cases(names(large), function(name) {
  group <- large[[name]]
  set.seed(1)
  means <- matrix(rnorm(2 * group$dim, sd = 3), 2)
  truth <- folded_mixture(group, shares, means, c(0.5, 0.7))
  x <- rfoldmix(2000, truth)
  run <- timed(function() foldmix(x, group, 2, spherical))
  data.frame(
    group = name, order = group$order, seconds = run$seconds,
    error = c(mixture_dist(run$result, truth))
  )
}), "large_groups")

# Growth of the process's peak resident size while f() runs, in MB.
peak_growth <- function(f) {
  status <- function(field) {
    line <- grep(field, readLines("/proc/self/status"), value = TRUE)
    as.double(gsub("\\D", "", line)) / 1024
  }
  gc()
  cat("5", file = "/proc/self/clear_refs")
  before <- status("VmRSS")
  f()
  status("VmHWM") - before
}

# Streaming is measured in a process of its own, whole.
streamed <- as.double(
  system2(file.path(R.home("bin"), "Rscript"), "stream.R", stdout = TRUE)
)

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
passes <- apply(replicate(25, c(
  one = pass_time(1), two = pass_time(2),
  sums = seconds(function() colSums(big), 1)
)), 1, median)
signals <- function(d) {
  set.seed(1)
  truth <- folded_mixture(
    group_shift(d), c(0.5, 0.5), matrix(rnorm(2 * d), 2), 1
  )
  x <- rfoldmix(1e5, truth)
  c(
    fit = seconds(function() foldmix(x, truth$group, 2, spherical), 3),
    fft = seconds(function() mvfft(t(x)))
  )
}
short <- signals(50)
normals <- draw(64, folded_mixture(
  group_antipodal(3), c(0.5, 0.3, 0.2), diag(3), kappa = c(10, 20, 30)
))
# Grains of unequal size, with spreads of 0.4 to 1.2 degrees.
cubic <- group_crystal("m-3m", "quaternion")
grains <- function(k, n) {
  set.seed(1)
  means <- matrix(rnorm(4 * k), k)
  truth <- folded_mixture(
    cubic, proportions(rlnorm(k)), means / sqrt(rowSums(means^2)),
    kappa = (360 / pi / runif(k, 0.4, 1.2))^2
  )
  x <- rfoldmix(n, truth)
  run <- timed(function() foldmix(x, cubic, k, fold_vmf()))
  gaps <- misorientation(truth$mean, run$result$mixture$mean, cubic, "degrees")
  rbind(
    measure("50 cubic grains, n = 1e5: fit (s)", run$seconds),
    measure(
      "those found within 0.5 degrees", sum(apply(gaps, 1, min) < 0.5),
      at_least = k
    )
  )
}
scattered <- function() {
  folded_mixture(
    group_signed_perm(3), rep(1e-3, 1000), matrix(rnorm(3000), 1000), 1
  )
}
a <- scattered()
b <- scattered()
structured <- function(group) {
  x <- matrix(rnorm(1000 * group$dim), 1000)
  seconds(function() {
    list(
      fold(x, group), orbit_dist(x, x[1:5, ], group), molien(group, 20),
      invariant_stack(x, group, 4)
    )
  })
}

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
    "64 axes, k = 1:5 (s)", seconds(function() {
      suppressWarnings(foldmix(normals, group_antipodal(3), 1:5, fold_vmf()))
    }), 1
  ),
  measure(
    "memory beyond the data, n = 1e7 (MB)",
    peak_growth(function() foldmix(big, square$group, 2)), 50
  ),
  measure("whole process, 1e8 rows streamed (MB)", streamed, 500),
  measure(
    "50 shifts, n = 1e5: fit over mvfft()", short[["fit"]] / short[["fft"]], 8
  ),
  grains(50, 1e5),
  measure("128 shifts, n = 1e5: fit (s)", signals(128)[["fit"]]),
  measure(
    "bottleneck distance, k = 1000 (s)", seconds(function() mixture_dist(a, b)),
    1
  ),
  measure(
    "group_perm(50): fold, distances, counts, stack (ms)",
    1000 * structured(group_perm(50))
  ),
  measure(
    "group_signed_perm(20): the same (ms)",
    1000 * structured(group_signed_perm(20))
  )
), "scaling")
