# Choosing the degree and the taper before the pass, from the variances that
# each choice would give for a mixture fitted to the pilot.

# `starts` come from find_starts(). `needed` is the number of parameters that
# the stack must exceed, which may be more than the starts have.
plan_features <- function(survey, starts, needed, degree, taper, weighting,
                          control) {
  group <- survey$group
  kind <- basis_kind(group, survey$family, degree, taper %||% 0)
  if (survey$robust == "taper" && kind == "fourier") kind <- "polynomial"
  if (kind == "fourier") degree <- 3L
  tapers <- taper %||% default_taper(
    group, survey$family, if (survey$robust != "taper") degree
  )
  if (!is.null(degree)) {
    return(make_features(survey, degree, tapers, kind))
  }
  state <- without_background(starts$guide %||% starts$states[[1]])
  search <- function(tapers) {
    search_degree(
      survey, starts$problem, state, needed, tapers, kind, weighting, control
    )
  }
  plan <- search(tapers)
  if (is.null(taper) && tapers > 0) {
    plan <- widen_plan(plan, search, starts$problem, state, tapers)
  }
  if (is.null(plan)) abort_unidentified(survey, state_size(state), needed)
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
affordable_degrees <- function(survey, needed, tapers, kind, control) {
  d <- survey$group$dim
  monomials <- choose(seq_len(limits$degree) + d, d)
  top <- max(2, sum(monomials <= 100 * control$max_moments))
  members <- basis_sizes(survey$group, top, kind)
  sizes <- members * length(tapers)
  moments <- sizes - (tapers[1] == 0)
  grows <- diff(c(1, members)) > 0
  rows <- min(
    survey$count / 4, if (survey$distinct < pilot_size / 2) survey$distinct - 1
  )
  # Few rows allow a stack only a little beyond the least that could do.
  least <- which(grows & moments > needed)[2]
  fits <- moments <= rows | seq_along(sizes) <= min(least, top, na.rm = TRUE)
  kept <- which(grows & fits & moments >= needed & sizes <= control$max_moments)
  list(degree = kept, size = sizes[kept])
}

# Judges ever longer ranges of degrees until the best is not among the last.
search_degree <- function(survey, problem, state, needed, tapers, kind,
                          weighting, control) {
  options <- affordable_degrees(survey, needed, tapers, kind, control)
  count <- length(options$degree)
  if (count == 0) {
    return(NULL)
  }
  last <- min(
    count, max(3, sum(options$size <= 2 * needed + 6 & options$degree <= 24))
  )
  repeat {
    features <- make_features(survey, options$degree[last], tapers, kind)
    merit <- cpp_stack_merit(
      with_features(problem, features), state, list(x = survey$bulk),
      options$size[seq_len(last)], survey$count
    )
    best <- best_degree(merit, needed, survey, weighting)
    settled <- isTRUE(options$degree[best] + 1 < options$degree[last])
    if (settled || last == count) break
    last <- min(
      count, max(last + 2, sum(options$size <= 1.6 * options$size[last]))
    )
  }
  if (!is.na(best)) {
    list(
      features = lower_features(features, survey$group, options$degree[best]),
      variances = merit$variances[, best]
    )
  }
}

# The first degree within 4% of the least mean variance. Spare moments are not
# free in a finite sample, least of all when they also estimate the weight.
best_degree <- function(merit, needed, survey, weighting) {
  free <- nrow(merit$variances)
  identified <- merit$rank >= free
  # Two spare moments, where they can be had, leave the J-test something to see.
  roomy <- identified & merit$moments >= min(needed + 2, max(merit$moments))
  if (!any(roomy)) {
    return(NA)
  }
  if (!is.null(survey$family$moments)) {
    return(which(roomy)[1])
  }
  estimated <- !merit$modelled || weighting != "model" ||
    survey$robust != "none"
  rows <- if (merit$modelled) survey$count else min(survey$count, pilot_size)
  # At a typical bandwidth, a long-run covariance has n^(2/3) / 2 degrees of
  # freedom, and a spare moment costs two parts in that many.
  cost <- if (weighting == "hac") 4 * rows^(1 / 3) else if (estimated) 15 else 1
  penalty <- cost * (merit$moments - free) / rows
  ratios <- colMeans(merit$variances / merit$variances[, length(roomy)])
  scores <- ifelse(roomy, ratios * (1 + penalty), Inf)
  which(scores <= 1.04 * min(scores))[1]
}

abort_unidentified <- function(survey, k, needed) {
  abort(
    "No affordable stack of moments identifies ", plural(k, "component"), " (",
    plural(needed, "parameter"), ") under ", survey$group$name, ". The model ",
    "is too large, or a component is too narrow or rests on too few rows. ",
    "Use method = \"ml\", lower `k`, simplify `family`, or raise ",
    "`max_moments` in foldmix_control().",
    if (survey$robust == "none") " If there are outliers, give `robust`.",
    class = "foldmix_unidentified"
  )
}

# Refuses a stack that the user chose and that cannot identify the model.
check_identified <- function(problem, state, survey, selector) {
  features <- problem$features
  needed <- ncol(cpp_chart(problem, state))
  size <- nrow(selector) %||% length(feature_degrees(features))
  moments <- size - sum(!is_moment(features))
  rank <- if (moments >= needed && features$kind != "fourier") {
    cpp_stack_merit(
      problem, state, list(x = survey$bulk), size, survey$count
    )$rank
  }
  if (moments < needed || isTRUE(rank < needed)) {
    abort(
      "The stack is too small for k = ", state_size(state), ": its ",
      plural(moments, "moment"), " cannot determine ",
      plural(needed, "parameter"),
      ". ", spectrum_advice(features, survey$family) %||%
        "Raise `degree` or leave it to the default, or lower `k`.",
      " Or use method = \"ml\".",
      class = "foldmix_unidentified"
    )
  }
}
