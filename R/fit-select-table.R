# This file builds the table that compares the candidates: their BIC (Schwarz,
# 1978) and ICL (Biernacki, Celeux and Govaert, 2000), and their residuals and
# J-tests (Hansen, 1982) on one stack of moments.

each_k <- function(k, f) {
  tick <- progress_ticker("Candidates for k")
  lapply(seq_along(k), function(i) {
    on.exit(tick(i, length(k)))
    f(i)
  })
}

# The candidates that the rows can support at all.
feasible_k <- function(job) {
  k <- job$k
  k[k == min(k) | vapply(k, is_feasible, TRUE, model = job$model, job$data)]
}

# The table, with a row for each candidate that it has room for. If there is a
# `stack`, its attribute `threshold` is that of the residuals.
candidate_table <- function(job, candidates, stack, rule) {
  by_likelihood <- !uses_moments(rule)
  matching <- is.null(candidates[[1]]$estimate)
  pilots <- pluck(candidates, "pilot")
  jobs <- lapply(candidates, function(one) revise(job, model = one$model))
  k <- unlist(pluck(candidates, "k"))
  table <-
    data.frame(k, parameters = mapply(candidate_parameters, pilots, jobs))
  if (!is.null(job$forms)) {
    table <- data.frame(candidate_forms(candidates)[1:3], table)
  }
  sample <- if (!is.null(stack)) {
    efficient_whitener(stack$summary$covariance, new_weight(stack, job$options))
  }
  # Matched moments need one to spare, or they would pass by construction.
  if (matching) table <- table[k == min(k) | table$parameters < nrow(sample), ]
  options <- rough_options(job$options)
  estimates <- each_k(table$k, function(i) {
    candidates[[i]]$estimate %||%
      solve_gmm(job$data, job$model, stack, pilots[[i]], options, i == 1)
  })
  criteria <- if (by_likelihood) {
    rows <- lapply(seq_along(estimates), function(i) {
      counted <- if (!matching) table$parameters[i]
      information_criteria(estimates[[i]], k[i], jobs[[i]], counted)
    })
    list2DF(do.call(Map, c(c, rows)))
  }
  moments <- if (matching) {
    matched_columns(job, estimates, pilots, table, sample)
  } else {
    sound <- is.finite(pluck_number(candidates, "bic"))
    best <- estimates[[which.min(criteria$bic)]]
    shown_columns(job, estimates, stack, best, table$parameters, sound)
  }
  structure(
    do.call(cbind, c(list(table, moments), if (by_likelihood) list(criteria))),
    threshold = attr(moments, "threshold")
  )
}

# An estimate is sound if no component was lost, rests on too few rows for its
# likelihood to count, or in a robust fit lies among the outliers.
sound_estimate <- function(estimate, k, job) {
  problem <-
    new_problem(job$model, rows = job$data$rows, stack = estimate$stack)
  state_size(estimate$state) == k && !has_note(estimate$notes, "unlikely") &&
    !cpp_degenerate(problem, estimate$state) &&
    (job$model$robust == "none" || within_bulk(estimate$state, problem, job))
}

within_bulk <- function(state, problem, job) {
  bulk <- to_standard(bulk_of(job$data, job$model), problem$space)
  spreads <- cpp_describe(problem, state, NULL)$spreads
  support_of(problem$family)$angular ||
    all(colSums(state$locations^2) + spreads^2 <= max(rowSums(bulk^2)))
}

# Gives the table's columns for candidates that were fitted by moments. Each is
# tested under its own weight matrix.
matched_columns <- function(job, estimates, pilots, table, sample) {
  problems <- lapply(estimates, moment_problem, job$model, job$options$control)
  tests <- Map(gmm_inference, problems, estimates)
  p_values <- vapply(tests, j_p_value, 1)
  sound <- vapply(seq_along(tests), function(i) {
    # By default, moments that go astray hand over to the pilot's fit.
    if (job$options$method == "auto") {
      return(is.finite(pilots[[i]]$bic))
    }
    state <- estimates[[i]]$state
    sound_estimate(estimates[[i]], table$k[i], job) &&
      length(collapsed_components(problems[[i]], state, tests[[i]]$bread)) == 0
  }, TRUE)
  # The weight is the covariance of the first model that fits, if any does.
  fitting <- which(p_values > thresholds$misfit_level & sound)[1]
  whitener <- if (!is.na(fitting)) {
    tests[[fitting]]$efficient %||% problems[[fitting]]$whitener
  } else if (variances_only(problems[[1]]$summary)) {
    problems[[length(problems)]]$whitener
  }
  problem <- revise(problems[[1]], whitener = whitener %||% sample)
  # A noisy long-run weight inflates every residual.
  values <- residual_curve(problem, estimates, job) /
    (1 + nrow(problem$whitener) / tests[[1]]$t_df)
  residual_columns(
    problem, values, table$parameters, pluck_number(tests, "statistic"),
    pluck_number(tests, "df"), p_values, sound
  )
}

