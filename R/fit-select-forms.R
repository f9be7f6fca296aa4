# This file searches for the best BIC over the form of the covariance, `equal`,
# the rank and k. It is a pattern search (Hooke and Jeeves, 1961): each form
# steps from its best k so far, and the low-rank forms from their best rank too.
# Candidates lend one another their clusters as starts, so most need only a
# little EM.

# The `candidates`, with those that such a search adds to them. `forms` is a law
# that is open, and model_of(law) gives the model of a settled one, or NULL if
# it cannot be fitted. Forms step two places down the job's `k`, and `reach` up.
search_forms <- function(job, forms, model_of, candidates = list(), reach = 2) {
  tried <- vapply(candidates, \(one) candidate_key(one$model$family, one$k), "")
  ranks <- form_ranks(forms, job$model)
  tick <- progress_ticker("Candidates")
  repeat {
    steps <- next_steps(candidates, forms$open, ranks, job$k, reach)
    keys <- candidate_key(steps, steps$k)
    fresh <- which(!duplicated(keys) & !keys %in% tried)
    if (length(fresh) == 0) {
      return(candidates)
    }
    if (!all(steps$later[fresh])) fresh <- fresh[!steps$later[fresh]]
    tried <- c(tried, keys[fresh])
    for (i in fresh[order(steps$k[fresh])]) {
      law <- settled_law(forms, steps$cov[i], steps$equal[i], steps$rank[i])
      found <- lent_candidate(job, model_of(law), steps$k[i], candidates)
      candidates <- c(candidates, list(found)[!is.null(found)])
      tick(length(candidates))
    }
  }
}

candidate_key <- function(form, k) {
  paste(form_label(form$cov, form$equal, form[["rank"]]), k)
}

# Fits a candidate from the clusters of the other `candidates`. Gives NULL if
# there is no such model, or if it is too large for the rows or the limits, or
# too slow to search.
lent_candidate <- function(job, model, k, candidates) {
  if (!is.null(model) && is_feasible(model, k, job$data) &&
    is_affordable(model, k, job$data)) {
    pilot <- borrowed_pilot(job, model, k, candidates)
    with_lending(new_candidate(job, model, k, pilot, quick = TRUE), job)
  }
}

# A form with no more entries than columns is always worth a try.
is_affordable <- function(model, k, data) {
  rows <- min(nrow(data$pilot), thresholds$sample_rows)
  law_size(model$family, model$group) <= model$group$dim ||
    cpp_row_cost(new_problem(model)) * k * rows <= thresholds$costs$instant
}

# The `cov`, `equal`, `rank` and `k` of each candidate, as a list of columns.
candidate_forms <- function(candidates) {
  laws <- lapply(candidates, function(one) one$model$family)
  list(
    cov = vapply(laws, `[[`, "", "cov"),
    equal = vapply(laws, `[[`, NA, "equal"),
    rank = vapply(laws, law_rank, 1), k = pluck_number(candidates, "k")
  )
}

# The candidates that are a step from the best so far, in the same columns.
# Every form is also tried at the least k, and at the one that leads over all
# forms. A low-rank form settles its rank first, and leaves its steps in k until
# `later`.
next_steps <- function(candidates, open, ranks, k, reach) {
  seen <- candidate_forms(candidates)
  ranked <- order(pluck_number(candidates, "bic"), seen$k)
  best_of <- function(own) ranked[own[ranked]][1]
  anchors <- c(k[1], seen$k[utils::head(ranked, 1)])
  steps <- lapply(open$equal, function(equal) {
    own <- seen$equal == equal
    plain <- lapply(open$covs, function(cov) {
      from <- seen$k[best_of(own & seen$cov == cov)]
      step_grid(cov, equal, 0, c(anchors, steps_along(k, from, -2:reach)))
    })
    best <- best_of(own & seen$rank > 0)
    rank <- function(steps) steps_along(ranks, seen$rank[best], steps)
    size <- function(steps) steps_along(k, seen$k[best], steps)
    strides <- c(-1, 1, ceiling(match(seen$rank[best], ranks) * c(1 / 3, 1)))
    c(plain, list(
      step_grid("low_rank", equal, utils::head(ranks, 1), anchors),
      step_grid("low_rank", equal, rank(strides), size(0)),
      step_grid("low_rank", equal, rank(0), c(anchors, size(-1:reach)), TRUE),
      step_grid("low_rank", equal, rank(1), size(-1), TRUE),
      step_grid("low_rank", equal, rank(-1), size(1), TRUE)
    ))
  })
  do.call(Map, c(c, do.call(c, steps)))
}

