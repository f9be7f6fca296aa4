# Coverage of the share of outliers. Each row is an outlier by chance.
source("common.R")

# Rows of which a `share` are replaced by draws from noise(count).
contaminated <- function(rows, share, noise) {
  rows <- as.matrix(rows)
  bad <- which(runif(nrow(rows)) < share)
  rows[bad, ] <- noise(length(bad) * ncol(rows))
  rows
}

uniform <- function(lower, upper) \(count) runif(count, lower, upper)

study <- function(truth, share, noise) {
  list(share = share, fit = function(n) {
    x <- contaminated(rfoldmix(n, truth), share, noise)
    foldmix(x, truth$group, length(truth$prop), spherical, robust = "taper")
  })
}

single <- folded_mixture(group_trivial(1), 1, 3, 0.5)
studies <- list(
  "far, one column" = study(scenarios$line, 0.1, uniform(30, 300)),
  "far, and few" = study(single, 0.01, uniform(10, 100)),
  "only just far" = study(scenarios$line, 0.1, uniform(10, 100)),
  "near and far, one column" = study(single, 0.1, uniform(-2, 8)),
  "near, two columns" = study(scenarios$square, 0.1, uniform(-8, 8)),
  "uniform angles" = list(share = 0.3, fit = function(n) {
    angles <- contaminated(rnorm(n, 1, 0.3), 0.3, uniform(0, 2 * pi))
    foldmix(
      cbind(cos(angles), sin(angles)), group_trivial(2), 1, fold_vmf(),
      robust = "taper"
    )
  })
)

count <- as.integer(Sys.getenv("FOLDMIX_SAMPLES", 400))
record(tabulate_cases(names(studies), function(name) {
  share <- studies[[name]]$share
  coverage <- vapply(c(n_300 = 300, n_2000 = 2000, n_20000 = 20000), \(n) {
    rate(replicates(count, function(seed) {
      ends <- confint(studies[[name]]$fit(n), "outliers")
      ends[1] <= share && share <= ends[2]
    })[[1]])
  }, 1)
  data.frame(outliers = name, share, t(coverage), met = all(coverage >= 0.93))
}), "outliers")
