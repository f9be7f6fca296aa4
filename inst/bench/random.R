# The defaults on 200 well separated problems. A fit falls short if it is
# refused, or its log-likelihood is more than 3 + q / 4 below that of ML started
# at the truth, where q is the number of parameters.
source("common.R")
source("random-problems.R")

# Seeds up to 20,000 are for development.
first_seed <- 20000

# The fit, or NULL if it is refused, and its processor time.
attempt <- function(problem, k = problem$k, ...) {
  time <- system.time(gcFirst = FALSE, fit <- tryCatch(
    foldmix(problem$x, problem$group, k, ...),
    foldmix_error = function(error) NULL
  ))
  list(fit = fit, seconds = sum(time[c("user.self", "sys.self")]))
}

mean_error <- function(fit, truth) {
  if (!isTRUE(fit$k == length(truth$prop))) {
    return(Inf)
  }
  sqrt(squared_error(align_mixture(fit, truth), truth))
}

# These take long on many rows, and are hardest on few.
judge_inference <- function(problem) {
  if (problem$n > 2e4) {
    return(c(coverage = NA, right = NA))
  }
  round <- fit_truth(problem$x, problem$truth)
  c(
    coverage = mean(covers(round, problem$truth)),
    right = isTRUE(attempt(problem, seq_len(problem$k + 2))$fit$k == problem$k)
  )
}

runs <- replicates(200, uneven = TRUE, function(seed) {
  problem <- random_problem(first_seed + seed)
  best <- attempt(problem, method = "ml", start = problem$truth)$fit
  least <- logLik(best) - 3 - attr(logLik(best), "df") / 4
  short <- function(fit) is.null(fit) || logLik(fit) < least
  over_ml <- function(fit) {
    mean_error(fit, problem$truth) / mean_error(best, problem$truth)
  }
  default <- attempt(problem)
  moments <- if (problem$n >= 5000) attempt(problem, method = "gmm")
  c(
    refused = is.null(default$fit), short = short(default$fit),
    seconds = default$seconds,
    by_moments = identical(default$fit$method, "gmm"),
    error = over_ml(default$fit),
    gmm_short = if (is.null(moments)) NA else short(moments$fit),
    gmm_error = if (is.null(moments)) NA else over_ml(moments$fit),
    judge_inference(problem)
  )
})

# A size near 5% takes more problems to measure than the other figures do.
tests <- replicates(800, function(seed) {
  problem <- random_problem(first_seed + seed)
  if (problem$n > 2e4) {
    return(NA)
  }
  generics::glance(attempt(problem, family = spherical)$fit)$p.value
})[[1]]

by_moments <- runs$by_moments == 1
few <- runs[!is.na(runs$right), ]
stopifnot(!anyNA(runs$refused))
record(rbind(
  measure("share refused", mean(runs$refused), 0),
  measure("share that fall short", mean(runs$short), 0.02),
  measure("median seconds on one thread", median(runs$seconds)),
  measure("most seconds on one thread", max(runs$seconds)),
  measure("problems of up to 20,000 rows", nrow(few)),
  measure("those: share with the right k", mean(few$right), at_least = 0.94),
  measure("those: coverage of 95% intervals", mean(few$coverage), 0.98, 0.93),
  measure("problems for the test of fit", sum(!is.na(tests))),
  measure(
    "those: size of the 5% test", mean(tests < 0.05, na.rm = TRUE), 0.08, 0.03
  ),
  measure("share that finish by moments", mean(by_moments)),
  measure(
    "those: median error of the means over ML's",
    median(runs$error[by_moments]), 1.05
  ),
  measure(
    "moments alone, from 5,000 rows: share that fall short",
    mean(runs$gmm_short, na.rm = TRUE), 0.1
  ),
  measure(
    "those: median error of the means over ML's",
    median(runs$gmm_error, na.rm = TRUE)
  ),
  measure(
    "those: 90th percentile of that", quantile(runs$gmm_error, 0.9, TRUE, FALSE)
  )
), "random")
