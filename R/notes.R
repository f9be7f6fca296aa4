# What a user must know before trusting a fit. Serious notes are also warnings.

add_notes <- function(fit, solved, problem) {
  collapsed <- collapsed_components(problem, fit$engine$state, fit$engine$bread)
  serious <- c(
    convergence_note(fit, solved, problem),
    shedding_note(solved$dropped, "had no weight and", "dropped", fit),
    shedding_note(solved$merged, "coincided with another and", "merged", fit),
    collapse_note(collapsed),
    dominance_note(fit, solved$switched),
    if (isTRUE(solved$unlikely)) {
      paste(
        "This fit is much less likely than the rows allow: the model is too far",
        "from the data for matching moments. Use method = \"ml\"."
      )
    },
    if (fit$engine$singular && length(collapsed) == 0) {
      paste(
        "The data cannot tell some parameters apart, so their standard errors",
        "mean little. Lower `k` or simplify `family`."
      )
    }
  )
  for (note in serious) warn(note)
  irregular <- c(mirror_note(fit), weakness_note(fit))
  fit$engine$regular <- length(irregular) == 0 && !fit$engine$singular
  fit$notes <- c(serious, irregular, misfit_note(fit), split_note(solved$forgone), if (identical(fit$weighting, "unaffordable")) {
    paste(
      "The model's covariance of this many moments costs too much, so the",
      "sample's gives the weight. Intervals and the test then need many rows."
    )
  }, character())
  if (identical(fit$weighting, "unaffordable")) fit$weighting <- "sample"
  fit
}

components_text <- function(which) {
  paste0("component", if (length(which) > 1) "s", " ", toString(which))
}

convergence_note <- function(fit, solved, problem) {
  if (isTRUE(solved$stepped)) {
    best <- cpp_minimise(problem, list(fit$engine$state))[[1]]$value
    if (!isTRUE(fit$engine$value - best < 4)) {
      return(paste(
        "`start` is too far from the optimum for one step to reach it.",
        "Use foldmix() with that `start`."
      ))
    }
  }
  if (!fit$converged) {
    paste(
      "The solver stopped before it converged. Raise `max_iterations` in",
      "foldmix_control(), give a `start`, or lower `k`."
    )
  }
}

shedding_note <- function(count, cause, fate, fit) {
  if (isTRUE(count > 0)) {
    paste0(
      plural(count, "component"), " ", cause, if (count > 1) " were " else " was ",
      fate, ", which leaves ", fit$k, ". Lower `k`, or let select_k() choose it."
    )
  }
}

# A moment fit drifts towards a zero variance without reaching the floor; its
# standard error on the log scale then explodes.
collapsed_components <- function(problem, state, bread) {
  if (problem$family$kind == "custom" || length(state$shapes) == 0) {
    return(integer())
  }
  described <- cpp_describe(problem, state, NULL)
  rows <- utils::tail(cpp_chart(problem, state), length(state$shapes))
  doubt <- matrix(rowSums((rows %*% bread) * rows), nrow(state$shapes))
  scale <- problem$space$scale
  narrowest <- vapply(described$covariances, function(cov) {
    min(eigen(scale %*% cov %*% t(scale), TRUE, only.values = TRUE)$values)
  }, 1)
  if (problem$family$kind == "vmf") narrowest <- described$spreads^2
  which(described$collapsed > 0 | (apply(doubt, 2, max) > 100 & narrowest < 1e-4))
}

collapse_note <- function(collapsed) {
  if (length(collapsed) > 0) {
    paste0(
      "The variance of ", components_text(collapsed), " collapsed towards ",
      "zero, onto tied or isolated rows. Lower `k`, or give `family` equal or ",
      "known variances."
    )
  }
}

# A few rows dominate a poor fit when the others are clearly likelier under a
# rough fit that sets those few aside.
dominance_note <- function(fit, switched) {
  if (fit$robust != "none" || !has_density(fit) || !poor_or_stretched(fit, switched)) {
    return(NULL)
  }
  pilot <- fit$engine$pilot
  found <- survey(pilot, fit$n, fit$group, fit$family, "taper")
  rough <- find_starts(found, fit$k, fit$control)
  sample <- list(x = thin(pilot, 2048))
  joint <- cpp_log_joint(rough$problem, rough$states[[1]], sample)
  inside <- max.col(joint, "first") <= fit$k
  robust <- log_row_sums(joint[, seq_len(fit$k), drop = FALSE]) + log_volume(found$space) -
    log(1 - rough$states[[1]]$weights[fit$k + 1])
  own <- log_row_sums(cpp_log_joint(bare_problem(fit), fit$engine$state, sample)) +
    log_volume(fit$engine$space)
  chance <- 2 * length(fit$coefficients) / sum(inside)
  if (mean(inside) > 0.85 && !all(inside) && isTRUE(mean((robust - own)[inside]) > 0.04 + chance)) {
    paste(
      "A few extreme rows dominate this fit. Use robust = \"taper\" for",
      "outliers, or \"catoni\" or \"mom\" for heavy tails."
    )
  }
}

# Whether the model is rejected, or rows far from the rest set the scale.
poor_or_stretched <- function(fit, switched) {
  norms <- rowSums(to_standard(fit$engine$pilot, fit$engine$space)^2)
  isTRUE(switched) || isTRUE(j_p_value(fit) < 1e-3) ||
    sum(norms[cpp_bulk(norms)]) < 0.5 * sum(norms)
}

# Within five standard units of a mirror, the estimate is far from normal.
mirror_note <- function(fit) {
  cost <- fit$engine$mirror_cost
  place <- function(which, relation) {
    if (length(which) > 0) {
      paste0(
        if (length(which) > 1) "The means of " else "The mean of ", components_text(which),
        if (length(which) > 1) " lie " else " lies ", relation, " a mirror ",
        "of the symmetry, where estimation is hard and standard errors mislead."
      )
    }
  }
  c(place(which(cost == 0), "on"), place(which(cost > 0 & cost < 25), "near"))
}

weakness_note <- function(fit) {
  engine <- fit$engine
  k <- fit$k
  shares <- engine$chart[seq_len(k), , drop = FALSE]
  share_se <- sqrt(rowSums((shares %*% engine$covariance) * shares))
  others <- diag(engine$covariance)[-seq_len(length(engine$state$weights) - 1)]
  if (k > 1 && (any(engine$state$weights[seq_len(k)] < 4 * share_se) || any(others > 0.16))) {
    paste(
      "Some components are small or overlap heavily, so standard errors",
      "describe their uncertainty poorly."
    )
  }
}

misfit_note <- function(fit) {
  if (isTRUE(j_p_value(fit) < 1e-3)) {
    paste(
      "The test of fit rejects: the data are not exactly such a mixture. With",
      "many rows even a small misfit does this; judge its size with plot()."
    )
  }
}

split_note <- function(forgone) {
  if (isTRUE(forgone > 1)) {
    paste0(
      "Another fit has a log-likelihood higher by about ", round(forgone), ", but it ",
      "splits one cluster in two and counts a distinct cluster as outliers. ",
      "Raise `k` to have both."
    )
  }
}
