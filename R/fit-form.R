# A wrong form of covariance, or shifts by whole samples only, can look like a
# need for more components. This file fits cheap rival models on a sample, and
# gives a note if one has a better BIC.

# A note if a cheap rival to the job's form of covariance has a better BIC with
# another k, or is richer and has a clearly better one. The `candidates` are the
# job's own, of which that at `place` was chosen. Rivals are sought on a sample,
# among these `k`, values of `equal` and `covs`.
form_note <- function(job, candidates, place = 1, k = job$k,
                      equal = c(TRUE, FALSE),
                      covs = model_forms(job$model)) {
  law <- job$model$family
  if (!has_forms(law) || !is.null(job$model$fixed)) {
    return(NULL)
  }
  small <- revise(job, k = k, data = sampled_rows(job, thresholds$sample_rows))
  own <- lapply(candidates, function(one) {
    with_lending(judged_again(one, small), small)
  })
  forms <- law
  covs[covs == resolved_form(job$model)] <- law$cov
  forms$open <- list(equal = equal, covs = covs, ranks = numeric())
  rivals <- search_forms(small, forms, rival_model(small), own, reach = 1)
  rivals <- rivals[-seq_along(own)]
  rival <- rivals[which.min(pluck_number(rivals, "bic"))]
  if (length(rival) == 0 || !overturns(rival[[1]], own, place)) {
    return(NULL)
  }
  # The sample's lead is only a hint, which all the rows must bear out.
  if (is.null(candidates[[place]]$estimate)) {
    job <- revise(job, data = sampled_rows(job, thresholds$pilot_rows))
    candidates <- lapply(candidates, judged_again, job)
  }
  rival <- judged_again(rival[[1]], job)
  if (overturns(rival, candidates, place)) {
    lead <- candidates[[place]]$bic - rival$bic
    new_note(
      "form", form = form_arguments(rival$model$family, law), k = rival$k,
      gain = paste("better, by", signif(lead, 2), "in BIC")
    )
  }
}

# Gives form_note() for a fit of one k that fails its test. Only a richer form
# can mend that, with as many components or fewer.
misfit_form_note <- function(job, candidate) {
  law <- job$model$family
  if (has_forms(law) && resolved_form(job$model) != "full" &&
    job$model$group$dim > 1) {
    form_note(job, list(candidate), 1, seq_len(job$k), law$equal, "full")
  }
}

# A rule other than BIC may have chosen, so a rival must beat every candidate.
overturns <- function(rival, candidates, place) {
  chosen <- candidates[[place]]
  lead <- min(pluck_number(candidates, "bic")) - rival$bic
  clearly <- rival$parameters > chosen$parameters && lead > thresholds$decisive
  is.finite(chosen$bic + lead) && if (rival$k == chosen$k) clearly else lead > 0
}

# The data stage of at most `size` of the rows that the job's search read.
sampled_rows <- function(job, size) {
  data <- job$data
  if (!is.null(data$rows) && data$count <= size) {
    return(data)
  }
  kept <- if (is.null(data$sample$sequence)) {
    evenly(nrow(data$pilot), size)
  } else {
    cpp_spread_positions(data$sample, size)
  }
  kept <- sort(union(kept, cpp_labelled_positions(pilot_rows(data))))
  revise(
    data, rows = pick_rows(pilot_rows(data), kept), count = length(kept),
    pilot = take_rows(data$pilot, kept),
    sample = if (!is.null(data$sample)) pick_rows(data$sample, kept)
  )
}

# Refits a candidate from its optimum, on the rows of another `job`.
judged_again <- function(candidate, job) {
  new_candidate(job, candidate$model, candidate$k, candidate$pilot, TRUE)
}

# A function that gives the job's model with another law, or NULL where there is
# no such form. It keeps the model's coordinates, and so its law of outliers.
rival_model <- function(job) {
  function(law) {
    law$across <- job$model$family[["across"]]
    model <- revise(job$model, family = law)
    if (isTRUE(or_refusal(is_usable_form(model, job)))) model
  }
}

# A note if shifts by any amount fit the pilot clearly better with fewer
# components. That is tried if two means are alike but for part of a sample.
shift_note <- function(job, state) {
  model <- job$model
  whole <- model$group
  channels <- whole$channels %||% 1
  applies <- all(
    group_is(whole, "signals"), !has_poses(whole),
    whole$dim >= 3 * channels, is_plain(model),
    law_can(model$family, "normal"), is.null(model$fixed),
    state_size(state) > 1
  )
  if (!applies) {
    return(NULL)
  }
  group <- group_shift(whole$dim / channels, whole$reverse, TRUE, channels)
  group <- with_centre(group, whole$centre)
  means <- describe_state(new_problem(model), state)$mixture$mean
  alike <- orbit_dist(means, means, group) < orbit_dist(means, means, whole) / 2
  if (!any(alike[upper.tri(alike)])) {
    return(NULL)
  }
  data <- new_data(group, list(x = job$data$pilot))
  deviance <- -2 * cpp_log_likelihood(new_problem(model), state, data$rows)
  own <- bic_of(deviance, parameter_count(model, state_size(state)), data$count)
  free <- revise(model, group = group, robust = "none", near_outliers = NULL)
  bic <- vapply(seq_len(state_size(state) - 1), function(k) {
    pilot <-
      or_refusal(fit_pilot(data, free, k, job$options[c("control", "seed")]))
    pilot$bic %||% Inf
  }, 1)
  if (min(bic) < own - thresholds$decisive) {
    new_note("shifts", k = which.min(bic))
  }
}
