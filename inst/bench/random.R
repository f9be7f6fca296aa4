# The defaults on 300 problems of the random suite. A fit falls short if it is
# refused, or its log-likelihood is more than 3 + q / 4 below that of ML started
# at the truth, where q is the number of parameters.
source("common.R")
source("random-problems.R")

# Seeds up to 20,000 are for development.
first_seed <- 20000

# The fit, or NULL if it is refused; whether it warned; and its processor time.
attempt <- function(problem, k = problem$k, ...) {
  warned <- FALSE
  start <- proc.time()
  fit <- tryCatch(
    withCallingHandlers(
      foldmix(problem$x, problem$group, k, ...),
      foldmix_warning = function(warning) {
        warned <<- TRUE
        invokeRestart("muffleWarning")
      }
    ),
    foldmix_error = function(error) NULL
  )
  seconds <- sum((proc.time() - start)[c("user.self", "sys.self")])
  list(fit = fit, warned = warned, seconds = seconds)
}

mean_error <- function(fit, truth) {
  if (!isTRUE(fit$k == length(truth$prop))) {
    return(Inf)
  }
  sqrt(squared_error(align_mixture(fit, truth), truth))
}

runs <- replicates(300, function(seed) {
  problem <- random_problem(first_seed + seed)
  best <- attempt(problem, method = "ml", start = problem$truth)$fit
  least <- logLik(best) - 3 - attr(logLik(best), "df") / 4
  short <- function(fit) is.null(fit) || logLik(fit) < least
  chooses <- function(...) {
    isTRUE(attempt(problem, seq_len(problem$k + 2), ...)$fit$k == problem$k)
  }
  default <- attempt(problem)
  many <- problem$n >= 5000
  c(
    refused = is.null(default$fit), short = short(default$fit),
    warned = default$warned, seconds = default$seconds,
    by_moments = identical(default$fit$method, "gmm"),
    error = mean_error(default$fit, problem$truth) /
      mean_error(best, problem$truth),
    gmm_short = if (many) short(attempt(problem, method = "gmm")$fit) else NA,
    right = chooses(), bic_right = chooses(method = "ml")
  )
})

record(rbind(
  measure("default: share refused", mean(runs$refused), 0),
  measure("default: share that fall short", mean(runs$short), 0.02),
  measure(
    "default: share short with no warning", mean(runs$short & !runs$warned), 0
  ),
  measure(
    "default: median error of the means over ML's",
    median(runs$error, na.rm = TRUE), 1.05
  ),
  measure("default: share by moments", mean(runs$by_moments)),
  measure("default: median seconds on one thread", median(runs$seconds)),
  measure("default: most seconds on one thread", max(runs$seconds)),
  measure(
    "moments alone, from 5,000 rows: share that fall short",
    mean(runs$gmm_short, na.rm = TRUE), 0.1
  ),
  measure("ML with BIC: share with the right k", mean(runs$bic_right)),
  measure(
    "default: share with the right k", mean(runs$right),
    at_least = mean(runs$bic_right) - 0.02
  )
), "random")
