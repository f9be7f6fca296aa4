# Outliers: their share, which rows they are, and whether they ruined a fit.

# The mass that tapered moments miss counts only the outliers beyond their
# reach. The background's likeliest share of the pilot counts the near ones too.
outlier_share <- function(problem, state, pilot) {
  k <- state_size(state)
  state$weights <- c(without_background(state)$weights, 1)
  joint <- cpp_log_joint(problem, state, list(x = pilot))
  odds <- joint[, k + 1] - log_row_sums(joint[, seq_len(k), drop = FALSE])
  excess <- function(logit) {
    mean(stats::plogis(odds + logit)) - stats::plogis(logit)
  }
  if (excess(-20) <= 0 || excess(20) >= 0) {
    return(as.double(excess(-20) > 0))
  }
  stats::plogis(stats::uniroot(excess, c(-20, 20), tol = 1e-8)$root)
}

flag_outliers <- function(fit, points) {
  state <- fit$engine$state
  if (!has_background(state)) {
    abort("type = \"outlier\" needs a fit made with robust = \"taper\".")
  }
  # One row in n is the least share that could have been seen.
  share <- max(fit$mixture$outliers, 1 / fit$n)
  state$weights <- c((1 - share) * fit$mixture$prop, share)
  joint <- cpp_log_joint(bare_problem(fit), state, list(x = points))
  joint[, fit$k + 1] > log_row_sums(joint[, seq_len(fit$k), drop = FALSE])
}

# A few rows dominate a poor fit when the others are clearly likelier under a
# rough fit that sets those few aside.
dominance_note <- function(fit, switched) {
  if (fit$robust != "none" || !has_density(fit) ||
    !poor_or_stretched(fit, switched)) {
    return(NULL)
  }
  pilot <- fit$engine$pilot
  found <- survey(pilot, fit$n, fit$group, fit$family, "taper")
  rough <- find_starts(found, fit$k, fit$control)
  sample <- list(x = thin(pilot, 2048))
  log_density <- function(problem, state) {
    log_row_sums(cpp_log_joint(problem, state, sample)) +
      log_volume(problem$space)
  }
  state <- rough$states[[1]]
  joint <- cpp_log_joint(rough$problem, state, sample)
  inside <- max.col(joint, "first") <= fit$k
  gain <- log_density(rough$problem, without_background(state)) -
    log_density(bare_problem(fit), fit$engine$state)
  chance <- 2 * length(fit$coefficients) / sum(inside)
  few <- mean(inside) > 0.85 && !all(inside)
  if (few && isTRUE(mean(gain[inside]) > 0.04 + chance)) {
    paste(
      "A few extreme rows dominate this fit. Use robust = \"taper\" for",
      "outliers, or \"catoni\" or \"mom\" for heavy tails."
    )
  }
}

# Whether the model is rejected, or rows far from the rest set the scale.
poor_or_stretched <- function(fit, switched) {
  norms <- rowSums(to_standard(fit$engine$pilot, fit$engine$space)^2)
  isTRUE(switched) || isTRUE(j_p_value(fit$engine) < 1e-3) ||
    sum(norms[cpp_bulk(norms)]) < 0.5 * sum(norms)
}
