# How often select_k() is right: n = 5000, k = 1:5, 200 replicates. Beside it,
# mclust's choice by BIC on the folded rows, from 3 replicates.
source("common.R")
suppressPackageStartupMessages(library(mclust))

single <- function(mean) folded_mixture(group_sign(1), 1, mean, sd = 1)
truths <- c(
  scenarios,
  list(
    "one normal, mean 0" = single(0), "one normal, mean 1" = single(1),
    "one normal, mean 3" = single(3),
    "means 0.8 and 3" = folded_mixture(
      group_sign(1), shares, c(0.8, 3), c(1, 0.6)
    )
  )
)

record(tabulate_cases(names(truths), function(name) {
  truth <- truths[[name]]
  k <- length(truth$prop)
  n <- if (name == "means 0.8 and 3") 20000 else 5000
  draw <- function() rfoldmix(n, truth, folded = TRUE)
  ours <- replicates(
    200, function(seed) select_k(draw(), truth$group, 1:5, spherical)$k
  )
  theirs <- replicates(3, function(seed) {
    Mclust(
      draw(),
      modelNames = if (truth$group$dim == 1) c("E", "V") else c("EII", "VII"),
      verbose = FALSE
    )$G
  })
  right <- rate(ours[[1]] == k)
  data.frame(
    scenario = name, n = n, k = k, right = right,
    mclust_median_k = median(theirs[[1]]), met = right >= 0.95
  )
}), "selection")
