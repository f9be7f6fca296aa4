# This file chooses a stack's features before the pass over the rows. At a fit
# to the pilot, it predicts the asymptotic variances that each candidate set, or
# offer, would give. It takes the cheapest whose variances are close enough to
# those of maximum likelihood.

# This gives the `features`, and the `ratio` of their variances to the
# likelihood's if they were chosen by that. `pilots` come from fit_pilot(), by
# increasing k. `needed` is the number of parameters that the stack must exceed.
#
# The `purpose` is to "estimate"; only to "test" a likelihood fit; or "either",
# which is to estimate if that is efficient and cheaper than the likelihood.
plan_features <- function(data, model, pilots, needed, options,
                          purpose = "estimate") {
  degree <- options$degree
  kind <- basis_kind(model$group, model$family, degree, options$taper %||% 0)
  if (model$robust == "taper" && kind == "fourier") kind <- "polynomial"
  if (kind == "fourier") degree <- 3L
  tapers <- options$taper %||% default_taper(
    model$group, model$family, if (model$robust != "taper") degree
  )
  if (!is.null(degree)) {
    features <- options$features %||%
      make_features(data, model, degree, tapers, kind)
    return(list(features = features, ratio = Inf))
  }
  pilots <- pilots[likeliest(pilots):length(pilots)]
  goal <- if (purpose == "test") thresholds$testable else thresholds$efficient
  judge <- stack_judge(data, pilots[[1]], needed, options$weighting, goal)
  most <- options$control$max_moments
  windows <- if (all(
    is.null(options$taper), law_can(model$family, "weight"),
    !is_continuous(model$group)
  )) {
    window_offers(data, model, pilots, needed, most, judge)
  }
  give_up <- length(windows) > 0
  offers <- c(
    polynomial_offers(data, model, needed, tapers, kind, most, judge, give_up),
    windows
  )
  plan <- best_offer(offers, data, pilots[[1]], goal, purpose)
  if (is.null(plan$features)) abort_unidentified(model, pilots, needed)
  plan
}

# This predicts the multiplications that an offer takes: to build its
# polynomials, to evaluate them on the rows and nodes, and to form their
# covariance.
offer_cost <- function(offer, data, k) {
  rates <- thresholds$costs
  nodes <- rates$nodes_a_moment * offer$size + rates$nodes_a_component * k
  nodes <- max(nodes, k * offer$nodes)
  rates$term * offer$terms + (data$count + nodes) * offer$row_cost +
    (min(data$count, thresholds$covariance_rows) + nodes) * offer$size^2 / 2
}

likelihood_cost <- function(data, pilot) {
  thresholds$costs$passes * data$count * state_size(pilot$states[[1]]) *
    cpp_row_cost(new_problem(pilot$model))
}

# This tries the offers in order of cost, and returns the first whose ratio
# meets the `goal`, or else the best. Once one identifies the model, a dearer
# one is tried only if the extra cost is slight, or within an allowance for the
# `purpose`. If the likelihood could serve instead, that allowance is half of
# its cost, since judging an offer takes time and often rejects it.
best_offer <- function(offers, data, pilot, goal, purpose) {
  rates <- thresholds$costs
  costs <- vapply(offers, offer_cost, 1, data, state_size(pilot$states[[1]]))
  likelihood <- likelihood_cost(data, pilot)
  allowance <- c(
    estimate = max(likelihood, rates$patience), either = likelihood / 2,
    test = 0
  )[[purpose]]
  best <- modest <- list(ratio = Inf)
  first <- Inf
  # Among offers that are all instant, an estimate tries polynomials first.
  for (i in order(pmax(costs, (purpose != "test") * rates$instant))) {
    instant <- costs[i] <= first + rates$instant
    if (costs[i] > first + max(allowance, rates$instant)) break
    plan <- offers[[i]]$plan()
    if (plan$ratio <= goal) {
      return(plan)
    }
    improves <- plan$ratio * thresholds$near_best < best$ratio
    if (all(!improves, purpose == "test", is.finite(first))) break
    if (improves) best <- plan
    if (instant) modest <- best
    if (plan$ratio <= thresholds$identifying) first <- min(first, costs[i])
  }
  # A stack that will only test the fit need not be the best.
  if (purpose == "estimate") best else modest
}

