# The choice of the covariance and of k on real labelled tables, beside
# mclust's, and the cost of a wide low-rank fit.
source("common.R")
source("forms-problems.R")
suppressPackageStartupMessages(library(mclust))

seeds <- as.integer(Sys.getenv("FOLDMIX_SEEDS", 10))
shared_forms <- c("EII", "VII", "EEI", "VVI", "EEE", "VVV")

# A fit's BIC, its agreement with the classes, its time, and what it chose.
# mclust gives BIC the other sign, and its best among the shared forms is taken.
by_mclust <- function(table) {
  run <- timed(function() Mclust(table$x, verbose = FALSE))
  data.frame(
    bic = -max(run$result$BIC[, shared_forms], na.rm = TRUE),
    rand = adjustedRandIndex(run$result$classification, table$classes),
    seconds = run$seconds, choice = "", decisive = FALSE
  )
}

by_foldmix <- function(table) {
  run <- timed(function() {
    select_k(table$x, group_trivial(ncol(table$x)), 1:9, fold_gaussian("auto"))
  })
  chosen <- run$result
  row <- chosen$table[chosen$row, ]
  form <- sub("low_rank", paste("rank", row$rank), row$cov)
  data.frame(
    bic = row$bic, rand = adjustedRandIndex(predict(chosen$fit), table$classes),
    seconds = run$seconds,
    choice = paste0(if (row$equal) "equal ", form, ", k = ", row$k),
    decisive = chosen$decisive
  )
}

# Every fit has one thread.
compare_on <- function(name) {
  known <- labelled_tables[[name]]
  runs <- replicates(seeds + 1, function(seed) {
    if (seed == 1) by_mclust(known) else by_foldmix(known)
  }, uneven = TRUE)
  own <- runs[-1, ]
  message(name, ": ", round(sum(runs$seconds)), " seconds")
  data.frame(
    table = name, rows = nrow(known$x), columns = ncol(known$x),
    choice = names(which.max(table(own$choice))), decisive = sum(own$decisive),
    decisive_choices = length(unique(own$choice[own$decisive])),
    bic_lead = round(runs$bic[1] - max(own$bic), 1), rand = mean(own$rand),
    rand_mclust = runs$rand[1], seconds = stats::median(own$seconds),
    seconds_mclust = runs$seconds[1]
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

# Each package's code is loaded before it is timed.
for (fit in c(by_mclust, by_foldmix)) fit(labelled_tables$iris)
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
