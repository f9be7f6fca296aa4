# Errors of the default fit, and of moments alone, against the Cramer-Rao bound:
# n = 5000, 300 replicates, no start.
source("common.R")

n <- 5000
record(tabulate_cases(names(scenarios), function(name) {
  truth <- scenarios[[name]]
  bound <- cramer_rao(truth) / sqrt(n)
  runs <- replicates(300, function(seed) {
    x <- rfoldmix(n, truth)
    vapply(c("auto", "gmm"), function(method) {
      squared_error(fit_truth(x, truth, method = method), truth)
    }, 1)
  })
  ratios <- sqrt(colMeans(runs)) / bound
  data.frame(
    scenario = name, bound, default = ratios[[1]], moments_alone = ratios[[2]],
    met = max(ratios) <= if (name == "cube") 1.25 else 1.15
  )
}), "accuracy")
