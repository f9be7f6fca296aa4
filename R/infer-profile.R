# Profile intervals, and the cut-offs that make them hold where mirrors meet.

profile_intervals <- function(fit, wanted, level) {
  problem <- problem_of(fit, on_strata = FALSE)
  state <- fit$estimate$state
  # Only an efficient weight puts the criterion on the chi-squared scale. One
  # step, or a correction for bias, has left its minimum.
  if (is.null(problem$rows) || !is.null(fit$bias)) {
    whitener <- fit$inference$efficient %||% problem$whitener
    problem <- revise(problem, whitener = whitener)
    state <- cpp_minimise(problem, list(state))[[1]]$state
  }
  inflation <- cutoff_inflation(fit, level)
  cutoffs <- vapply(0:fit$inference$allowances$depth, corner_cutoff, 1, level)
  flat <- which(fit$layout$reported)
  modes <- c(
    list(list(state = state, frames = fit$frames)),
    rival_modes(fit, problem, state, level)
  )
  tick <- progress_ticker("Profile intervals")
  ends <- matrix(0, length(flat), 2)
  done <- 0
  owners <- coefficient_owners(fit) * (coefficient_ranges(fit) != "share")
  focused <- can_focus(fit, problem) && any(owners[wanted] > 0)
  squares <- if (focused) cpp_score_squares(problem, state)
  for (batch in split(wanted, owners[wanted])) {
    owner <- owners[batch[1]]
    focus <- if (focused && owner > 0) {
      list(component = owner, squares = squares)
    }
    found <- do.call(cbind, lapply(modes, function(mode) {
      cpp_profile(
        problem, mode$state, mode$frames, flat[batch], inflation[batch],
        cutoffs, focus
      )
    }))
    ends[batch, ] <- cbind(-row_max(-found), row_max(found))
    tick(done <- done + length(batch), length(wanted))
  }
  means <- coefficient_ranges(fit) == "mean"
  ends[means, ] <- ends[means, ] + mean_offset(fit)[mean_entries(fit)]
  estimate <- fit$coefficients
  cbind(pmin(ends[, 1], estimate), pmax(ends[, 2], estimate))[wanted, ]
}

# Whether the other components adjust so little to a change in one that the
# likelihood is quadratic in them; see src/inference/stand_ins.h.
can_focus <- function(fit, problem) {
  tied <- any(
    fit$family$equal && length(fit$estimate$state$shapes) > 0,
    c("truncation", "shares") %in% model_uses(fit), is_labelled(fit)
  )
  many <- component_rows(fit) >= thresholds$focus_rows * component_size(fit)
  outliers <- fit$estimate$state$weights[-seq_len(fit$k)] * fit$n
  fit$k > 1 && !is.null(problem$rows) && !tied && !fit$inference$singular &&
    all(many, outliers >= thresholds$focus_rows, !doubtful_components(fit))
}

# Other optima that the data cannot exclude, labelled as the fit is. A doubtful
# component may owe its place to chance, which gains it a chi-squared on its own
# parameters.
rival_modes <- function(fit, problem, state, level) {
  pinned <- pinned_dimensions(fit) > 0
  if (!any(doubtful_components(fit)) || any(pinned) ||
    !law_can(fit$family, "starts")) {
    return(NULL)
  }
  limit <- stats::qchisq(level, component_size(fit)) *
    (1 + component_size(fit) / min(coefficient_rows(fit)))
  options <- list(control = fit$control, seed = 1L)
  search <- fit_pilot(fit[c("pilot", "sample")], fit, fit$k, options)
  close <- search$states[search$values < search$values[1] + limit]
  close <-
    Filter(\(rival) length(rival$weights) == length(state$weights), close)
  found <- cpp_minimise(problem, c(list(state), close))
  values <- pluck_number(found, "value")
  distinct <- !duplicated(round((values - values[1]) / thresholds$no_loss))
  kept <- setdiff(which(distinct & values < values[1] + limit), 1)
  lapply(utils::head(found[kept], thresholds$rival_modes), function(rival) {
    shown_like(problem, rival$state, fit)
  })
}

# Where the true mean is on mirrors that take away `depth` dimensions, the rise
# at a true coefficient is at most the rise from holding the mean there, plus a
# chi-squared. The first is taken as an even mix of chi-squared laws on `depth`
# degrees of freedom and on one fewer, which bounds it for a convex cone
# (Perlman).
corner_cutoff <- function(depth, level) {
  ends <- stats::qchisq(level, depth + 0:1)
  if (depth == 0) {
    return(ends[2])
  }
  excess <- function(cutoff) mean(stats::pchisq(cutoff, depth + 0:1)) - level
  stats::uniroot(excess, ends, tol = 1e-6)$root
}

# For each coefficient, Bartlett's allowance for few rows, which is about their
# parameters over their number, times how much more it varies than the
# criterion's curvature says where there is reason to think that it does.
cutoff_inflation <- function(fit, level) {
  found <- fit$inference
  tail <- (1 + level) / 2
  few <- (stats::qt(tail, found$t_df) / stats::qnorm(tail))^2 *
    (1 + component_size(fit) / coefficient_rows(fit))
  doubtful <- is.finite(found$t_df) || found$allowances$misfit
  if (!doubtful || (fit$method == "gmm" && !is.null(found$efficient))) {
    return(few)
  }
  curvature <- diag(coefficient_covariance(fit, found$bread))
  few * pmax(diag(fit$vcov) / curvature, 1, na.rm = TRUE)
}

# Holding a mean on its mirror gives it no variance at all across the mirror,
# and likewise for a share of zero.
widen_covariance <- function(fit, intervals, level) {
  covariance <- fit$vcov
  if (!on_mirror(fit) && all(fit$mixture$prop > 0 | !is_labelled(fit))) {
    return(covariance)
  }
  reach <- row_max(abs(intervals - fit$coefficients))
  diag(covariance) <- pmax(
    diag(covariance), (reach / stats::qnorm((1 + level) / 2))^2
  )
  covariance
}