# This returns a function that chooses among the leading `sizes` of some
# features. That picks the first whose ratio of variances is small `enough`, or
# else the first that is near the best, and gives its `place` and `ratio`.
stack_judge <- function(data, pilot, needed, weighting, enough) {
  state <- without_background(pilot$states[[1]])
  # Spare moments are not free in a finite sample, least of all when they also
  # estimate the weight. At a typical bandwidth, a long-run covariance has
  # n^(2/3) / 2 degrees of freedom, and a moment costs two parts in that many.
  estimated <- weighting != "model" || pilot$model$robust != "none"
  cost <- if (estimated) thresholds$moment_cost else 1
  if (weighting == "hac") cost <- 4 * data$count^(1 / 3)
  function(features, sizes) {
    problem <- new_problem(pilot$model, features = features)
    merit <- cpp_stack_merit(problem, state, sizes, data$count)
    ratios <- merit$ratio * (1 + cost * (merit$moments - needed) / data$count)
    # Two spare moments, where they can be had, leave the test something to see.
    least <- max(needed, min(needed + 2, max(merit$moments)))
    ratios[merit$moments < least | is.na(ratios)] <- Inf
    best <- min(ratios)
    limit <- if (best <= enough) enough else thresholds$near_best * best
    place <- which(ratios <= limit)[1]
    list(place = place, ratio = ratios[place])
  }
}

# This makes offers of polynomials, each for a range of degrees. An offer has a
# `size`, the `row_cost` of its features, their number of `terms`, the `nodes`
# that one component's part of the weight takes, and a function to `plan` it.
# With `give_up`, higher degrees are skipped once an offer has failed to
# identify the model.
polynomial_offers <- function(data, model, needed, tapers, kind, budget, judge,
                              give_up) {
  d <- model$group$dim
  monomials <- monomial_counts(d)
  top <- max(2, sum(monomials <= thresholds$monomials))
  members <- basis_sizes(model$group, top, kind)
  sizes <- members * length(tapers)
  moments <- sizes - (tapers[1] == 0)
  usable <- which(diff(c(1, members)) > 0 & moments >= needed & sizes <= budget)
  # Few rows allow a stack only a little beyond the least that could do.
  rows <- min(data$count / thresholds$rows_per_moment[1], data$distinct - 1)
  usable <- usable[moments[usable] <= rows | seq_along(usable) <= 3]
  ends <- findInterval(thresholds$polynomial_room * (needed + 2), sizes[usable])
  ends <- unique(pmin(pmax(ends, 2), length(usable)))
  # Under a listed group each invariant may hold every monomial of its degree.
  each <- diff(c(1, monomials))[seq_len(top)]
  listed <- !is.null(model$group$elements)
  terms <- cumsum(if (listed) each * diff(c(1, members)) else each)
  hopeless <- FALSE
  plan <- function(degrees) {
    if (hopeless) {
      return(list(ratio = Inf))
    }
    features <- make_features(data, model, max(degrees), tapers, kind)
    # A law whose moments have no covariance is safest with the fewest.
    if (!law_can(model$family, "weight")) {
      degrees <- c(degrees[moments[degrees] >= needed + 2], max(degrees))[1]
    }
    judged <- judge(features, sizes[degrees])
    hopeless <<- give_up && judged$ratio > thresholds$identifying
    features <- lower_features(features, model$group, degrees[judged$place])
    list(features = features, ratio = judged$ratio)
  }
  lapply(ends[ends > 0], function(end) {
    degree <- usable[end]
    list(
      size = sizes[degree], terms = terms[degree],
      row_cost = 2 * sizes[degree] + listed * terms[degree],
      nodes = 3 * min((degree + 1)^d, 4e4),
      plan = function() plan(usable[seq_len(end)])
    )
  })
}

