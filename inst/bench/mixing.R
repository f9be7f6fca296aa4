# mixing_mean() of power, from the z-values above 1.96 among 1,500.
source("common.R")

power <- function(mean) pnorm(mean - 1.96) + pnorm(-mean - 1.96)
atoms <- function(means, shares) list(means = means, shares = shares)
designs <- list(
  "0 and 2.5" = function() atoms(c(0, 2.5), c(0.5, 0.5)),
  "0.5, 2.5 and 5" = function() atoms(c(0.5, 2.5, 5), c(0.45, 0.4, 0.15)),
  "2.2" = function() atoms(2.2, 1),
  "gamma(2, 1)" = function() atoms(qgamma(ppoints(1e4), 2), rep(1e-4, 1e4)),
  "1 to 5 at random on (0, 6)" = function() {
    k <- sample(5, 1)
    atoms(runif(k, 0, 6), proportions(rgamma(k, 2)))
  }
)

one_replicate <- function(design) {
  truth <- design()
  picked <- sample.int(length(truth$means), 1500, TRUE, truth$shares)
  z <- abs(rnorm(1500, truth$means[picked]))
  fit <- foldmix(
    z[z > 1.96], group_sign(1), 1, fold_gaussian(sd = 1),
    truncation = c(1.96, Inf)
  )
  powers <- power(truth$means)
  values <- c(
    weighted.mean(powers, truth$shares),
    weighted.mean(powers, truth$shares * powers)
  )
  run <- timed(function() mixing_mean(fit, power))
  found <- rbind(run$result, mixing_mean(fit, power, "recorded"))
  c(
    covers = found$conf.low <= values & values <= found$conf.high,
    width = found$conf.high - found$conf.low, seconds = run$seconds
  )
}

record(tabulate_cases(names(designs), function(name) {
  runs <- replicates(400, function(seed) one_replicate(designs[[name]]))
  data.frame(
    true_means = name, coverage_all = rate(runs$covers1),
    width_all = median(runs$width1), coverage_recorded = rate(runs$covers2),
    width_recorded = median(runs$width2), seconds = median(runs$seconds),
    met = min(rate(runs$covers1), rate(runs$covers2)) >= 0.93
  )
}), "mixing")

# Both with their defaults, on one thread. zcurve takes 1,000 bootstrap draws.
zcurve_ratio <- function() {
  set.seed(1)
  z <- abs(rnorm(1500, c(0, 2.5)))
  z <- z[z > 1.96]
  ours <- function() {
    fit <- foldmix(
      z, group_sign(1), 1, fold_gaussian(sd = 1), truncation = c(1.96, Inf),
      control = foldmix_control(threads = 1)
    )
    lapply(c("all", "recorded"), mixing_mean, fit = fit, fun = power)
  }
  seconds(function() zcurve::zcurve(z), 1) / seconds(ours)
}
record(
  measure(
    "zcurve's time over ours, for both averages", zcurve_ratio(), at_least = 10
  ),
  "mixing_speed"
)
