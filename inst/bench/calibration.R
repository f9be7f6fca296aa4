# Coverage and test size: 1000 replicates a cell, no start, failures as misses.
# Name tables on the command line to make only those.
source("common.R")

count <- 1000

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
      covers(fit, truth)
    )
  })
  each <- vapply(runs[-(1:2)], rate, 1)
  size <- 1 - rate(runs$accepts)
  within <- function(value, low, high) value >= low && value <= high
  data.frame(
    cell, coverage = mean(each), lowest = min(each), highest = max(each),
    j_size = size, radius = rate(runs$radius),
    met = if (cell$n == 500) {
      mean(each) >= 0.91
    } else {
      within(mean(each), 0.93, 0.97) && within(size, 0.03, 0.08) &&
        rate(runs$radius) >= 0.94
    }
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

folded_normal <- function(n, mean, ...) {
  foldmix(abs(rnorm(n, mean)), group_sign(1), 1, ...)
}

record(tabulate_cases(c(0, 0.25, 0.5, 1), function(mean) {
  runs <- replicates(count, function(seed) {
    fit <- folded_normal(1000, mean)
    hit <- function(ends) ends[1] <= mean && mean <= ends[2]
    c(
      default = hit(confint(fit, 1)), wald = hit(confint(fit, 1, type = "wald"))
    )
  })
  data.frame(
    mean_over_sd = mean, default = rate(runs$default), wald = rate(runs$wald),
    met = rate(runs$default) >= 0.93
  )
}), "fold")

sizes <- 10^c(3, 3.5, 4, 4.5, 5, 5.5)
record(tabulate_cases(c(TRUE, FALSE), function(known) {
  family <- fold_gaussian(sd = if (known) 1)
  errors <- vapply(sizes, function(n) {
    means <- replicates(count, \(seed) coef(folded_normal(n, 0, family))[1])
    sqrt(mean(means[[1]]^2))
  }, 1)
  slope <- coef(lm(log(errors) ~ log(sizes)))[[2]]
  theory <- if (known) -1 / 4 else -1 / 8
  data.frame(
    sd_known = known, slope = slope, theory = theory,
    met = abs(slope - theory) < 0.025
  )
}), "rates")

# Bias is small beside noise, so each cell has 20,000 replicates.
bias_cases <- list(
  list(
    case = "mean 1.5, sd known, degree 2", n = 50, mean = 1.5, of = "mean[1,1]",
    is = 1.5, more = list(family = fold_gaussian(sd = 1), degree = 2)
  ),
  list(
    case = "mean 3, defaults", n = 50, mean = 3, of = "sd[1]", is = 1,
    more = list()
  ),
  list(
    case = "mean 3, sample weight", n = 200, mean = 3, of = "sd[1]", is = 1,
    more = list(weighting = "sample", degree = 6)
  )
)
record(tabulate_cases(bias_cases, function(case) {
  errors <- replicates(20000, function(seed) {
    fit <- do.call(
      folded_normal, c(list(case$n, case$mean, method = "gmm"), case$more)
    )
    c(coef(fit)[case$of], coef(bias_correct(fit))[case$of]) - case$is
  })
  bias <- colMeans(errors)
  data.frame(
    case = case$case, n = case$n, coefficient = case$of, bias = bias[[1]],
    corrected = bias[[2]],
    std_error = sd(errors[[1]]) / sqrt(nrow(errors)),
    met = abs(bias[[2]]) <= abs(bias[[1]]) / 2
  )
}), "bias")

record(tabulate_cases(c("line", "square", "triples"), function(name) {
  truth <- scenarios[[name]]
  runs <- replicates(count, function(seed) {
    fit <- foldmix(t_rows(truth, 5000, 5), truth$group, 2, spherical)
    j_test(fit)$p.value < 0.05
  })
  data.frame(scenario = name, power_against_t5 = rate(runs[[1]]))
}), "power")

# Studies of the default interval where the usual theory is weakest. Each gives
# the hits and then the widths of one replicate.
interval_study <- function(case, method, target, f) {
  runs <- replicates(count, f)
  hits <- seq_len(ncol(runs) / 2)
  coverage <- vapply(runs[hits], rate, 1)
  data.frame(
    case, method, coefficient = names(runs)[hits], coverage,
    width = colMeans(runs[-hits], na.rm = TRUE),
    median_width = vapply(runs[-hits], median, 1, na.rm = TRUE), target,
    met = coverage >= target
  )
}

hits_and_widths <- function(fit, values) {
  ends <- confint(fit)
  c(ends[, 1] <= values & values <= ends[, 2], ends[, 2] - ends[, 1])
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
  tabulate_cases(c("ml", "gmm"), function(method) {
    interval_study(case, method, 0.93, function(seed) {
      fit <- fit_truth(rfoldmix(500, truth), truth, method = method)
      hits_and_widths(fit, true_values(truth))
    })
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
  tabulate_cases(c(2000, 5000), function(n) {
    interval_study(paste("line, t(8), n =", n), "auto", 0.93, function(seed) {
      hits_and_widths(fit_truth(t_rows(line, n, 8), line), pseudo_true)
    })
  }),
  interval_study("one component, t(8), n = 2000", "ml", 0.93, function(seed) {
    fit <- foldmix(abs(20 + rt(2000, 8)), line$group, 1, method = "ml")
    hits_and_widths(fit, c(20, sqrt(8 / 6)))
  }),
  interval_study("Laplace density, n = 1000", "ml", 0.93, function(seed) {
    x <- abs(2 + 0.6 * (rexp(1000) - rexp(1000)))
    hits_and_widths(foldmix(x, line$group, 1, laplace, "ml"), c(2, 0.6))
  }),
  interval_study("5 directions, kappa = 50", "auto", 0.93, function(seed) {
    fit <- foldmix(rfoldmix(5, pole), pole$group, 1, fold_vmf())
    radius <- confidence_cone(fit, unit = "degrees")
    c(cone = acos(fit$mixture$mean[3]) * 180 / pi <= radius, radius)
  }),
  interval_study("line, n = 60", "auto", 0.92, function(seed) {
    hits_and_widths(fit_truth(rfoldmix(60, line), line), true_values(line))
  })
), "hard_intervals")

# Each problem of the random suite counts once, with the share of its
# coefficients that the default intervals cover.
source("random-problems.R")
random_intervals <- function() {
  runs <- replicates(300, function(seed) {
    problem <- random_problem(20000 + seed)
    fit <- fit_truth(problem$x, problem$truth)
    c(
      coverage = mean(covers(fit, problem$truth)),
      rejects = c(generics::glance(fit)$p.value, NA)[1] < 0.05
    )
  })
  rbind(
    measure("coverage", sum(runs$coverage, na.rm = TRUE) / 300, 0.98, 0.93),
    measure("size of the test", mean(runs$rejects, na.rm = TRUE), 0.08, 0.03)
  )
}
record(random_intervals(), "random_intervals")
