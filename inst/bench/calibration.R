# Coverage and test size: 400 replicates a cell, no start, failures as misses.
# Name tables on the command line to make only those.
source("common.R")

count <- 400

cells <- expand.grid(
  scenario = names(scenarios), n = c(5000, 500), stringsAsFactors = FALSE
)
record(tabulate_cases(split(cells, seq_len(nrow(cells))), function(cell) {
  truth <- scenarios[[cell$scenario]]
  runs <- replicates(count, function(seed) {
    fit <- fit_truth(rfoldmix(cell$n, truth), truth)
    c(
      accepts = j_test(fit)$p.value >= 0.05,
      radius = mixture_dist(fit, truth) <= confidence_radius(fit),
      widening = widening(fit), covers(fit, truth)
    )
  })
  each <- vapply(runs[-(1:3)], rate, 1)
  wider <- median(runs$widening, na.rm = TRUE)
  size <- 1 - rate(runs$accepts)
  within <- function(value, low, high) value >= low && value <= high
  data.frame(
    cell, coverage = mean(each), lowest = min(each), highest = max(each),
    widening = wider, j_size = size, radius = rate(runs$radius),
    met = within(mean(each), 0.93, 0.98) && wider <= 1.05 &&
      (cell$n == 500 || (within(size, 0.03, 0.08) && rate(runs$radius) >= 0.94))
  )
}), "calibration")

# AR(1) noise of 0.6, and a label that is kept with probability 0.9 and
# otherwise drawn afresh.
dependent_rows <- function(truth, n) {
  spells <- cumsum(c(TRUE, runif(n - 1) > 0.9))
  labels <- sample.int(
    length(truth$prop), max(spells), TRUE, truth$prop
  )[spells]
  noise <- replicate(truth$group$dim, arima.sim(list(ar = 0.6), n, sd = 0.8))
  with_noise(truth, labels, noise)
}

record(tabulate_cases(c("line", "square", "triples"), function(name) {
  truth <- scenarios[[name]]
  study <- function(weighting) {
    runs <- replicates(count, function(seed) {
      fit <- fit_truth(
        dependent_rows(truth, 5000), truth, weighting = weighting
      )
      c(accepts = j_test(fit)$p.value >= 0.05, covers(fit, truth))
    })
    c(mean(vapply(runs[-1], rate, 1)), 1 - rate(runs$accepts))
  }
  hac <- study("hac")
  data.frame(
    scenario = name, coverage_hac = hac[1], j_size_hac = hac[2],
    coverage_default = study("model")[1], met = hac[1] >= 0.92
  )
}), "dependence")

# Studies of the default interval where the usual theory is weakest. f() gives
# the hits of one replicate.
interval_study <- function(case, target, f) {
  coverage <- vapply(replicates(count, f), rate, 1)
  data.frame(
    case, coverage = mean(coverage), lowest = min(coverage),
    met = min(coverage) >= target
  )
}

hits <- function(fit, values) {
  ends <- confint(fit)
  ends[, 1] <= values & values <= ends[, 2]
}

one_normal <- function(group, mean) folded_mixture(group, 1, rbind(mean), 1)
corners <- list(
  "half-normal" = one_normal(group_sign(1), 0),
  "antipodal(2), origin" = one_normal(group_antipodal(2), c(0, 0)),
  "perm(3), three tied" = one_normal(group_perm(3), c(1, 1, 1)),
  "perm(4), two tied pairs" = one_normal(group_perm(4), c(0, 0, 3, 3)),
  "signed_perm(2), origin" = one_normal(group_signed_perm(2), c(0, 0)),
  "signed_perm(3), an edge" = one_normal(group_signed_perm(3), c(2, 2, 2)),
  "dihedral(3), origin" = one_normal(group_dihedral(3), c(0, 0)),
  "dihedral(5), origin" = one_normal(group_dihedral(5), c(0, 0)),
  "dihedral(5), near it" = one_normal(group_dihedral(5), c(0.7, 0.45)),
  "antipodal(2), near it" = one_normal(group_antipodal(2), c(0.3, -0.25)),
  "cyclic(4), near it" = one_normal(group_cyclic(4), c(0.6, -0.4))
)
record(tabulate_cases(names(corners), function(case) {
  truth <- corners[[case]]
  interval_study(case, 0.93, function(seed) {
    covers(fit_truth(rfoldmix(500, truth), truth), truth)
  })
}), "corners")

line <- scenarios$line
set.seed(1)
# The pseudo-true values are those of a fit to 4 million rows.
pseudo_true <- coef(fit_truth(t_rows(line, 4e6, 8), line, method = "ml"))
laplace <- fold_family(
  density = function(x, mean, shape) exp(-abs(x - mean) / shape) / (2 * shape)
)
pole <- folded_mixture(group_trivial(3), 1, rbind(c(0, 0, 1)), kappa = 50)

record(rbind(
  interval_study("line, t(8) noise, n = 5000", 0.93, function(seed) {
    hits(fit_truth(t_rows(line, 5000, 8), line), pseudo_true)
  }),
  interval_study("Laplace density, n = 1000", 0.93, function(seed) {
    x <- abs(2 + 0.6 * (rexp(1000) - rexp(1000)))
    hits(foldmix(x, line$group, 1, laplace, "ml"), c(2, 0.6))
  }),
  interval_study("cone of 5 directions, kappa = 50", 0.93, function(seed) {
    fit <- foldmix(rfoldmix(5, pole), pole$group, 1, fold_vmf())
    acos(fit$mixture$mean[3]) <= confidence_cone(fit, unit = "radians")
  }),
  interval_study("line, n = 60", 0.92, function(seed) {
    covers(fit_truth(rfoldmix(60, line), line), line)
  })
), "hard_intervals")
