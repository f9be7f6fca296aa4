# The experiment of Boumal, Bendory, Lederman and Singer, "Heterogeneous
# multireference alignment: a single pass approach": two standard normal signals
# of length 50 in equal shares, a million rows, known noise. The error is
# |estimate - truth| / |truth| after alignment; medians of 7 draws of the signals.
source("common.R")

published <- data.frame(
  sd = c(1, 2.51, 3.98), invariants = c(0.0018, 0.0104, 0.0394),
  em = c(0.0014, 0.0056, 0.0213)
)

record(tabulate_cases(split(published, published$sd), function(case) {
  methods <- c("gmm", if (case$sd < 3) "ml")
  runs <- vapply(1:7, function(seed) {
    set.seed(seed)
    truth <- folded_mixture(
      group_shift(50), c(0.5, 0.5), matrix(rnorm(100), 2), case$sd
    )
    x <- rfoldmix(1e6, truth)
    unlist(lapply(methods, function(method) {
      time <- system.time(
        fit <- foldmix(x, truth$group, 2, fold_gaussian(sd = case$sd), method)
      )
      error <- squared_error(align_mixture(fit, truth), truth)
      c(sqrt(error / sum(truth$mean^2)), time[["elapsed"]])
    }))[1:4]
  }, numeric(4))
  ours <- apply(runs, 1, median)
  data.frame(
    sd = case$sd, gmm = ours[1], published_invariants = case$invariants,
    gmm_seconds = ours[2],
    ml = ours[3], published_em = case$em, ml_seconds = ours[4],
    met = ours[1] <= case$invariants && !isTRUE(ours[3] > 1.1 * case$em)
  )
}), "shifts")