# The `values` that lie so many `steps` beyond one of them.
steps_along <- function(values, from, steps) {
  values[intersect(match(from, values) + steps, seq_along(values))]
}

# One form with each `rank` and each `k`.
step_grid <- function(cov, equal, rank, k, later = FALSE) {
  columns <- list(
    cov = cov, equal = equal, rank = rep(rank, each = length(k)), k = k,
    later = later
  )
  lapply(columns, rep_len, length(rank) * length(k))
}

# The ranks to search. Beside a full covariance they stop at half the
# dimensions, where they have three quarters of its parameters.
form_ranks <- function(forms, model) {
  dimensions <- model$group$dim - absent_size(model$family)
  most <- dimensions - lost_directions(model$group) - 1
  if ("full" %in% forms$open$covs) most <- min(most - 1, ceiling(most / 2))
  forms$open$ranks %||% seq_len(max(0, most))
}

# The candidates of a job whose law leaves its form to BIC.
choose_forms <- function(job) {
  forms <- job$forms
  if (forms$cov == "auto") forms$open$covs <- model_forms(job$model)
  made <- list()
  model_of <- function(law) {
    label <- candidate_key(law, 0)
    if (!label %in% names(made)) made[label] <<- list(form_model(job, law))
    made[[label]]
  }
  candidates <- list()
  # A better optimum can move the search to where it has not yet been.
  repeat {
    wider <- search_forms(job, forms, model_of, candidates)
    if (length(wider) == length(candidates)) break
    candidates <- confirm_candidates(wider, job)
  }
  if (length(candidates) == 0) {
    abort(
      "No covariance of `family` can be fitted to these rows at a bearable ",
      "cost. Use cov = \"spherical\", or give one `rank`."
    )
  }
  # One component has nothing to share its shape with.
  seen <- candidate_forms(candidates)
  twins <- seen$k == 1 & seen$equal & length(forms$open$equal) > 1
  candidates[setdiff(do.call(order, seen[c("k", "rank")]), which(twins))]
}

# A note if the `table` of a search over all forms has no full covariance.
no_full_note <- function(job, table) {
  if (identical(job$forms$cov, "auto") &&
    "full" %in% setdiff(distinct_forms(job$model$group), table$cov)) {
    new_note("no_full")
  }
}

# The job's model with another `law`, as if that had been asked for; NULL if it
# would have been refused.
form_model <- function(job, law) {
  data <- job$data
  group <- job$model$group
  made <- or_refusal({
    law <- law_bind(law, group)
    fixed <- read_fixed(job$fixed, group, law, job$k, colnames(data$pilot))
    model <- new_model(data, group, law, job$model$robust, fixed = fixed)
    if (job$options$method == "gmm") need_moments(model, "This")
    if (is_usable_form(model, job)) {
      list(model = prepare_model(data, model, job$k, job$options))
    }
  })
  made$model
}

# The core refuses a form that has no meaning under the group, or that needs
# more of its elements than can be listed.
is_usable_form <- function(model, job) {
  check_column_count(model$group, model$family, model_uses(model))
  is_feasible(model, job$k[1], job$data) && cpp_row_cost(new_problem(model)) > 0
}
