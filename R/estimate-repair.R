# What to do when a moment fit looks wrong.

# A result that misfits, or that is much less likely on the pilot than its own
# start, may be a missed optimum or the work of a wrong model. The first calls
# for a wider search, the second for scoring from the likeliest start. If the
# result is still `unlikely`, moments cannot be trusted on these data.
repair_fit <- function(result, run, problem, start, weighting, data, model,
                       options) {
  sample <- list(x = thin(bulk_of(data, model), 1024))
  free <- ncol(cpp_chart(problem, start))
  likelihood <- function(state) cpp_log_likelihood(problem, state, sample)
  as_likely <- function(a, b) isTRUE(likelihood(a) > likelihood(b) - free)
  unlikely <- function(result) {
    loss <- likelihood(start) - likelihood(result$solution$state)
    # The start is tuned to these rows, which flatters it if there are more.
    chance <- if (data$count > nrow(sample$x)) 2 * free else free
    !isTRUE(loss < 0.05 * nrow(sample$x) + chance)
  }
  suspect <- function(result) {
    df <- max(1, nrow(result$whitener) - free)
    result$solution$value > stats::qchisq(0.999, df) || unlikely(result)
  }
  if (!suspect(result)) {
    return(result)
  }
  if (is.null(options$start)) {
    k <- state_size(start)
    more <- find_starts(data, model, k, options$control, "gmm", 3, 6)$states
    if (as_likely(more[[1]], start)) start <- more[[1]]
    second <- run(more)
    if (min(second$start_values) < min(result$start_values) - 4) {
      result <- second
    }
  }
  if (weights_by_model(weighting) && suspect(result)) {
    scored <- cpp_score_gmm(problem, start, weighting)
    if (!is.null(scored) &&
      as_likely(scored$solution$state, result$solution$state)) {
      result <- scored
    }
  }
  result$unlikely <- unlikely(result)
  result
}
