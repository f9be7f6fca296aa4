# This file fits the candidates of a choice of model. A candidate is fitted only
# well enough to be compared by BIC (Schwarz, 1978).

# A candidate holds its `model` of `k` components, the `pilot` fit, the
# `estimate` on all rows that follows from it, and its `bic`, which is infinite
# unless the estimate is sound. Its other fields are for fit-select-confirm.R.
# With `quick`, EM stands in for Newton's method on few
# rows.
new_candidate <- function(job, model, k, pilot, quick = FALSE) {
  data <- job$data
  model <- with_k(model, k)
  quick <- quick && data$count <= thresholds$many_rows
  solve <- if (quick) solve_em else solve_ml
  estimate <- solve(data, model, pilot, rough_options(job$options))
  parameters <- candidate_parameters(pilot, job, model)
  deviance <- -2 * estimate_log_lik(estimate, model, data$count)
  sound <- is.finite(deviance) &&
    sound_estimate(estimate, k, revise(job, model = model))
  list(
    model = model, k = k, pilot = pilot, estimate = estimate, quick = quick,
    parameters = parameters, clusters = NULL,
    bic = if (sound) bic_of(deviance, parameters, data$count) else Inf,
    values = pilot$values[1], gap = NA_real_,
    revisits = if (was_widened(pilot)) Inf else 0
  )
}

# The free parameters of the candidate that a `pilot` fit starts. A Gaussian may
# have stood for a law of the user's.
candidate_parameters <- function(pilot, job, model = job$model) {
  background <- wants_background(model, job$options$method)
  if (!background && law_can(model$family, "starts")) {
    return(pilot$parameters)
  }
  parameter_count(
    model, state_size(pilot$states[[1]]), background, pilot$pinned
  )
}

# Candidates need no more digits than a comparison does.
rough_options <- function(options) {
  revise(options, control = revise(
    options$control,
    tolerance = thresholds$no_loss,
    max_iterations =
      min(options$control$max_iterations, thresholds$newton_steps)
  ))
}

# Gives a candidate for each `k`, which has only its `pilot` if moments are
# `matched`. The search for a further component reads rows beyond the pilot
# until such a component fails to improve BIC. After that it does so only if
# those rows have already shown a component that the pilot missed.
search_candidates <- function(job, k, matched = FALSE) {
  wide <- !matched
  hidden <- FALSE
  least <- Inf
  each_k(k, function(i) {
    search <- if (wide || hidden) search_optima else fit_pilot
    pilot <- search(job$data, job$model, k[i], job$options)
    if (matched) {
      return(list(model = job$model, k = k[i], pilot = pilot))
    }
    candidate <- new_candidate(job, job$model, k[i], pilot)
    bic <-
      bic_of(candidate$estimate$value, candidate$parameters, job$data$count)
    wide <<- bic < least
    hidden <<- hidden || (wide && isTRUE(pilot$search$moved))
    least <<- min(least, bic)
    candidate
  })
}

# The candidate, with the `clusters` of rows that it can lend to others.
with_lending <- function(candidate, job) {
  model <- candidate$pilot$model
  revise(candidate, clusters = cpp_clusters(
    new_problem(model), candidate$pilot$states[[1]],
    search_rows(job$data, model)
  ))
}

# The pilot's fit of a model, from the clusters of the `candidates` that are
# most like it: the two best with its `k`, and the best with the next fewer and
# more.
borrowed_pilot <- function(job, model, k, candidates, moves = FALSE) {
  candidates <- candidates[order(pluck_number(candidates, "bic"))]
  sizes <- pluck_number(candidates, "k")
  lenders <- c(
    utils::head(which(sizes == k), 2),
    match(c(max(sizes[sizes < k], 0), min(sizes[sizes > k], Inf)), sizes, 0)
  )
  lent <- pluck(candidates[lenders[k > 1]], "clusters")
  options <- c(job$options, list(lent = lent, moves = moves))
  fit_pilot(job$data, model, k, options)
}
