# This file computes profile intervals, which hold where Wald intervals do not,
# as near a mirror or a bound. The core finds each
# end, in src/inference/profile.h.

profile_intervals <- function(fit, wanted, level) {
  ends <- coefficient_ends(fit, wanted, level)
  warn_if_failed(ends, names(fit$coefficients)[wanted])
  open_ends(ends)
}

# This profiles the `wanted` coefficients, each until the criterion has risen by
# `reach` squared times its cut-off.
coefficient_ends <- function(fit, wanted, level, reach = 1) {
  slopes <- natural_slopes(fit, bare_problem(fit))[wanted, , drop = FALSE]
  table <- lapply(coefficient_table(fit), `[`, wanted)
  cutoffs <- reach^2 * interval_cutoffs(
    fit, level, slopes, coefficient_rows(fit)[wanted],
    unseen = never_made(fit)[wanted] |
      (table$role == "outliers" & has_no_outliers(fit))
  )
  owned <- !table$role %in% c("share", "transition") & table$component <= fit$k
  places <- Map(list, place = table$place, owner = table$component * owned)
  # What rests on one cluster has no cut-off, and is open on both sides.
  open <- cutoffs[, 1] == Inf
  cutoffs[open, ] <- thresholds$no_loss
  ends <- profile_ends(fit, places, cutoffs, level)
  ends$open[open, ] <- TRUE
  means <- table$role == "mean"
  offsets <- ifelse(means, mean_offset(fit)[table$entry], 0)
  ends$value <- around(ends$value + offsets, fit$coefficients[wanted])
  if (has_angles(fit)) {
    # A coordinate of a direction ends at one, where a solver has no slope.
    whole <- means &
      ends$value * c(-1, 1)[col(ends$value)] > 1 - thresholds$negligible
    ends$value[whole & ends$failed] <- sign(ends$value[whole & ends$failed])
    ends$failed[whole] <- FALSE
  }
  ends
}

around <- function(ends, estimate) {
  cbind(pmin(ends[, 1], estimate), pmax(ends[, 2], estimate))
}

open_ends <- function(ends) {
  ifelse(ends$open, c(-Inf, Inf)[col(ends$value)], ends$value)
}

warn_if_failed <- function(ends, terms) {
  failed <- unique(terms[rowSums(ends$failed) > 0])
  if (length(failed) > 0) {
    warn(
      "The profile of ", toString(failed, 100), " did not converge, so its ",
      "interval may be too short. Simplify the model."
    )
  }
}

# This finds the outermost ends of the profiles from the estimate and from any
# rival optima. It gives the fields of a ProfileEnd in src/inference/profile.h,
# each as a matrix with a row for each of the `quantities` and a column for each
# side.
profile_ends <- function(fit, quantities, cutoffs, level) {
  local_progress("Profiling")
  state <- fit$estimate$state
  problem <- with_fewest_rows(problem_of(fit, on_strata = FALSE), list(state))
  # Only an efficient weight puts the criterion on the chi-squared scale. A
  # one-step or bias-corrected estimate is not at its minimum, so that is found
  # again.
  if (is.null(problem$rows) || !is.null(fit$bias)) {
    whitener <- fit$inference$efficient %||% problem$whitener
    problem <- revise(problem, whitener = whitener)
    state <- cpp_minimise(problem, list(state))[[1]]$state
  }
  # The ends are sought on any binned rows, and sought again on the exact rows
  # if those disagree.
  rough <-
    revise(problem, rows = problem$binned %||% problem$rows, binned = NULL)
  modes <- c(
    list(list(state = state, frames = fit$frames)),
    rival_modes(fit, rough, state, level),
    lapply(fit$inference$rivals, shown_like, problem = problem, fit = fit)
  )
  find <- function(problem, batch) {
    found <- lapply(modes, function(mode) {
      cpp_profile(
        problem, mode$state, mode$frames, quantities[batch],
        take_rows(cutoffs, batch)
      )
    })
    Reduce(\(a, b) Map(further_end, a, b, c(-1, 1)), found)
  }
  tick <- progress_ticker("Profiles")
  places <- seq_along(quantities)
  ends <- list()
  for (batch in split(places, (places - 1) %/% thresholds$profile_batch)) {
    found <- find(rough, batch)
    if (!cpp_bins_hold(problem, c(list(state), pluck(found, "nearest")))) {
      found <- find(revise(problem, binned = NULL), batch)
    }
    ends <- c(ends, found)
    tick(max(batch), length(places))
  }
  fields <- stats::setNames(nm = setdiff(names(ends[[1]]), "nearest"))
  lapply(fields, function(field) {
    matrix(unlist(pluck(ends, field)), ncol = 2, byrow = TRUE)
  })
}

further_end <- function(a, b, side) {
  if (b$open > a$open || (!a$open && side * b$value > side * a$value)) b else a
}

# This searches for other optima that the data cannot exclude, and labels them
# as the fit is. A doubtful component may owe its place to chance, which lowers
# the deviance by a chi-squared on its own parameters. A small one can pick its
# few rows, and so gain up to BIC's penalty.
rival_modes <- function(fit, problem, state, level) {
  if (!any(doubtful_components(fit)) || "pinned" %in% fit$parameters$status ||
    !law_can(fit$family, "starts")) {
    return(NULL)
  }
  size <- component_size(fit)
  small <- min(component_rows(fit)) < thresholds$rows_per_parameter * size
  limit <- max(stats::qchisq(level, size), small * size * log(fit$n)) *
    design_effect(fit$inference) * (1 + size / min(coefficient_rows(fit)))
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

# A mean that is held on its mirror has no variance across it, and nor has a
# share or a probability of zero. In such a fit, this raises the `variances`
# until normal intervals would cover the given `intervals`.
widened_variances <- function(fit, variances, intervals, level = 0.95) {
  no_share <-
    any(fit$mixture$prop == 0 & is_labelled(fit)) || has_no_outliers(fit)
  at_bound <- has_note(fit$remarks, c("at_bound", "never_made"))
  if (!on_mirror(fit) && !no_share && !at_bound) {
    return(variances)
  }
  reach <- row_max(abs(intervals - fit$coefficients))
  pmax(variances, (reach / stats::qnorm((1 + level) / 2))^2)
}

# These standard errors are widened to agree with some `intervals` at a `level`.
reported_errors <- function(fit, intervals = confint(fit), level = 0.95) {
  sqrt(widened_variances(fit, standard_errors(fit)^2, intervals, level))
}
