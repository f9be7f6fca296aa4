# This file tests a regression for heteroscedasticity: whether its noise changes
# with its covariates.

# This gives a note if Koenker's form of White's test rejects. The rows' scores
# for the shapes are regressed on the covariates and their squares. The test
# needs independent rows.
noise_note <- function(problem, state, chart, sample) {
  terms <- sample$covariates
  shapes <- flat_positions(state)$shapes
  moves <- colSums(chart[shapes, , drop = FALSE] != 0) > 0
  if (length(terms) == 0 || !any(moves) || !is.null(sample$cluster)) {
    return(NULL)
  }
  scores <-
    cpp_chart_scores(problem, state, sample, chart[, moves, drop = FALSE])
  if (!all(is.finite(scores))) {
    return(NULL)
  }
  factor <- qr(cbind(1, scores))
  scores <- qr.Q(factor)[, seq_len(factor$rank)[-1], drop = FALSE]
  # The squares of a factor's terms are combinations of those terms.
  dense <- seq_len(ncol(terms)) > length(problem$predictor$nested)
  fitted <- explained_squares(scores, cbind(1, terms, terms[, dense]^2))
  critical <- stats::qchisq(
    1 - thresholds$misfit_level, (fitted$rank - 1) * ncol(scores)
  )
  if (nrow(terms) * fitted$sum > critical) new_note("unequal_noise")
}

# This regresses some `responses` on a `design` by the normal equations. It
# gives the `sum` of squares of the fitted values, and the design's `rank`.
explained_squares <- function(responses, design) {
  products <- cpp_weighted_gram(design, rep(1, nrow(design)))
  sizes <- sqrt(diag(products)) + 1e-100
  root <- suppressWarnings(
    chol(products / tcrossprod(sizes), pivot = TRUE, tol = 1e-11)
  )
  rank <- attr(root, "rank")
  mixed <- (crossprod(design, responses) / sizes)[attr(root, "pivot"), ]
  list(sum = sum(backsolve(root, mixed, rank, transpose = TRUE)^2), rank = rank)
}
