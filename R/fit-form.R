# Whether it is the form of the covariance or of the shifts that fails, and not
# k.

# A note if full covariances fit the pilot clearly better than the form of the
# job's law does at a `state`, with as many components or fewer.
form_note <- function(job, state) {
  model <- job$model
  k <- state_size(state)
  full <- with_full_covariance(model, k)
  if (is.null(full)) {
    return(NULL)
  }
  rows <- search_rows(job$data, model)
  extra <- parameter_count(full, k) - parameter_count(model, k)
  room <- nrow(rows$x) / thresholds$rows_per_parameter
  if (extra == 0 || parameter_count(full, 1) > room) {
    return(NULL)
  }
  em <- function(model, start) {
    problem <- new_problem(model, job$options$control)
    cpp_em(problem, start, rows, thresholds$em_rounds, thresholds$no_loss)
  }
  own <- em(model, state)
  mixture <- describe_state(new_problem(model), own$state)$mixture
  freed <- own$state
  freed$shapes <- law_shapes(full$family, mixture, new_problem(full))
  # Searching is worth while only if the components are tilted as they stand.
  gain <- own$value - em(full, freed)$value
  if (!isTRUE(gain > stats::qchisq(1 - thresholds$misfit_level, extra))) {
    return(NULL)
  }
  sizes <-
    Filter(function(size) parameter_count(full, size) <= room, seq_len(k))
  bic <- vapply(sizes, function(size) {
    fit_pilot(job$data, full, size, job$options[c("control", "seed")])$bic
  }, 1)
  own_bic <- bic_of(own$value, parameter_count(model, k), nrow(rows$x))
  if (min(bic) < own_bic - thresholds$decisive) {
    new_note("form", k = sizes[which.min(bic)])
  }
}

# NULL if the law has no such form, if the form holds known values, or if the
# group is too large to turn a covariance with each of `k` means.
with_full_covariance <- function(model, k) {
  law <- model$family
  if (is.null(law[["cov"]]) || !is.null(law[["sd"]]) || !is.null(model$fixed)) {
    return(NULL)
  }
  full <- revise(model, family = revise(law, cov = "full"))
  if (is_continuous(model$group) ||
    choose(model$group$dim + 1, 2) > limits$parameters) {
    return(NULL)
  }
  cost <-
    tryCatch(cpp_row_cost(new_problem(full)), foldmix_error = function(e) Inf)
  if (cost * k * thresholds$sample_rows <= thresholds$costs$instant) full
}

# A note if shifts by any amount fit the pilot clearly better with fewer
# components. That is tried if two means are alike but for part of a sample.
shift_note <- function(job, state) {
  model <- job$model
  whole <- model$group
  channels <- whole$channels %||% 1
  applies <- all(
    group_is(whole, "signals"), !is_continuous(whole),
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
