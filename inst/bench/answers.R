# Coverage of derive(), of intervals for dependent, uneven and overlapping rows,
# and the size of anova(). Name tables on the command line to make only those.
source("common.R")

count <- 400
line <- group_sign(1)
pairs <- group_perm(2)

coverage_rows <- function(case, f, at_most = 1) {
  coverage <- vapply(replicates(count, f), rate, 1)
  data.frame(
    case, quantity = names(coverage), coverage,
    met = coverage >= 0.93 & coverage <= at_most
  )
}

holds <- function(ends, values) ends[, 1] <= values & values <= ends[, 2]

derive_study <- function(case, truth, n, fun) {
  coverage_rows(case, function(seed) {
    fit <- foldmix(rfoldmix(n, truth), truth$group, length(truth$prop))
    holds(derive(fit, fun)[3:4], fun(truth))
  }, 0.98)
}
tails <- function(m) {
  c(
    "99th percentile" = qfoldmix(0.99, m, folded = TRUE),
    "chance above 2.5" = pfoldmix(2.5, m, folded = TRUE, lower.tail = FALSE)
  )
}
# Of a pair in random order, which adds the gap between the means to its spread.
intraclass <- function(m) {
  gap <- diff(m$mean[1, ])^2 / 4
  c(
    "correlation" = m$cov[1, 2, 1] / m$cov[1, 1, 1],
    "intraclass correlation" = (m$cov[1, 2, 1] - gap) / (m$cov[1, 1, 1] + gap)
  )
}
twins <- function(gap) {
  folded_mixture(pairs, 1, c(0, gap), cov = rbind(c(1, 0.6), c(0.6, 1)))
}
record(rbind(
  derive_study("on a mirror", folded_mixture(line, 1, 0, 1), 500, tails),
  derive_study("1 sd off it", folded_mixture(line, 1, 1, 1), 500, tails),
  derive_study("two components", scenarios$line, 1000, tails),
  derive_study("pairs on a mirror", twins(0), 500, intraclass),
  derive_study("pairs 2 sd off it", twins(2), 500, intraclass)
), "derived")

# Clusters of 1 to about 30 rows share a component and half their variance.
clustered_rows <- function(truth, clusters) {
  id <- rep(seq_len(clusters), 1 + rgeom(clusters, 1 / 7))
  labels <- sample.int(2, clusters, TRUE, truth$prop)[id]
  noise <- (rnorm(clusters)[id] + rnorm(length(id))) / sqrt(2)
  list(x = c(with_noise(truth, labels, noise)), id = id)
}
mean_coverage <- function(case, f) {
  runs <- replicates(count, f)
  each <- vapply(runs, rate, 1)
  data.frame(
    case, coverage = mean(each), lowest = min(each), met = mean(each) >= 0.93
  )
}
apart <- folded_mixture(line, shares, c(2, 7), c(0.7, 1))
close <- folded_mixture(line, shares, c(20, 22), 1)
record(rbind(
  tabulate_cases(c(50, 300), function(clusters) {
    mean_coverage(paste("two components,", clusters, "clusters"), \(seed) {
      rows <- clustered_rows(apart, clusters)
      covers(fit_truth(rows$x, apart, cluster = rows$id), apart)
    })
  }),
  mean_coverage("a slope between 40 clusters", function(seed) {
    id <- rep(1:40, 1 + rgeom(40, 1 / 7))
    u <- rnorm(40)[id]
    y <- 20 + u + rnorm(40)[id] + rnorm(length(id))
    holds(confint(foldmix(y ~ u + cluster(id), line, 1), 1:2), c(20, 1))
  }),
  tabulate_cases(c(1, 0.1), function(growth) {
    mean_coverage(paste0("noise 0.3 + ", growth, " |u|"), function(seed) {
      u <- rnorm(500)
      y <- abs(20 + u + rnorm(500) * (0.3 + growth * abs(u)))
      holds(confint(foldmix(y ~ u, line, 1), 1:2), c(20, 1))
    })
  }),
  mean_coverage("two components 2 sd apart, n = 400", function(seed) {
    covers(fit_truth(rfoldmix(400, close), close), close)
  })
), "sandwich")

# A bootstrap of 19 replicates has a test of exactly 5% if it is right.
nulls <- list(
  "equal variances" = function(y, u) {
    list(
      foldmix(y, line, 2, fold_gaussian(equal = TRUE)), foldmix(y, line, 2)
    )
  },
  "a slope" = \(y, u) list(foldmix(y, line, 2), foldmix(y ~ u, line, 2)),
  "a share's covariate" = function(y, u) {
    list(foldmix(y, line, 2), foldmix(y, line, 2, shares = ~u))
  }
)
record(tabulate_cases(names(nulls), function(null) {
  runs <- replicates(count, function(seed) {
    gap <- runif(1, 1, 3)
    y <- abs(rnorm(300, 4 + gap * (runif(300) < 0.3)))
    table <- do.call(anova, c(nulls[[null]](y, rnorm(300)), replicates = 19))
    c(rejects = table[2, 7] <= 0.05, bootstrapped = table$Replicates[2] > 0)
  })
  data.frame(
    null, size = rate(runs$rejects), bootstrapped = rate(runs$bootstrapped),
    met = rate(runs$rejects) <= 0.075
  )
}), "ratio_tests")
