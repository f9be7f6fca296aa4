# The choice of the covariance and of k on real labelled tables, beside
# mclust's, and the cost of a wide low-rank fit.
source("common.R")
source("forms-problems.R")
suppressPackageStartupMessages(library(mclust))

seeds <- as.integer(Sys.getenv("FOLDMIX_SEEDS", 10))
shared_forms <- c("EII", "VII", "EEI", "VVI", "EEE", "VVV")

compare_on <- function(name) {
  x <- labelled_tables[[name]]$x
  classes <- labelled_tables[[name]]$classes
  peer <- timed(function() Mclust(x, verbose = FALSE))
  runs <- lapply(seq_len(seeds), function(seed) {
    set.seed(seed)
    timed(function() {
      quietly(select_k(x, group_trivial(ncol(x)), 1:9, fold_gaussian("auto")))
    })
  })
  each <- function(f, kind = 1) vapply(runs, function(run) f(run$result), kind)
  choices <- each(function(chosen) {
    row <- chosen$table[chosen$row, ]
    form <- sub("low_rank", paste("rank", row$rank), row$cov)
    paste0(if (row$equal) "equal ", form, ", k = ", row$k)
  }, "")
  decisive <- each(function(chosen) chosen$decisive, TRUE)
  # mclust gives BIC the other sign.
  best <- -max(peer$result$BIC[, shared_forms], na.rm = TRUE)
  data.frame(
    table = name, rows = nrow(x), columns = ncol(x),
    choice = names(which.max(table(choices))), decisive = sum(decisive),
    decisive_choices = length(unique(choices[decisive])),
    bic_lead = best - max(each(function(chosen) stats::BIC(chosen$fit))),
    rand = mean(each(\(one) adjustedRandIndex(predict(one$fit), classes))),
    rand_mclust = adjustedRandIndex(peer$result$classification, classes),
    seconds = stats::median(vapply(runs, `[[`, 1, "seconds")),
    seconds_mclust = peer$seconds
  )
}

# Three components of rank 3 on 200 rows of 500 columns.
wide_ratio <- function() {
  set.seed(1)
  normal <- function(rows, columns) matrix(stats::rnorm(rows * columns), rows)
  labels <- sample.int(3, 200, TRUE)
  x <- normal(3, 500)[labels, ] + normal(200, 500)
  for (j in 1:3) {
    own <- labels == j
    x[own, ] <- x[own, ] + normal(sum(own), 3) %*% normal(3, 500) / 2
  }
  family <- fold_gaussian("low_rank", rank = 3)
  seconds(function() summary(foldmix(x, group_trivial(500), 3, family))) /
    seconds(\() list(stats::prcomp(x), stats::kmeans(x, 3, nstart = 10)))
}

invisible(Mclust(iris[1:2], verbose = FALSE))
tables <- tabulate_cases(names(labelled_tables), compare_on)
record(tables, "forms")
record(with(tables, rbind(
  measure("tables", length(table), at_least = 12),
  measure("those with a BIC worse by 1, on any seed", sum(bic_lead < -1), 0),
  measure("those with two decisive choices", sum(decisive_choices > 1), 0),
  measure("mean adjusted Rand index", mean(rand), at_least = mean(rand_mclust)),
  measure(
    "median seconds", stats::median(seconds), stats::median(seconds_mclust)
  ),
  measure("wide fit and summary over prcomp() and kmeans()", wide_ratio(), 20)
)), "forms_overall")