# This makes an offer of windows for each of thresholds$window_degrees. They are
# placed at the first of the `pilots` that has enough components to give more
# moments than are `needed`.
window_offers <- function(data, model, pilots, needed, most, judge) {
  d <- model$group$dim
  variables <- d - support_of(model$family)$ties[["once"]]
  ladder <- thresholds$window_degrees
  each <- choose(variables + ladder$mixed, variables) +
    variables * (ladder$pure - ladder$mixed)
  counts <- vapply(pilots, function(one) state_size(one$states[[1]]), 1)
  places <-
    vapply(each, function(size) which(counts * size > needed + 1)[1], 1L)
  sizes <- counts[places] * each
  rungs <- which(!duplicated(each) & sizes + thresholds$global_moments <= most)
  placed <- lapply(seq_along(pilots), function(i) {
    if (i %in% places[rungs]) place_windows(pilots[[i]])
  })
  # Pure powers are blind to correlations.
  uncorrelated <- law_size(model$family, model$group) <= 1 ||
    all(vapply(unlist(pluck(placed, "roots"), FALSE), is_diagonal, TRUE))
  rungs <- rungs[uncorrelated | ladder$mixed[rungs] > 1]
  rows <- data$count / thresholds$rows_per_moment[1]
  rungs <- rungs[sizes[rungs] <= max(rows, sizes[rungs][1:2], 0, na.rm = TRUE)]
  offers <- lapply(rungs, function(rung) {
    used <- window_exponents(variables, ladder$mixed[rung], ladder$pure[rung])
    windows <- placed[[places[rung]]]
    windows$exponents <- cbind(used, matrix(0L, nrow(used), d - variables))
    plan <- function() {
      features <- window_features(data, model, windows)
      judged <- judge(features, length(feature_degrees(features)))
      list(features = features, ratio = judged$ratio)
    }
    cost <- cpp_window_cost(windows)
    list(size = sizes[rung], row_cost = cost, terms = 0, nodes = 0, plan = plan)
  })
  Filter(function(offer) offer$row_cost < thresholds$costs$row, offers)
}

abort_unidentified <- function(model, pilots, needed) {
  k <- state_size(pilots[[length(pilots)]]$states[[1]])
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

# This refuses a stack that the user chose, if its moments are too few or their
# Jacobian is rank deficient at a generic state.
check_identified <- function(problem, state, model, selector) {
  features <- problem$features
  needed <- ncol(cpp_chart(problem, state))
  size <- nrow(selector) %||% length(feature_degrees(features))
  moments <- size - sum(!is_moment(features))
  rank <- if (needed > 0 && moments >= needed && features$kind != "fourier") {
    moment_rank(problem, generic_near(problem, state), size)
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

# This perturbs a state into general position: off every mirror, with distinct
# components and equal weights.
generic_near <- function(problem, state) {
  state$weights[] <- 1
  # All mirrors meet at the origin, so a small step from there clears none.
  spreads <- cpp_describe(problem, state, NULL)$spreads
  central <- colSums(state$locations^2) < (2 * spreads)^2
  away <- as_directions(generic_matrix(sum(central), nrow(state$locations)))
  state$locations[, central] <- state$locations[, central] + t(away)
  state <- constrain(problem, state)
  chart <- cpp_chart(problem, state)
  step <- chart %*% with_seed(1, stats::rnorm(ncol(chart), sd = 0.4))
  cpp_move(problem, state, replace(step, seq_along(state$weights), 0))
}

# This is the numerical rank of the Jacobian of the leading `size` features.
moment_rank <- function(problem, state, size) {
  slopes <- utils::head(cpp_jacobian(problem, state), size)
  slopes <- cpp_times_sparse(slopes, cpp_chart(problem, state))
  lengths <- sqrt(colSums(slopes^2))
  slopes <- t(t(slopes) / pmax(lengths, 1e-12 * max(lengths, 1e-200)))
  sum(abs(diag(qr(slopes, LAPACK = TRUE)$qr)) > 1e-9)
}

# This advises on Fourier invariants when each component has its own noise
# spectrum. The power spectrum gives one equation for each frequency, however
# many components there are.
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
