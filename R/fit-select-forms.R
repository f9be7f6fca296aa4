# The search over the form of the covariance, `equal`, the rank and k. It is a
# pattern search: each form steps from its best k so far, and the low-rank forms
# from their best rank too. Candidates lend one another their clusters as starts,
# so most need only a little EM.

# The candidates that such a search adds to any that are `known`. `forms` is a
# law that is open, and model_of(law) gives the model of a settled one, or NULL
# if it cannot be fitted. Forms step up to `reach` places along the job's `k`.
search_forms <- function(job, forms, model_of, known = list(), reach = 2) {
  candidates <- known
  tried <- vapply(known, function(one) candidate_key(one$model$family, one$k), "")
  tick <- progress_ticker("Candidates")
  repeat {
    steps <- next_steps(candidates, forms, job, reach)
    keys <- candidate_key(steps, steps$k)
    fresh <- which(!duplicated(keys) & !keys %in% tried)
    if (length(fresh) == 0) {
      return(candidates)
    }
    tried <- c(tried, keys[fresh])
    for (i in fresh[order(steps$k[fresh])]) {
      form <- lapply(steps, `[[`, i)
      model <- model_of(settled_law(forms, form$cov, form$equal, form$rank))
      found <- lent_candidate(job, model, form$k, candidates)
      candidates <- c(candidates, list(found)[!is.null(found)])
      tick(length(candidates))
    }
  }
}

candidate_key <- function(form, k) {
  paste(form_label(form$cov, form$equal, form[["rank"]]), k)
}

# NULL if there is no such model, or if it is too large for the rows or the
# limits, or too dear to search.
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
    cov = vapply(laws, `[[`, "", "cov"), equal = vapply(laws, `[[`, NA, "equal"),
    rank = vapply(laws, law_rank, 1), k = pluck_number(candidates, "k")
  )
}

# The candidates that are a step from the best so far, in the same columns.
next_steps <- function(candidates, forms, job, reach) {
  seen <- candidate_forms(candidates)
  bic <- pluck_number(candidates, "bic")
  # Among those that are not sound, the fewest components are the best.
  best_of <- function(own) which(own)[order(bic[own], seen$k[own])][1]
  leading <- c(seen$k[best_of(rep(TRUE, length(bic)))], job$k[1])
  leading <- leading[!is.na(leading)][1]
  near <- function(k, steps) {
    job$k[intersect(match(k, job$k) + steps, seq_along(job$k))]
  }
  ranks <- form_ranks(forms, job$model)
  steps <- list()
  for (equal in forms$open$equal) {
    add <- function(cov, rank, k) {
      grid <- list(rep(rank, each = length(k)), rep(k, length(rank)))
      steps <<- c(steps, list(list(
        cov = rep(cov, length(grid[[1]])), equal = rep(equal, length(grid[[1]])),
        rank = grid[[1]], k = grid[[2]]
      )))
    }
    for (cov in forms$open$covs) {
      best <- best_of(seen$cov == cov & seen$equal == equal)
      add(cov, 0, c(leading, job$k[1], near(seen$k[best], -1:reach)))
    }
    best <- best_of(seen$rank > 0 & seen$equal == equal)
    place <- match(seen$rank[best], ranks)
    at <- function(places) ranks[intersect(places, seq_along(ranks))]
    add("low_rank", at(1), c(leading, job$k[1]))
    add("low_rank", at(place), c(leading, near(seen$k[best], -1:reach)))
    add("low_rank", at(c(place + c(-1, 1), 2 * place)), seen$k[best])
    add("low_rank", at(place + 1), near(seen$k[best], -1))
    add("low_rank", at(place - 1), near(seen$k[best], 1))
  }
  do.call(Map, c(c, steps))
}

# The ranks to search. One less than the dimensions is a full covariance.
form_ranks <- function(forms, model) {
  dimensions <- model$group$dim - projector_rank(across_space(model$space))
  most <- dimensions - 1 - "full" %in% forms$open$covs
  forms$open$ranks %||% seq_len(max(0, most))
}

# The candidates of a job whose law leaves its form to BIC.
choose_forms <- function(job) {
  forms <- job$forms
  if (forms$cov == "auto") forms$open$covs <- distinct_forms(job$model$group)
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

# The job's model with another `law`, as if that had been asked for; NULL if it
# would have been refused.
form_model <- function(job, law) {
  data <- job$data
  group <- job$model$group
  made <- or_refusal({
    law <- law_bind(law, group)
    check_wide(group, law, model_uses(job$model))
    fixed <- read_fixed(job$fixed, group, law, job$k, colnames(data$pilot))
    model <- new_model(data, group, law, job$model$robust, fixed = fixed)
    if (job$options$method == "gmm") need_moments(model, "This")
    cpp_row_cost(new_problem(model))
    list(model = prepare_model(data, model, job$k, job$options))
  })
  made$model
}
