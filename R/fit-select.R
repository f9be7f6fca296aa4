#' Choose the number of components
#'
#' Fits every `k` and compares them. The chosen one is then fitted as if it had
#' been asked for. Giving [foldmix()] several `k` does the same and returns that
#' fit.
#'
#' Two of the rules use moments. For those, the *residual* `r(k)` measures how
#' far the data's moments are from those of the nearest mixture of `k`
#' components. It is on one scale for all `k`, and never rises with `k`.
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
#' The default is `"bic"` wherever there are rows, whatever their number. It is
#' `"threshold"`, which needs one pass for all `k`, for a stack and wherever
#' moments were asked for. With many rows BIC also adds components that only
#' refine a shape, so `least_k` is the least `k` whose log-likelihood is within
#' 0.01 a row of the chosen one's.
#'
#' A candidate must also be `sound`: no component may have been lost, have
#' collapsed onto a few rows or, in a robust fit, lie among the outliers.
#'
#' Real data are never exactly such a mixture, so with many rows every `k` may
#' fail the first two rules. The result then warns, and recommends a `k` by its
#' `misfit`. This is the size of the departure, which does not grow with `n` as
#' its significance does: `sqrt(r^2 - df / n)`, the most standard deviations by
#' which any combination of the moments is off. The recommendation is the
#' smallest `k` that meets two conditions. Its misfit is within `tolerance`, and
#' one more component would leave at least a third of that misfit. If no `k`
#' meets them, it is the smallest whose misfit is at most twice the best.
#'
#' A choice is `decisive` if nothing below puts it in doubt. Otherwise a note
#' says why, as does `summary()` of the fit, whose intervals take `k` as known.
#'
#' * Another sound candidate is within 6 in BIC, or BIC chose the largest.
#' * The chosen `k` fails its test of fit, with a p-value under 0.001.
#' * Full covariances fit clearly better than those of `family`.
#' * Under a rule of moments, the `margin`, which is the residual of the next
#'   smaller `k`, is under twice the threshold.
#'
#' @inheritParams foldmix
#' @param k Whole numbers: the candidates. Those too large for the rows or
#'   the stack are left out, with a note.
#' @param ... Further arguments of [foldmix()].
#' @param rule String: see below.
#' @param alpha Probability: the level of the J-tests.
#' @param tolerance Positive number: the misfit to accept when no `k` passes.
#' @return A `foldmix_selection` list: the chosen `k` and its `fit`; `least_k`,
#'   which is `NA` under a rule of moments; the `table` of all candidates; the
#'   `rule`, `threshold` and `margin`; `passed`, whether any candidate passed;
#'   `decisive`; and `notes` in words.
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
  check_unused(!identical(settings$rule, "j_test"), "rule = \"j_test\"", alpha)
  by_likelihood <- isTRUE(settings$rule %in% c("bic", "icl"))
  check_unused(by_likelihood, "a `rule` that uses moments", tolerance)
  if (tolerance != formals()$tolerance) {
    settings$rule <- settings$rule %||% "threshold"
  }
  frame <- foldmix_frame(x, group, k, ..., control = control)
  fit <- choose_k(read_arguments(frame, match.call()), settings)
  # The fit stands alone, as if that k had been asked for.
  call <- fit$call
  call[[1]] <- quote(foldmix)
  call$k <- fit$k
  call[intersect(names(call), names(settings))] <- NULL
  revise(fit$selection, fit = revise(fit, call = call, selection = NULL))
}

choose_k <- function(job, settings = formals(select_k)) {
  data <- job$data
  options <- job$options
  k <- feasible_k(job)
  by_moments <- options$method == "gmm" && is.null(data$rows$cluster)
  rule <- settings$rule %||% if (by_moments) "threshold" else "bic"
  check_rule(job, rule)
  local_progress("Choosing k")
  if (!is.null(job$chunks)) {
    return(fit_chunks(job, function(table, n) {
      apply_rule(table, rule, NULL, settings, n, setdiff(job$k, table$k))
    }))
  }
  candidates <- search_candidates(job, k, rule)
  pilots <- pluck(candidates, "pilot")
  stack <- shared_stack(job, pilots, k, rule)
  table <- candidate_table(job, candidates, k, stack, rule)
  threshold <- attr(table, "threshold")
  attr(table, "threshold") <- NULL
  # A chosen k is fitted as if it had been asked for, and its row then describes
  # that fit. The choice stands once it falls on such a row.
  fits <- list()
  repeat {
    effect <- if (length(fits) > 0) design_effect(fits[[1]][[2]]) else 1
    selection <- apply_rule(
      deflate_criteria(table, effect, data$count), rule, threshold, settings,
      data$count, setdiff(job$k, table$k)
    )
    name <- as.character(selection$k)
    if (!is.null(fits[[name]])) break
    pilot <- search_more(pilots[[match(selection$k, k)]], data, options)
    estimate <- estimate_mixture(data, job$model, selection$k, options, pilot)
    fits[[name]] <- list(estimate, infer_job(job, estimate))
    row <- fitted_row(job, selection$k, estimate, fits[[name]][[2]], table)
    table[table$k == selection$k, names(row)] <- row
  }
  if (!selection$passed) warn(selection$notes[1])
  estimate <- fits[[name]][[1]]
  inference <- fits[[name]][[2]]
  misfit <- rejects(inference) && job$model$robust == "none"
  selection <- with_doubt(selection, c(
    if (selection$decisive && misfit) new_note("own_misfit", k = selection$k),
    form_note(job, estimate$state), shift_note(job, estimate$state)
  ))
  finish_fit(job, estimate, selection, inference)
}

# Clustered rows are worth `effect` times fewer independent ones.
deflate_criteria <- function(table, effect, n) {
  for (name in intersect(c("bic", "icl"), names(table))[effect > 1]) {
    deviance <- table[[name]] - bic_of(0, table$parameters, n)
    table[[name]] <- bic_of(deviance, table$parameters, n, effect)
  }
  table
}

# A stack that is efficient for the likeliest k, with room for the largest `k`
# that any affordable stack has room for. The likelihood's rules can do without.
shared_stack <- function(job, pilots, k, rule) {
  method <- job$options$method
  needed <- uses_moments(rule) || method == "gmm"
  purpose <- if (needed) "estimate" else "test"
  for (
    i in rev(seq_along(k))[method != "ml" && is.null(job$data$rows$cluster)]
  ) {
    planned <- tryCatch(
      stack_for(
        job$data, job$model, pilots[1:i], k[i], job$options, purpose, 1
      ),
      foldmix_error = function(error) if (i == 1 && needed) stop(error)
    )
    if (!is.null(planned)) {
      return(planned$stack)
    }
  }
}

check_rule <- function(job, rule) {
  if (uses_moments(rule)) {
    need_moments(job$model, paste0("rule = \"", rule, "\""))
    if (job$options$method == "ml" || !is.null(job$data$rows$cluster)) {
      abort(
        "With method = \"ml\" or `cluster`, `rule` must be \"bic\" or \"icl\"."
      )
    }
  } else if (is.null(job$data$rows)) {
    abort("rule = \"", rule, "\" needs the rows as `x`, not a stack.")
  }
}
