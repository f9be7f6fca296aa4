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

# A few rows dominate when they set the scale and the model fails, or when the
# estimate varies far more over the rows than the model says it should.
dominance_note <- function(fit, switched) {
  if (fit$robust != "none" || fit$family$kind == "vmf") {
    return(NULL)
  }
  engine <- fit$engine
  norms <- rowSums(to_standard(engine$pilot, engine$space)^2)
  far <- 1 - sum(norms[cpp_bulk(norms)]) / sum(norms)
  # Or a small, very wide component has been spent on them.
  spent <- any(fit$mixture$prop < 0.1 & engine$spreads > 2.5 * engine$spreads[1])
  if (fit$method == "ml") {
    dominated <- (spent && isTRUE(switched)) || far > 0.5 && (fit$k == 1 || any(engine$collapsed) || isTRUE(switched))
  } else {
    excess <- max(0, diag(engine$covariance) / diag(engine$bread))
    dominated <- (far > 0.5 || spent || (fit$weighting == "model" && excess > 25)) &&
      !isTRUE(j_p_value(fit) > 1e-3)
  }
  if (dominated) {
    paste(
      "A few extreme rows dominate this fit. Use robust = \"taper\" for",
      "outliers, or \"catoni\" or \"mom\" for heavy tails."
    )
  }
}

# Within five standard units of a mirror, the estimate is far from normal.
mirror_note <- function(fit) {
  cost <- fit$engine$mirror_cost
  place <- function(which, relation) {
    if (length(which) > 0) {
      paste0(
        "The mean of ", components_text(which), " lies ", relation, " a mirror ",
        "of the symmetry, where it is hard to estimate and standard errors mislead."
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
