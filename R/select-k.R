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
  control <- check_control(control)
  control$selection <- list(
    rule = if (!is.null(rule)) {
      check_choice(rule, "rule", c("threshold", "j_test", "bic", "icl"))
    },
    alpha = check_probability(alpha, "alpha"),
    tolerance = check_number(tolerance, "tolerance", 0, strict = TRUE)
  )
  fit <- foldmix(x, group, k, ..., control = control)
  selection <- fit$selection
  fit$selection <- NULL
  fit$call <- match.call()
  fit$call[[1]] <- quote(foldmix)
  fit$call$k <- fit$k
  fit$call[intersect(names(fit$call), c("rule", "alpha", "tolerance"))] <- NULL
  selection$fit <- fit
  selection
}

choose_k <- function(request) {
  settings <- request$control$selection %||%
    lapply(formals(select_k)[c("alpha", "tolerance")], eval)
  by_likelihood <- request$method == "ml"
  rule <- settings$rule %||% if (by_likelihood) "bic" else "threshold"
  uses_rows <- rule %in% c("bic", "icl")
  if (by_likelihood && !uses_rows) {
    abort("With method = \"ml\", `rule` must be \"bic\" or \"icl\".")
  }
  if (uses_rows && is.null(request$rows)) {
    abort("rule = \"", rule, "\" needs the rows as `x`, not a stack.")
  }
  candidates <- if (by_likelihood) {
    likelihood_candidates(request)
  } else {
    moment_candidates(request)
  }
  table <- candidates$table
  if (uses_rows) {
    table <- cbind(table, information_criteria(candidates$solved, request))
  }
  selection <- apply_rule(table, rule, candidates$threshold, settings)
  skipped <- setdiff(request$k, table$k)
  if (length(skipped) > 0) {
    selection$notes <- c(selection$notes, paste0(
      "Left out k = ", toString(skipped),
      ": more than the stack or the rows can identify."
    ))
  }
  if (!selection$passed) warn(selection$notes[1])
  fit <- finish_fit(request, candidates$solved[[match(selection$k, table$k)]])
  fit$notes <- c(fit$notes, selection$notes)
  fit$selection <- selection
  fit
}

each_k <- function(k, f) {
  tick <- progress_ticker("Candidates for k")
  lapply(seq_along(k), function(i) {
    on.exit(tick(i, length(k)))
    f(i)
  })
}

# The candidates that the rows can support at all.
feasible_k <- function(request) {
  found <- request$survey
  needs <- parameter_count(found$family, found$group, request$k)
  request$k[
    request$k == min(request$k) |
      pmax(request$k, needs / found$group$dim) < found$distinct
  ]
}

likelihood_candidates <- function(request) {
  k <- feasible_k(request)
  list(
    solved = each_k(k, function(i) solve_ml(request, k[i])),
    table = data.frame(k = k, parameters = candidate_parameters(request, k))
  )
}

candidate_parameters <- function(request, k) {
  parameter_count(
    request$family, request$group, k, wants_background(request$survey)
  )
}

moment_candidates <- function(request) {
  k <- feasible_k(request)
  starts <- each_k(k, function(i) request_starts(request, k[i]))
  stack <- shared_stack(request, starts, k)
  sample <- efficient_whitener(
    stack$summary$covariance, weighting_of(request, stack)
  )
  # A candidate needs a moment to spare, or it would pass by construction.
  k <- k[k == min(k) | candidate_parameters(request, k) < nrow(sample)]
  solved <- each_k(k, function(i) {
    solve_gmm(request, stack, starts[[i]], check = i == 1)
  })
  tests <- lapply(solved, function(one) {
    gmm_inference(one$problem, one$solution$state, one$weighting, stack)
  })
  p_values <- vapply(tests, j_p_value, 1)
  sound <- unlist(Map(function(one, test) {
    collapsed <- collapsed_components(
      one$problem, one$solution$state, test$bread
    )
    length(collapsed) == 0 && !one$unlikely
  }, solved, tests))
  # The weight is the covariance of the first model that fits, if any does.
  fitting <- which(p_values > 1e-3 & sound)[1]
  problem <- solved[[1]]$problem
  problem$whitener <- if (is.na(fitting)) {
    if (variances_only(stack$summary)) {
      solved[[length(k)]]$problem$whitener
    } else {
      sample
    }
  } else {
    tests[[fitting]]$efficient %||% solved[[fitting]]$problem$whitener
  }
  moments <- nrow(problem$whitener)
  parameters <- candidate_parameters(request, k)
  df <- pmax(moments - parameters, 1)
  # A noisy long-run weight inflates every residual.
  noise <- tests[[1]]$t_df
  squares <- residual_curve(problem, solved, request) / stack$n /
    (1 + moments / noise)
  list(
    solved = solved, threshold = residual_threshold(moments, stack$n),
    table = data.frame(
      k = k, parameters = parameters, residual = sqrt(squares),
      J = pluck_number(tests, "statistic"), df = pluck_number(tests, "df"),
      p_value = p_values, sound = sound,
      misfit = sqrt(pmax(squares - df / stack$n, 0))
    )
  )
}

residual_threshold <- function(moments, n) {
  share <- (moments + log(n)) / n
  1.2 * (sqrt(share) + share)
}

# A stack that is efficient for the likeliest k, with room for the largest k
# that any affordable stack has room for.
shared_stack <- function(request, starts, k) {
  likeliest <- which.min(pluck_number(starts, "bic"))
  for (i in rev(seq_along(k))) {
    attempt <- tryCatch(
      request_stack(request, starts[[min(i, likeliest)]], k[i], spare = 1),
      foldmix_unidentified = function(error) if (i == 1) stop(error)
    )
    if (!is.null(attempt)) {
      return(attempt)
    }
  }
}

# The least criterion for each candidate under one weight. Each also starts from
# the one before it with a Frank-Wolfe atom added.
residual_curve <- function(problem, solved, request) {
  values <- numeric(length(solved))
  previous <- NULL
  for (i in seq_along(solved)) {
    own <- solved[[i]]$solution$state
    grown <- if (i > 1 && state_size(own) == state_size(previous) + 1) {
      list(with_best_atom(problem, previous, request$survey$bulk))
    }
    solutions <- cpp_minimise(problem, c(list(own), grown))
    best <- solutions[[which.min(pluck_number(solutions, "value"))]]
    values[i] <- best$value
    previous <- best$state
  }
  cummin(values)
}

information_criteria <- function(solved, request) {
  rows <- request$rows
  n <- row_total(rows)
  do.call(rbind, lapply(solved, function(one) {
    state <- one$solution$state
    joint <- cpp_log_joint(one$problem, state, rows)
    total <- function(logs) {
      sum(logs * (rows$weights %||% 1)) + n * log_volume(one$problem$space)
    }
    penalty <- log(n) * candidate_parameters(request, state_size(state))
    # The likelihood of a collapsed component is unbounded and means nothing.
    if (any_collapsed(one$problem, state)) {
      penalty <- Inf
    }
    likelihood <- total(log_row_sums(joint))
    data.frame(
      logLik = likelihood, bic = penalty - 2 * likelihood,
      icl = penalty - 2 * total(row_max(joint))
    )
  }))
}
