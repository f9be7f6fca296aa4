# A choice by BIC is wrong if a candidate is at a poor local optimum, so this
# file repeats the searches that the choice rests on. A candidate's `values` are
# the pilot's deviances at the ends of independent searches, and `gap` is the
# difference between the two best.

# Whether a `pilot` left a component in doubt, so that its search went on to
# more rows. Its deviance then says little, and the search is too dear to
# repeat.
was_widened <- function(pilot) !is.null(pilot$search$moved)

# An optimum is confirmed if two searches have reached it, or two starts of one
# that was widened or left no doubt, or if the likelihood has no other.
is_confirmed <- function(candidate) {
  search <- candidate$pilot$search
  any(
    candidate$gap < thresholds$same_optimum,
    (search$clear | was_widened(candidate$pilot)) & search$reached > 1,
    candidate$k == 1 & search$tried == 1,
    na.rm = TRUE
  )
}

# Estimates how far the true optimum's deviance may lie below the best found, on
# `n` rows. As in Robson and Whitlock's (1964) estimate of an endpoint, that is
# judged by the gap between the two best searches. After one search it is about
# what a superfluous component would gain. A `quick` candidate that has made no
# moves may have missed a whole component.
optimum_doubt <- function(candidate, n) {
  each <- candidate$parameters / candidate$k
  if (is_confirmed(candidate)) {
    0
  } else if (!is.na(candidate$gap)) {
    2 * candidate$gap
  } else {
    each * if (candidate$quick && candidate$revisits == 0) log(n) else 2
  }
}

# Which of the `candidates` are unconfirmed, and might yet rival the best. Its
# neighbours of the same form bear on the choice of k, so each is looked at once
# more whatever its BIC.
in_doubt <- function(candidates, n) {
  bic <- pluck_number(candidates, "bic")
  doubts <- vapply(candidates, optimum_doubt, 1, n)
  best <- candidates[[which.min(bic)]]
  beside <- vapply(candidates, function(one) {
    one$quick && one$revisits == 0 && abs(one$k - best$k) == 1 &&
      identical(one$model$family, best$model$family)
  }, TRUE)
  doubts > 0 & (beside | bic - doubts < best$bic + thresholds$decisive)
}

# The candidate after one more search. The first starts from the clusters of all
# the `candidates`, its own among them, and so can improve it but not confirm
# it.
revisit <- function(candidate, job, candidates) {
  k <- candidate$k
  model <- candidate$model
  values <- candidate$values
  job <- revise(job, options = revise(job$options, seed = draw_seed()))
  if (candidate$revisits == 0 && law_can(model$family, "starts")) {
    pilot <- borrowed_pilot(job, model, k, candidates, moves = TRUE)
    values <- min(values, pilot$values[1])
  } else {
    pilot <- search_optima(job$data, model, k, job$options)
    values <- sort(c(values, pilot$values[1]))
  }
  # A whole search that agrees has more to tell the fit than a borrowed one.
  tied <- length(values) > 1 && candidate$pilot$search$tried == 1
  slack <- thresholds$no_loss * if (tied) 1 else -1
  best <- candidate
  if (was_widened(pilot) || pilot$values[1] < candidate$values[1] + slack) {
    found <- new_candidate(job, model, k, pilot, candidate$quick)
    if (found$bic < best$bic + slack) best <- with_lending(found, job)
  }
  revisits <- if (was_widened(pilot)) Inf else candidate$revisits + 1
  revise(
    best, values = values, revisits = revisits,
    gap = if (is.finite(values[2])) values[2] - values[1] else NA_real_
  )
}

# The `candidates`, after each that could change the choice has been searched
# until its optimum is confirmed, the best first. Once one has failed to be, the
# choice cannot be decisive, and the others only borrow.
confirm_candidates <- function(candidates, job) {
  repeat {
    doubted <- in_doubt(candidates, job$data$count)
    revisits <- pluck_number(candidates, "revisits")
    failed <- any(doubted & revisits >= thresholds$most_revisits)
    open <- doubted & (!failed | revisits == 0)
    if (!any(open)) {
      return(candidates)
    }
    place <- which(open)[which.min(pluck_number(candidates, "bic")[open])]
    candidates[[place]] <- revisit(candidates[[place]], job, candidates)
  }
}

# A note if the optimum at `place` was never confirmed, or that of another k
# which might overtake it.
unconfirmed_note <- function(candidates, place, n) {
  sizes <- pluck_number(candidates, "k")
  matters <- sizes != sizes[place] | seq_along(sizes) == place
  doubted <- sort(unique(sizes[in_doubt(candidates, n) & matters]))
  if (length(doubted) > 0) new_note("unconfirmed", k = doubted)
}
