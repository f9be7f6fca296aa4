# This file has select_k(), and directs a choice of model: it has the candidates
# fitted and compared, and then fits the chosen one in full.

#' Choose the number of components, and the covariance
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
#' A candidate must also be `sound`: no component may have been lost, be a spike
#' or, in a robust fit, lie among the outliers. A *spike* has less than a tenth
#' of the largest component's spread in some direction, and lies among the other
#' rows. It either has under twice the rows that its covariance needs, or has
#' under 5% of the rows and does not improve BIC by 6.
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
#' * A sound candidate with another `k` is within 6 in BIC, or BIC chose the
#'   largest `k`.
#' * The chosen `k` fails its test of fit, with a p-value under 0.001.
#' * Another form of covariance has a better BIC with another `k`, or a richer
#'   one is better by 6. Spherical, diagonal and full forms are tried, with and
#'   without `equal`, wherever they are cheap.
#' * An optimum that could change the choice was not confirmed: up to five
#'   searches were made, and no two of them found it.
#' * Under a rule of moments, the `margin`, which is the residual of the next
#'   smaller `k`, is under twice the threshold.
#'
#' @section Choosing the covariance:
#' With `family = fold_gaussian("auto")` or `fold_t("auto")`, the candidates
#' also differ in their form, in `equal` and in their rank. That is the best
#' start for a table of a few hundred rows. The printout has the best few, with
#' weights that are about their posterior probabilities, and `plot()` shows BIC
#' by `k` and form.
#'
#' Not every combination is fitted. Each form steps from its best `k` until two
#' more components do not help, and ranks go up to half the columns or half a
#' component's rows. Candidates start from one another's clusters. Only those
#' near the best are then searched in full, so the BIC of one that is far behind
#' may be well above its optimum. BIC counts any skewness as a reason for more
#' components, so on real rows it often splits a class in two.
#'
#' @inheritParams foldmix
#' @param k Whole numbers: the candidates. Those too large for the rows or
#'   the stack are left out, with a note.
#' @param ... Further arguments of [foldmix()].
#' @param rule String: see below.
#' @param alpha Probability: the level of the J-tests.
#' @param tolerance Positive number: the misfit to accept when no `k` passes.
#' @return A `foldmix_selection` list: the chosen `k` and its `fit`; `least_k`,
#'   which is `NA` under a rule of moments; the `table` of all candidates and
#'   the chosen `row` of it; the `rule`, `threshold` and `margin`; `passed`,
#'   whether any candidate passed; `decisive`; and `notes` in words.
#' @examples
#' set.seed(1)
#' x <- abs(c(rnorm(1200, 0.8), rnorm(800, 3, 0.6)))
#' chosen <- select_k(x, group_sign(1), k = 1:4)
#' chosen
#' plot(chosen)
#'
#' forms <- select_k(faithful, group_trivial(2), 1:5, fold_gaussian("auto"))
#' forms
#' plot(forms)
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
  if (!is.null(fit$selection$table$cov)) {
    call <- match.call(foldmix, call)
    call$family <- law_call(fit$family)
  }
  revise(fit$selection, fit = revise(fit, call = call, selection = NULL))
}

choose_k <- function(job, settings = formals(select_k)) {
  by_moments <- job$options$method == "gmm" && is.null(job$data$rows$cluster)
  rule <- settings$rule %||%
    if (by_moments && has_one_law(job)) "threshold" else "bic"
  check_rule(job, rule)
  local_progress("Choosing k")
  if (!is.null(job$chunks)) {
    return(choose_in_chunks(job, rule, settings))
  }
  asked <- job$k
  job <- revise(job, k = feasible_k(job))
  candidates <- find_candidates(job, rule)
  stack <- if (has_one_law(job)) {
    shared_stack(job, pluck(candidates, "pilot"), job$k, rule)
  }
  table <- candidate_table(job, candidates, stack, rule)
  chosen <- fit_choice(job, candidates, table, rule, settings, asked)
  selection <- chosen$selection
  if (!selection$passed) warn(selection$notes[1])
  selection <- with_doubt(selection, no_full_note(job, table), FALSE)
  misfit <- rejects(chosen$inference) && job$model$robust == "none"
  selection <- with_doubt(selection, c(
    if (selection$decisive && misfit) new_note("own_misfit", k = selection$k),
    if (!is.null(candidates[[1]]$estimate)) {
      unconfirmed_note(candidates, selection$row, job$data$count)
    },
    if (is.null(job$forms)) form_note(job, candidates, selection$row),
    shift_note(chosen$job, chosen$estimate$state)
  ))
  finish_fit(chosen$job, chosen$estimate, selection, chosen$inference)
}

# Whether the candidates differ in k alone, so that one stack can compare them.
has_one_law <- function(job) is.null(job$forms) && !is_labelled(job$model)

find_candidates <- function(job, rule) {
  if (!is.null(job$forms)) {
    return(choose_forms(job))
  }
  if (has_one_law(job) && (uses_moments(rule) || job$options$method == "gmm")) {
    return(search_candidates(job, job$k, matched = TRUE))
  }
  candidates <- lapply(search_candidates(job, job$k), with_lending, job)
  confirm_candidates(candidates, job)
}

# A chosen candidate is fitted as if it had been asked for, and its row then
# describes that fit. The choice stands once it falls on such a row. This gives
# the result of fit_candidate(), with the `selection`.
fit_choice <- function(job, candidates, table, rule, settings, asked) {
  threshold <- attr(table, "threshold")
  attr(table, "threshold") <- NULL
  n <- job$data$count
  skipped <- setdiff(asked, if (is.null(job$forms)) table$k else job$k)
  fits <- list()
  repeat {
    effect <- if (length(fits) > 0) design_effect(fits[[1]]$inference) else 1
    selection <- apply_rule(
      deflate_criteria(table, effect, n), rule, threshold, settings, n, skipped
    )
    name <- as.character(selection$row)
    if (!is.null(fits[[name]])) {
      return(c(fits[[name]], list(selection = selection)))
    }
    fitted <- fits[[name]] <- fit_candidate(job, candidates[[selection$row]])
    row <- fitted_row(
      fitted$job, selection$k, fitted$estimate, fitted$inference, table
    )
    table[selection$row, names(row)] <- row
  }
}

# Any form is chosen on the sample in memory, and then k on all the chunks.
choose_in_chunks <- function(job, rule, settings) {
  if (is_labelled(job$model) && length(job$k) > 1) {
    abort(
      "With row_chunks(), `fixed` needs one `k`, and so does `labels`. Fit ",
      "each, and compare BIC()."
    )
  }
  if (!is.null(job$forms)) {
    candidates <- choose_forms(job)
    best <- candidates[[which.min(pluck_number(candidates, "bic"))]]
    job <- revise(job, model = best$model, forms = NULL)
    check_enough_rows(job$data, job$model, job$k)
  }
  fit_chunks(job, function(table, n) {
    apply_rule(table, rule, NULL, settings, n, setdiff(job$k, table$k))
  })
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
    if (!has_one_law(job)) {
      abort(
        "To choose a covariance, or with `fixed` values for some components, ",
        "`rule` must be \"bic\" or \"icl\"."
      )
    }
    if (job$options$method == "ml" || !is.null(job$data$rows$cluster)) {
      abort(
        "With method = \"ml\" or `cluster`, `rule` must be \"bic\" or \"icl\"."
      )
    }
  } else if (is.null(job$data$rows)) {
    abort("rule = \"", rule, "\" needs the rows as `x`, not a stack.")
  }
}
