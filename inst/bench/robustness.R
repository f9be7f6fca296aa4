# The four ways of averaging on the square scenario at n = 5000, with no start.
source("common.R")

truth <- scenarios$square
n <- 5000
options <- c("none", "taper", "mom", "catoni")

replace_rows <- function(count, values) {
  x <- rfoldmix(n, truth)
  x[seq_len(count), ] <- values
  x[sample.int(n), ]
}
damage <- list(
  none = function(share) rfoldmix(n, truth),
  "far outliers, sd 100" = function(share) {
    replace_rows(share * n, rnorm(2 * share * n, sd = 100))
  },
  "uniform noise on [-10, 10]" = function(share) {
    replace_rows(share * n, runif(2 * share * n, -10, 10))
  },
  "one row at 1e150" = function(share) replace_rows(1, 1e150),
  "t(3) noise" = function(share) t_rows(truth, n, 3)
)
steps <- c(0.01, 0.05, 0.15, 0.2, 0.3)
cells <- data.frame(
  damage = rep(names(damage), c(1, 5, 5, 1, 1)),
  share = c(0, steps, steps, 1 / n, 1)
)

# The median bottleneck error of 40 replicates; a refusal counts as infinite.
breakdown <- tabulate_cases(split(cells, seq_len(nrow(cells))), function(cell) {
  data.frame(cell, t(vapply(options, function(robust) {
    errors <- replicates(40, function(seed) {
      x <- damage[[cell$damage]](cell$share)
      fit <- foldmix(x, truth$group, 2, spherical, robust = robust)
      c(mixture_dist(fit, truth))
    })[[1]]
    median(replace(errors, is.na(errors), Inf))
  }, 1)))
})
record(breakdown, "breakdown")
