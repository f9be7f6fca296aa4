#' Choose the number of components
#'
#' Fits every `k` from one stack, made in one pass, and compares them. Giving
#' [foldmix()] several `k` does the same and returns the chosen fit.
#'
#' The residual `r(k)` is the distance from the stack to the nearest mixture of
#' `k` components, in one whitened norm for all `k`; it never increases. The
#' rules are:
#'
#' * `"threshold"`: the least `k` with `r(k)` below
#'   `1.2 * (sqrt(a) + a)`, where `a = (moments + log(n)) / n`. The threshold
#'   ignores how many parameters were fitted, so a `k` whose own J-test has a
#'   p-value under 0.0001 does not pass either.
#' * `"j_test"`: the least `k` whose J-test does not reject at level `alpha`.
#' * `"bic"`, `"icl"`: the least criterion, with the likelihood taken at the
#'   estimates. These read the rows again, and are the only rules for
#'   `method = "ml"`.
#'
#' Under the first two, a candidate must also be `sound`: no variance may have
#' collapsed, and it must not be much less likely than the rows allow.
#'
#' Real data are never exactly such a mixture, so with many rows no `k` may
#' pass the first two rules. The result then says so, with a warning, and
#' recommends the least `k` whose `misfit` is within `tolerance` and is not cut
#' to a third by the next `k`. Misfit is `sqrt(r^2 - df / n)`: the most standard
#' deviations by which any combination of the moments is off, beyond chance. It
#' does not grow with `n`. If no `k` is that close, the recommendation is the
#' least that makes 90% of the fall in `r^2` over the range tried.
#'
#' The `margin` is the residual of the next smaller `k`. When it is under twice
#' the threshold, or the chosen `k` has a p-value under 0.001, the result says
#' that the data cannot firmly decide.
#'
#' @inheritParams foldmix
#' @param k Whole numbers: the candidates. Those too large for any affordable
#'   stack are left out, with a note.
#' @param ... Further arguments of [foldmix()].
#' @param rule String: see below. The default is `"threshold"` for moments and
#'   `"bic"` for the likelihood.
#' @param alpha Probability: the level of the J-tests.
#' @param tolerance Positive number: the misfit to accept when no `k` passes.
#' @return A `foldmix_selection` list: the chosen `k` and its `fit`; the `table`
#'   of all candidates; the `rule`, `threshold` and `margin`; `passed`, whether
#'   any candidate passed; `decisive`; and `notes` in words.
#' @examples
#' set.seed(1)
#' x <- abs(c(rnorm(1200, 0.8), rnorm(800, 3, 0.6)))
#' chosen <- select_k(x, group_sign(1), k = 1:4)
#' chosen
#' plot(chosen)
#' @export
select_k <- function(x, group, k = 1:5, ..., rule = NULL, alpha = 0.01,
                     tolerance = 0.25, control = foldmix_control()) {
  settings <- list(
    rule = if (!is.null(rule)) {
      check_choice(rule, "rule", c("threshold", "j_test", "bic", "icl"))
    },
    alpha = check_probability(alpha, "alpha"),
    tolerance = check_number(tolerance, "tolerance", 0, strict = TRUE)
  )
  call <- match.call()
  frame <- foldmix_frame(x, group, k, ..., control = control)
  fit <- choose_k(read_arguments(frame, call), settings)
  # The fit stands alone, as if that k had been asked for.
  call[[1]] <- quote(foldmix)
  call$k <- fit$k
  call[intersect(names(call), names(settings))] <- NULL
  revise(fit$selection, fit = revise(fit, call = call, selection = NULL))
}

choose_k <- function(job, settings = formals(select_k)) {
  by_likelihood <- job$options$method == "ml"
  rule <- settings$rule %||% if (by_likelihood) "bic" else "threshold"
  uses_rows <- rule %in% c("bic", "icl")
  if (by_likelihood && !uses_rows) {
    abort("With method = \"ml\", `rule` must be \"bic\" or \"icl\".")
  }
  if (uses_rows && is.null(job$data$rows)) {
    abort("rule = \"", rule, "\" needs the rows as `x`, not a stack.")
  }
  compare <- if (by_likelihood) likelihood_candidates else moment_candidates
  candidates <- compare(job$data, job$model, feasible_k(job), job$options)
  table <- candidates$table
  if (uses_rows) table <- cbind(table, information_criteria(candidates, job))
  selection <- apply_rule(
    table, rule, candidates$threshold, settings, setdiff(job$k, table$k)
  )
  if (!selection$passed) warn(selection$notes[1])
  first <- candidates$estimates[[match(selection$k, table$k)]]
  estimate <- estimate_mixture(
    job$data, job$model, selection$k, job$options, first
  )
  finish_fit(job, estimate, selection)
}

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
  needs <- parameter_count(job$model$family, job$model$group, k)
  k[k == min(k) | pmax(k, needs / job$model$group$dim) < job$data$distinct]
}

