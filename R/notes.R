# What a user must know before trusting a fit. Serious notes are also warnings.

add_notes <- function(fit, solved, problem) {
  collapsed <- collapsed_components(problem, fit$engine$state, fit$engine$bread)
  serious <- c(
    convergence_note(fit, solved, problem),
    shedding_note(solved$dropped, "had no weight and", "dropped", fit),
    shedding_note(solved$merged, "coincided with another and", "merged", fit),
    collapse_note(collapsed),
    dominance_note(fit, solved$switched),
    if (isTRUE(solved$unlikely)) fixed_notes[["unlikely"]],
    if (fit$engine$singular && length(collapsed) == 0) singular_note(fit)
  )
  for (note in serious) warn(note)
  irregular <- c(mirror_note(fit), weakness_note(fit))
  fit$engine$regular <- length(irregular) == 0 && !fit$engine$singular
  fit$notes <- as.character(
    c(serious, irregular, misfit_note(fit), split_note(solved$forgone))
  )
  if (identical(fit$weighting, "unaffordable")) {
    fit$weighting <- "sample"
    fit$notes <- c(fit$notes, fixed_notes[["unaffordable"]])
  }
  fit
}

fixed_notes <- c(
  unlikely = paste(
    "This fit is much less likely than the rows allow: the model is too far",
    "from the data for matching moments. Use method = \"ml\"."
  ),
  switched = paste(
    "Matching moments gave a much less likely fit than the rows allow, as it",
    "can when they are few or far from the model, so this fit is by maximum",
    "likelihood."
  ),
  unsolved = paste(
    "The orthogonal moments have no solution near the plain fit. Check",
    "`learner`."
  ),
  unaffordable = paste(
    "The model's covariance of these moments is too costly or is singular, so",
    "the sample's gives the weight. Intervals and the test then need many rows."
  )
)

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
      plural(count, "component"), " ", cause,
      if (count > 1) " were " else " was ", fate, ", which leaves ", fit$k,
      ". Lower `k`, or let select_k() choose it."
    )
  }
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

singular_note <- function(fit) {
  paste(
    "The data cannot tell some parameters apart, so their standard errors mean",
    "little.",
    spectrum_advice(fit$stack$features, fit$family) %||%
      "Lower `k` or simplify `family`."
  )
}

# The power spectrum is one equation a frequency, however many components.
spectrum_advice <- function(features, family) {
  own_spectra <- identical(features$kind, "fourier") && !family$equal &&
    is.null(family$known) && family$cov %in% c("invariant", "full")
  if (own_spectra) {
    paste(
      "Moments of degree 3 cannot give each signal a noise spectrum of its",
      "own: give `family` as fold_gaussian(\"spherical\") for white noise, or",
      "fold_gaussian(equal = TRUE) for one shared spectrum."
    )
  }
}

# Within five standard units of a mirror, the estimate is far from normal.
mirror_note <- function(fit) {
  cost <- fit$engine$mirror_cost
  place <- function(which, relation) {
    if (length(which) > 0) {
      paste0(
        if (length(which) > 1) "The means of " else "The mean of ",
        components_text(which),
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
  share_se <- sqrt(abs(rowSums((shares %*% engine$covariance) * shares)))
  others <- diag(engine$covariance)[-seq_len(length(engine$state$weights) - 1)]
  small <- engine$state$weights[seq_len(k)] < 4 * share_se
  if (k > 1 && any(small, others > 0.4^2)) {
    paste(
      "Some components are small or overlap heavily, so standard errors",
      "describe their uncertainty poorly."
    )
  }
}

misfit_note <- function(fit) {
  if (isTRUE(j_p_value(fit$engine) < 1e-3)) {
    paste(
      "The test of fit rejects: the data are not exactly such a mixture. With",
      "many rows even a small misfit does this; judge its size with plot()."
    )
  }
}

split_note <- function(forgone) {
  if (isTRUE(forgone > 1)) {
    paste0(
      "Another fit has a log-likelihood higher by about ", round(forgone),
      ", but it splits one cluster in two and counts a distinct cluster as ",
      "outliers. Raise `k` to have both."
    )
  }
}

relabel_notes <- function(notes, order) {
  relabel <- function(text) {
    old <- as.integer(strsplit(sub("components? ", "", text), ", ")[[1]])
    components_text(sort(match(old, order)))
  }
  at <- gregexpr("components? [0-9]+(, [0-9]+)*", notes)
  regmatches(notes, at) <- lapply(regmatches(notes, at), vapply, relabel, "")
  notes
}
