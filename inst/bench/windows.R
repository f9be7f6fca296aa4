# Many components from a stack alone, beside maximum likelihood on the rows:
# n = 20,000 and 200 replicates, with no start.
source("common.R")

grid <- t(utils::combn(5 * 0:4, 2))
truths <- list(
  "12 peaks on a line" = folded_mixture(
    group_sign(1), rep(1 / 12, 12), 2 + 5 * 0:11, sd = 1
  ),
  "10 unordered pairs" = folded_mixture(group_perm(2), rep(0.1, 10), grid, 1)
)

record(tabulate_cases(names(truths), function(name) {
  truth <- truths[[name]]
  k <- length(truth$prop)
  runs <- replicates(200, function(seed) {
    x <- rfoldmix(20000, truth)
    stack <- invariant_stack(x, truth$group, family = spherical, k = k)
    fit <- fit_truth(stack, truth)
    c(
      moments = length(stack$mean), error = squared_error(fit, truth),
      ml_error = squared_error(fit_truth(x, truth, method = "ml"), truth),
      coverage = mean(covers(fit, truth))
    )
  })
  ratio <- sqrt(mean(runs$error) / mean(runs$ml_error))
  coverage <- mean(replace(runs$coverage, is.na(runs$coverage), 0))
  data.frame(
    mixture = name, moments = median(runs$moments), error_over_ml = ratio,
    coverage, met = ratio <= 1.1 && coverage >= 0.93 && coverage <= 0.97
  )
}), "windows")