# Gives the table's columns on moments for candidates that were fitted by
# likelihood, under the weight matrix of the `best` of them.
shown_columns <- function(job, estimates, stack, best, parameters, sound) {
  weight <- with_stack(best, stack, job$model, job$options)$weight
  if (is.null(weight)) {
    return(data.frame(sound))
  }
  problem <- new_problem(job$model, stack = stack, whitener = weight$whitener)
  values <- residual_curve(problem, estimates, job, grow = FALSE)
  df <- nrow(weight$whitener) - parameters
  p_values <- stats::pchisq(values, ifelse(df > 0, df, NA), lower.tail = FALSE)
  residual_columns(problem, values, parameters, values, df, p_values, sound)
}

residual_columns <- function(problem, values, parameters, statistic, df,
                             p_value, sound) {
  moments <- nrow(problem$whitener)
  n <- problem$summary$count
  misfit <- sqrt(pmax(values - pmax(moments - parameters, 1), 0) / n)
  structure(
    data.frame(
      residual = sqrt(values / n), J = statistic, df, p_value, sound, misfit
    ),
    threshold = residual_threshold(moments, n)
  )
}

# The least criterion for each candidate under one weight. With `grow`, until
# one fits, each also starts from the one before it with a Frank-Wolfe atom
# added.
residual_curve <- function(problem, estimates, job, grow = TRUE) {
  problem <- revise(
    problem,
    tolerance = thresholds$no_loss,
    max_iterations = thresholds$residual_steps[2 - grow]
  )
  values <- numeric(length(estimates))
  previous <- NULL
  for (i in seq_along(estimates)) {
    own <- estimates[[i]]$state
    problem <- revise(problem, strata = estimates[[i]]$pins)
    grown <- if (grow && i > 1 && state_size(own) == state_size(previous) + 1) {
      list(with_best_atom(problem, previous, bulk_of(job$data, job$model)))
    }
    solutions <- cpp_minimise(problem, c(list(own), grown))
    best <- solutions[[which.min(pluck_number(solutions, "value"))]]
    values[i] <- best$value
    previous <- best$state
    grow <- grow && best$value > nrow(problem$whitener)
  }
  cummin(values)
}

information_criteria <- function(estimate, k, job, parameters = NULL) {
  rows <- job$data$rows
  n <- job$data$count
  problem <- new_problem(job$model, job$options$control)
  joint <- cpp_log_joint(problem, estimate$state, rows)
  total <- function(logs) {
    sum(logs * (rows$weights %||% 1)) + n * log_volume(problem$space)
  }
  # The likelihood of a collapsed component is unbounded and means nothing.
  collapsed <- any_collapsed(problem, estimate$state)
  if (collapsed) parameters <- Inf
  parameters <- parameters %||% estimate_parameters(estimate, job$model, k)
  likelihood <- total(log_row_sums(joint))
  list(
    logLik = likelihood, bic = bic_of(-2 * likelihood, parameters, n),
    icl = bic_of(-2 * total(row_max(joint)), parameters, n)
  )
}

# The columns of `table` that describe one fit, and not the shared stack.
fitted_row <- function(job, k, estimate, inference, table) {
  sound <- sound_estimate(estimate, k, job) &&
    !has_note(inference$notes, "collapsed")
  c(
    list(
      sound = sound, parameters = estimate_parameters(estimate, job$model, k)
    ),
    if (!is.null(table$J) && isTRUE(inference$df > 0)) {
      list(
        J = inference$statistic, df = inference$df,
        p_value = j_p_value(inference)
      )
    },
    if (!is.null(table$bic)) information_criteria(estimate, k, job)
  )
}
