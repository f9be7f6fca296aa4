# Error of the default fit against the Cramer-Rao bound: n = 5000, 300
# replicates, no start. A wrong optimum is an error over five times the bound.
source("common.R")

n <- 5000
record(tabulate_cases(names(scenarios), function(name) {
  truth <- scenarios[[name]]
  bound <- cramer_rao(truth) / sqrt(n)
  runs <- replicates(300, function(seed) {
    fit <- fit_truth(rfoldmix(n, truth), truth)
    c(error = squared_error(fit, truth), moments = length(fit$stack$mean))
  })
  ratio <- sqrt(mean(runs$error, na.rm = TRUE)) / bound
  wrong <- 1 - rate(runs$error < (5 * bound)^2)
  data.frame(
    scenario = name, bound, moments = median(runs$moments, na.rm = TRUE),
    rmse_over_bound = ratio, wrong_optimum = wrong,
    met = ratio <= (if (name == "cube") 1.25 else 1.15) && wrong <= 0.01
  )
}), "accuracy")
