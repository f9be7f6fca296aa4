# The four ways of averaging on the square scenario at n = 5000, with no start.
source("common.R")

truth <- scenarios$square
n <- 5000
bound <- cramer_rao(truth)
options <- c("none", "taper", "mom", "catoni")

record(tabulate_cases(options, function(robust) {
  runs <- replicates(1000, function(seed) {
    fit <- fit_truth(rfoldmix(n, truth), truth, robust = robust)
    c(
      error = squared_error(fit, truth), accepts = j_test(fit)$p.value >= 0.05,
      covers(fit, truth)
    )
  })
  ratio <- sqrt(mean(runs$error) * n) / bound
  coverage <- mean(vapply(runs[-(1:2)], rate, 1))
  data.frame(
    robust = robust, rmse_over_bound = ratio, coverage = coverage,
    j_size = 1 - rate(runs$accepts),
    met = ratio <= (if (robust == "mom") 1.4 else 1.2) && coverage >= 0.92
  )
}), "robust_clean")

replace_rows <- function(count, values) {
  x <- rfoldmix(n, truth)
  x[seq_len(count), ] <- values
  x[sample.int(n), ]
}
damage <- list(
  "far outliers, sd 100" = function(share) {
    replace_rows(share * n, rnorm(2 * share * n, sd = 100))
  },
  "uniform noise on [-10, 10]" = function(share) {
    replace_rows(share * n, runif(2 * share * n, -10, 10))
  },
  "one row at 1e150" = function(share) replace_rows(1, 1e150),
  "t(3) noise" = function(share) t_rows(truth, n, 3)
)
steps <- c(0.002, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
cells <- data.frame(
  damage = rep(names(damage), c(8, 8, 1, 1)), share = c(steps, steps, 1 / n, 1)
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

png(file.path("results", "breakdown.png"), 1000, 360, pointsize = 17)
par(mfrow = c(1, 3), mar = c(4, 4.5, 2, 1), las = 1, bty = "l")
colours <- palette.colors(7)[c(1, 6, 7, 4)]
for (name in names(damage)[1:2]) {
  part <- breakdown[breakdown$damage == name, ]
  matplot(
    part$share, pmin(as.matrix(part[options]), 100),
    type = "b", log = "xy", lty = 1, pch = 15:18, col = colours, yaxt = "n",
    ylim = c(0.01, 100), main = name, xlab = "Share of bad rows",
    ylab = "Median error"
  )
  axis(2, 10^(-2:2), c("0.01", "0.1", "1", "10", "100+"))
}
legend("topleft", options, col = colours, pch = 15:18, bty = "n")
barplot(
  unlist(breakdown[nrow(breakdown), options]), col = colours,
  main = "t(3) noise", ylab = "Median error"
)
invisible(dev.off())