candidate_parameters <- function(model, k, method) {
  parameter_count(model$family, model$group, k, wants_background(model, method))
}

likelihood_candidates <- function(data, model, k, options) {
  list(
    estimates = each_k(k, function(i) solve_ml(data, model, k[i], options)),
    table = data.frame(k = k, parameters = candidate_parameters(model, k, "ml"))
  )
}

moment_candidates <- function(data, model, k, options) {
  starts <- each_k(k, function(i) starts_for(data, model, k[i], options))
  stack <- shared_stack(data, model, starts, k, options)
  sample <- efficient_whitener(
    stack$summary$covariance, new_weight(stack, options)
  )
  # A candidate needs a moment to spare, or it would pass by construction.
  k <- k[k == min(k) | candidate_parameters(model, k, "gmm") < nrow(sample)]
  estimates <- each_k(k, function(i) {
    solve_gmm(data, model, stack, starts[[i]], options, check = i == 1)
  })
  problems <- lapply(estimates, moment_problem, model, options$control)
  tests <- Map(gmm_inference, problems, estimates)
  p_values <- vapply(tests, j_p_value, 1)
  sound <- unlist(Map(function(problem, estimate, test) {
    length(collapsed_components(problem, estimate$state, test$bread)) == 0 &&
      !has_note(estimate$notes, "unlikely")
  }, problems, estimates, tests))
  # The weight is the covariance of the first model that fits, if any does.
  fitting <- which(p_values > thresholds$misfit_level & sound)[1]
  whitener <- if (!is.na(fitting)) {
    tests[[fitting]]$efficient %||% problems[[fitting]]$whitener
  } else if (variances_only(stack$summary)) {
    problems[[length(k)]]$whitener
  }
  problem <- revise(problems[[1]], whitener = whitener %||% sample)
  moments <- nrow(problem$whitener)
  parameters <- candidate_parameters(model, k, "gmm")
  # A noisy long-run weight inflates every residual.
  squares <- residual_curve(problem, estimates, bulk_of(data, model)) /
    stack$n / (1 + moments / tests[[1]]$t_df)
  list(
    estimates = estimates, threshold = residual_threshold(moments, stack$n),
    table = data.frame(
      k = k, parameters = parameters, residual = sqrt(squares),
      J = pluck_number(tests, "statistic"), df = pluck_number(tests, "df"),
      p_value = p_values, sound = sound,
      misfit = sqrt(pmax(squares - pmax(moments - parameters, 1) / stack$n, 0))
    )
  )
}

# A stack that is efficient for the likeliest k, with room for the largest k
# that any affordable stack has room for.
shared_stack <- function(data, model, starts, k, options) {
  likeliest <- if (length(k) > 1) which.min(pluck_number(starts, "bic"))
  for (i in rev(seq_along(k))) {
    attempt <- tryCatch(
      stack_for(data, model, starts[[min(i, likeliest)]], k[i], options, 1),
      foldmix_unidentified = function(error) if (i == 1) stop(error)
    )
    if (!is.null(attempt)) {
      return(attempt)
    }
  }
}

# The least criterion for each candidate under one weight. Each also starts from
# the one before it with a Frank-Wolfe atom added.
residual_curve <- function(problem, estimates, bulk) {
  values <- numeric(length(estimates))
  previous <- NULL
  for (i in seq_along(estimates)) {
    own <- estimates[[i]]$state
    grown <- if (i > 1 && state_size(own) == state_size(previous) + 1) {
      list(with_best_atom(problem, previous, bulk))
    }
    solutions <- cpp_minimise(problem, c(list(own), grown))
    best <- solutions[[which.min(pluck_number(solutions, "value"))]]
    values[i] <- best$value
    previous <- best$state
  }
  cummin(values)
}

information_criteria <- function(candidates, job) {
  rows <- job$data$rows
  n <- job$data$count
  problem <- new_problem(job$model, job$options$control)
  total <- function(logs) {
    sum(logs * (rows$weights %||% 1)) + n * log_volume(problem$space)
  }
  do.call(rbind, Map(function(estimate, parameters) {
    joint <- cpp_log_joint(problem, estimate$state, rows)
    # The likelihood of a collapsed component is unbounded and means nothing.
    collapsed <- any_collapsed(problem, estimate$state)
    penalty <- if (collapsed) Inf else log(n) * parameters
    likelihood <- total(log_row_sums(joint))
    data.frame(
      logLik = likelihood, bic = penalty - 2 * likelihood,
      icl = penalty - 2 * total(row_max(joint))
    )
  }, candidates$estimates, candidates$table$parameters))
}
