# Candidates: models that are fitted only well enough to be compared by BIC.

# A candidate holds its `model` of `k` components, the `pilot` fit, the
# `estimate` on all rows that follows from it, and its `bic`, which is infinite
# unless the estimate is sound. `values` are the pilot's deviances at the ends of
# independent searches. With `quick`, EM stands in for Newton's method on few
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
  candidate <- list(
    model = model, k = k, pilot = pilot, estimate = estimate, quick = quick,
    parameters = parameters, values = NULL, doubt = NULL, revisits = 0,
    bic = if (sound) bic_of(deviance, parameters, data$count) else Inf,
    clusters = NULL
  )
  with_searches(candidate, pilot$values[1])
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

# A candidate for each `k`, which has only its `pilot` if moments are `matched`.
# Rows beyond the pilot are searched for a further component until one has not
# paid for itself, and from then on only if they had shown one that the pilot
# hid.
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

# The pilot's fit of a model, from the clusters of the `candidates` that are most
# like it: the two best with its `k`, and the best with the next fewer and more.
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

# The candidate, with the `doubt` of its optimum: how much better that may be than
# the best that was found. It is zero, and the optimum is confirmed, if two
# searches have reached it independently, or two starts of one that left no
# component in doubt, or if the likelihood has no other.
# Otherwise, as for the end of a range (Robson and Whitlock, 1964), it is judged
# by the gap between the two best. After one search it is about what a component
# that is not needed would gain.
with_searches <- function(candidate, values) {
  gap <- if (sum(is.finite(values)) > 1) diff(sort(values))[1]
  search <- candidate$pilot$search
  confirmed <- any(
    gap < thresholds$same_optimum, search$clear & search$reached > 1,
    candidate$k == 1 & search$tried == 1
  )
  gap <- gap %||% (candidate$parameters / candidate$k)
  revise(candidate, values = values, doubt = if (confirmed) 0 else 2 * gap)
}

# Which of the `candidates` are unconfirmed, and might yet rival the best.
in_doubt <- function(candidates) {
  bic <- pluck_number(candidates, "bic")
  doubts <- pluck_number(candidates, "doubt")
  doubts > 0 & bic - doubts < min(bic) + thresholds$decisive
}

# The candidate after one more search. The first starts from the clusters of all
# the `candidates`, its own among them, and so can improve it but not confirm it.
revisit <- function(candidate, job, candidates) {
  k <- candidate$k
  model <- candidate$model
  job <- revise(job, options = revise(job$options, seed = draw_seed()))
  lent <- if (candidate$revisits == 0 && law_can(model$family, "starts")) {
    borrowed_pilot(job, model, k, candidates, moves = TRUE)
  }
  values <- c(min(candidate$values[1], lent$values[1]), candidate$values[-1])
  fresh <- search_optima(job$data, model, k, job$options)
  values <- c(values, fresh$values[1])
  best <- candidate
  if (min(values) < min(candidate$values) - thresholds$no_loss) {
    pilot <- fresh
    if (isTRUE(lent$values[1] < fresh$values[1])) {
      pilot[c("states", "values")] <- Map(
        c, lent[c("states", "values")], fresh[c("states", "values")]
      )
      if (lent$values[1] < fresh$values[1] - thresholds$same_optimum) {
        pilot$search$reached <- 1
      }
    }
    found <- new_candidate(job, model, k, pilot, candidate$quick)
    if (found$bic < best$bic) best <- with_lending(found, job)
  }
  with_searches(revise(best, revisits = candidate$revisits + 1), values)
}

# The place of the best candidate that is in doubt and can be searched again; NA
# if there is none.
next_to_revisit <- function(candidates) {
  open <- in_doubt(candidates) &
    pluck_number(candidates, "revisits") < thresholds$most_revisits
  which(open)[order(pluck_number(candidates, "bic")[open])][1]
}

# The `candidates`, after each that could change the choice has been searched
# until its optimum is confirmed.
confirm_candidates <- function(candidates, job) {
  while (!is.na(place <- next_to_revisit(candidates))) {
    candidates[[place]] <- revisit(candidates[[place]], job, candidates)
  }
  candidates
}

# A note if the optimum at `place` was never confirmed, or that of another k
# which might overtake it.
unconfirmed_note <- function(candidates, place) {
  sizes <- pluck_number(candidates, "k")
  matters <- sizes != sizes[place] | seq_along(sizes) == place
  doubted <- sort(unique(sizes[in_doubt(candidates) & matters]))
  if (length(doubted) > 0) new_note("unconfirmed", k = doubted)
}
