# Choosing the degree and the taper before the pass, from the variances that
# each choice would give for a mixture fitted to the pilot.

# `starts` come from find_starts(). `needed` is the number of parameters that
# the stack must exceed, which may be more than the starts have.
plan_features <- function(data, model, starts, needed, options) {
  group <- model$group
  degree <- options$degree
  taper <- options$taper
  kind <- basis_kind(group, model$family, degree, taper %||% 0)
  if (model$robust == "taper" && kind == "fourier") kind <- "polynomial"
  if (kind == "fourier") degree <- 3L
  tapers <- taper %||% default_taper(
    group, model$family, if (model$robust != "taper") degree
  )
  if (!is.null(degree)) {
    return(make_features(data, model, degree, tapers, kind))
  }
  state <- without_background(starts$guide %||% starts$states[[1]])
  guide <- starts$model
  search <- function(tapers) {
    search_degree(data, model, guide, state, needed, tapers, kind, options)
  }
  plan <- search(tapers)
  if (is.null(taper) && tapers > 0) {
    plan <- widen_plan(plan, search, new_problem(starts$model), state, tapers)
  }
  if (is.null(plan)) abort_unidentified(model, state_size(state), needed)
  plan$features
}

# One taper cannot suit components of very different widths, so a narrow one is
# tried beside it, and kept if it helps.
widen_plan <- function(plan, search, problem, state, taper) {
  spreads <- cpp_describe(problem, state, NULL)$spreads
  if (max(spreads) < 4 * min(spreads)) {
    return(plan)
  }
  narrow <- which.min(spreads)
  reach <- sum(state$locations[, narrow]^2) +
    problem$group$dim * spreads[narrow]^2
  second <- search(c(taper, max(6 * taper, min(3 / reach, 1e4))))
  better <- is.null(plan) ||
    (!is.null(second) && mean(second$variances / plan$variances) < 0.9)
  if (better) second else plan
}

# The degrees at which the stack grows, within every budget, with its sizes.
affordable_degrees <- function(data, model, needed, tapers, kind, control) {
  d <- model$group$dim
  monomials <- choose(seq_len(limits$degree) + d, d)
  top <- max(2, sum(monomials <= 100 * control$max_moments))
  members <- basis_sizes(model$group, top, kind)
  sizes <- members * length(tapers)
  moments <- sizes - (tapers[1] == 0)
  grows <- diff(c(1, members)) > 0
  rows <- min(
    data$count / 4, if (data$distinct < thresholds$pilot_rows / 2) data$distinct - 1
  )
  # Few rows allow a stack only a little beyond the least that could do.
  least <- which(grows & moments > needed)[2]
  fits <- moments <= rows | seq_along(sizes) <= min(least, top, na.rm = TRUE)
  kept <- which(grows & fits & moments >= needed & sizes <= control$max_moments)
  list(degree = kept, size = sizes[kept])
}

# Judges ever longer ranges of degrees until the best is not among the last.
search_degree <- function(data, model, guide, state, needed, tapers, kind,
                          asked) {
  options <- affordable_degrees(data, model, needed, tapers, kind, asked$control)
  count <- length(options$degree)
  if (count == 0) {
    return(NULL)
  }
  last <- min(
    count, max(3, sum(options$size <= 2 * needed + 6 & options$degree <= 24))
  )
  repeat {
    features <- make_features(data, model, options$degree[last], tapers, kind)
    merit <- cpp_stack_merit(
      new_problem(guide, features = features), state,
      list(x = bulk_of(data, model)), options$size[seq_len(last)], data$count
    )
    best <- best_degree(merit, needed, data, model, asked$weighting)
    settled <- isTRUE(options$degree[best] + 1 < options$degree[last])
    if (settled || last == count) break
    last <- min(
      count, max(last + 2, sum(options$size <= 1.6 * options$size[last]))
    )
  }
  if (!is.na(best)) {
    list(
      features = lower_features(features, model$group, options$degree[best]),
      variances = merit$variances[, best]
    )
  }
}

# The first degree within 4% of the least mean variance. Spare moments are not
# free in a finite sample, least of all when they also estimate the weight.
best_degree <- function(merit, needed, data, model, weighting) {
  free <- nrow(merit$variances)
  identified <- merit$rank >= free
  # Two spare moments, where they can be had, leave the J-test something to see.
  roomy <- identified & merit$moments >= min(needed + 2, max(merit$moments))
  if (!any(roomy)) {
    return(NA)
  }
  if (!law_can(model$family, "weight")) {
    return(which(roomy)[1])
  }
  estimated <- !merit$modelled || weighting != "model" ||
    model$robust != "none"
  rows <- if (merit$modelled) data$count else min(data$count, thresholds$pilot_rows)
  # At a typical bandwidth, a long-run covariance has n^(2/3) / 2 degrees of
  # freedom, and a spare moment costs two parts in that many.
  cost <- if (weighting == "hac") 4 * rows^(1 / 3) else max(1, estimated * thresholds$moment_cost)
  penalty <- cost * (merit$moments - free) / rows
  ratios <- colMeans(merit$variances / merit$variances[, length(roomy)])
  scores <- ifelse(roomy, ratios * (1 + penalty), Inf)
  which(scores <= thresholds$near_best * min(scores))[1]
}

abort_unidentified <- function(model, k, needed) {
  abort(
    "No affordable stack of moments identifies ", plural(k, "component"), " (",
    plural(needed, "parameter"), ") under ", model$group$name, ". The model ",
    "is too large, or a component is too narrow or rests on too few rows. ",
    "Use method = \"ml\", lower `k`, simplify `family`, or raise ",
    "`max_moments` in foldmix_control().",
    if (model$robust == "none") " If there are outliers, give `robust`.",
    class = "foldmix_unidentified"
  )
}

# Refuses a stack that the user chose and that cannot identify the model.
check_identified <- function(problem, state, data, model, selector) {
  features <- problem$features
  needed <- ncol(cpp_chart(problem, state))
  size <- nrow(selector) %||% length(feature_degrees(features))
  moments <- size - sum(!is_moment(features))
  rank <- if (moments >= needed && features$kind != "fourier") {
    cpp_stack_merit(
      problem, state, list(x = bulk_of(data, model)), size, data$count
    )$rank
  }
  if (moments < needed || isTRUE(rank < needed)) {
    abort(
      "The stack is too small for k = ", state_size(state), ": its ",
      plural(moments, "moment"), " cannot determine ",
      plural(needed, "parameter"), ". ", spectrum_advice(features, model) %||%
        "Raise `degree` or leave it to the default, or lower `k`.",
      " Or use method = \"ml\".",
      class = "foldmix_unidentified"
    )
  }
}

# The power spectrum is one equation a frequency, however many components.
spectrum_advice <- function(features, model) {
  own_spectra <- identical(features$kind, "fourier") && !model$family$equal &&
    law_size(model$family, model$group) > 1
  if (own_spectra) {
    paste(
      "Moments of degree 3 cannot give each signal a noise spectrum of its",
      "own: give `family` as fold_gaussian(\"spherical\") for white noise, or",
      "fold_gaussian(equal = TRUE) for one shared spectrum."
    )
  }
}
