# This file flags the outliers of a robust fit, and checks whether a few rows
# have spoilt a fit that was not robust.

# A row is flagged if it is likelier to be an outlier than to come from any of
# the components.
flag_outliers <- function(fit, rows) {
  state <- fit$estimate$state
  if (!has_background(state)) {
    abort("type = \"outlier\" needs a fit made with robust = \"taper\".")
  }
  # One row in n is the least share that could have been seen.
  if (fit$mixture$outliers < 1 / fit$n) state$weights[fit$k + 1] <- 1 / fit$n
  joint <- recorded_joint(fit, rows, state)
  joint[, fit$k + 1] > log_row_sums(joint[, seq_len(fit$k), drop = FALSE])
}

# A few rows dominate a fit when the others are clearly likelier under a rough
# fit that sets those few aside. That is tried if the fit is `poor`, or if rows
# far from the rest set the scale.
dominance_note <- function(data, model, state, poor, options) {
  norms <- rowSums(to_standard(data$pilot, model$space)^2)
  stretched <- sum(norms[in_bulk(norms)]) < sum(norms) / 2
  can_be_robust <- all(
    model$robust == "none", law_can(model$family, "density"),
    is_plain(model)
  )
  if (!can_be_robust || !(poor || stretched)) {
    return(NULL)
  }
  k <- state_size(state)
  data <- revise(data, stack = NULL)
  sturdy <- revise(remodel(model, data, "taper"), near_outliers = NULL)
  rough <- fit_pilot(data, sturdy, k, options[c("control", "seed")])
  sample <- list(x = thin(data$pilot, 2 * thresholds$sample_rows))
  joint <- function(model, state) {
    cpp_log_joint(new_problem(model), state, sample) + log_volume(model$space)
  }
  inside <- max.col(joint(rough$model, rough$states[[1]]), "first") <= k
  cleaned <- joint(rough$model, without_background(rough$states[[1]]))
  gain <- log_row_sums(cleaned) - log_row_sums(joint(model, state))
  chance <- 2 * length(flatten_state(state)) / sum(inside)
  few <- mean(inside) > thresholds$dominated_share && !all(inside)
  if (few && isTRUE(mean(gain[inside]) > thresholds$dominated_gain + chance)) {
    new_note("dominated")
  }
}

# Rows at which a user's density is at its floor have no pull on the estimate.
underflow_note <- function(problem, state) {
  if (is.null(problem$callbacks) || is.null(problem$rows)) {
    return(NULL)
  }
  logs <- row_max(cpp_log_joint(problem, state, problem$rows))
  above <- logs + log_volume(problem$space) - log(thresholds$least_density)
  if (any(above < 1e-6 & above > log(thresholds$negligible))) {
    new_note("underflow")
  }
}
