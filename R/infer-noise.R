# Whether the noise of a regression changes with its covariates.

# A note if Koenker's form of White's test rejects: the rows' scores for the
# shapes are regressed on the covariates and their squares. The test needs
# independent rows.
noise_note <- function(problem, state, chart, sample) {
  terms <- sample$covariates
  shapes <- flat_positions(state)$shapes
  moves <- colSums(chart[shapes, , drop = FALSE] != 0) > 0
  if (length(terms) == 0 || !any(moves) || !is.null(sample$cluster)) {
    return(NULL)
  }
  scores <-
    cpp_chart_scores(problem, state, sample, chart[, moves, drop = FALSE])
  basis <- function(columns) {
    factor <- qr(cbind(1, columns))
    qr.Q(factor)[, seq_len(factor$rank)[-1], drop = FALSE]
  }
  if (!all(is.finite(scores))) {
    return(NULL)
  }
  overlap <- crossprod(basis(cbind(terms, terms^2)), basis(scores))
  critical <- stats::qchisq(1 - thresholds$misfit_level, length(overlap))
  if (nrow(terms) * sum(overlap^2) > critical) new_note("unequal_noise")
}
