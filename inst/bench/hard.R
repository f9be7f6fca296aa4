# The defaults on 180 problems of the hard suite, and robust fits beside mclust
# with a noise component.
source("common.R")
source("hard-problems.R")
suppressPackageStartupMessages(library(mclust))

# Seeds up to 20,000 are for development.
first_seed <- 20000

judge_problem <- function(seed) {
  problem <- hard_problem(first_seed + seed)
  k <- length(problem$truth$prop)
  best <- fit_problem(problem, method = "ml", start = problem$truth)
  run <- timed(function() fit_problem(problem))
  fit <- run$result
  chosen <- fit_problem(problem, seq_len(k + 1))
  bic <- function(fit) if (is.null(fit)) NA else BIC(fit)
  c(
    kind = match(problem$kind, names(hard_kinds)),
    short = falls_short(fit, best, problem),
    less_likely = less_likely(fit, best),
    noted = is.null(fit) || length(fit$notes) > 0, seconds = run$seconds,
    right_k = isTRUE(chosen$k == k),
    overclaimed = isTRUE(
      chosen$selection$decisive && bic(best) < bic(chosen) - 6
    )
  )
}

judge_kind <- function(runs, kind) {
  data.frame(
    kind, problems = nrow(runs), short = sum(runs$short),
    short_with_note = sum(runs$short & runs$noted),
    less_likely = sum(runs$less_likely), right_k = sum(runs$right_k),
    falsely_decisive = sum(runs$overclaimed),
    median_seconds = median(runs$seconds), most_seconds = max(runs$seconds)
  )
}

record(local({
  runs <- replicates(180, judge_problem, uneven = TRUE)
  kinds <- split(runs, factor(runs$kind, labels = names(hard_kinds)))
  do.call(rbind, Map(judge_kind, c(kinds, list(runs)), c(names(kinds), "all")))
}), "hard")

# mclust knows no symmetry, so these problems have none. It starts with the
# fifth of the rows whose tenth neighbour is furthest as the noise.
mclust_means <- function(x, k) {
  some <- x[sample.int(nrow(x), min(nrow(x), 2000)), , drop = FALSE]
  reach <- apply(
    x, 1, function(row) sort(colSums((t(some) - row)^2), partial = 10)[10]
  )
  fit <- Mclust(
    x, k, if (ncol(x) == 1) "V" else c("VII", "VVV"), verbose = FALSE,
    initialization = list(noise = reach > quantile(reach, 0.8))
  )
  t(rbind(fit$parameters$mean))
}

record(local({
  runs <- replicates(100, function(seed) {
    set.seed(first_seed + seed)
    problem <- noise_problem(group_trivial(pick(1:3)))
    k <- seq_len(length(problem$truth$prop) + 2)
    c(
      foldmix = finds_means(
        fit_problem(problem, k)$mixture$mean, problem$truth
      ),
      mclust = finds_means(
        mclust_means(problem$arguments[[1]], k), problem$truth
      )
    )
  })
  rbind(
    measure("mclust with noise: k and means right", rate(runs$mclust)),
    measure(
      "robust = \"taper\": k and means right", rate(runs$foldmix),
      at_least = rate(runs$mclust) - 0.02
    )
  )
}), "noise")
