# Whether the noise of a regression changes with its covariates.

# The p-value of Koenker's form of White's test: the rows' scores for the shapes
# are regressed on the covariates and their squares. NA if nothing can be
# tested.
equal_noise_p_value <- function(problem, state, chart, sample) {
  terms <- sample$covariates
  shapes <- flat_positions(state)$shapes
  moves <- colSums(chart[shapes, , drop = FALSE] != 0) > 0
  if (length(terms) == 0 || !any(moves)) {
    return(NA_real_)
  }
  scores <- cpp_row_scores(problem, state, sample) %*% chart[, moves]
  basis <- function(columns) {
    factor <- qr(cbind(1, columns))
    qr.Q(factor)[, seq_len(factor$rank)[-1], drop = FALSE]
  }
  if (!all(is.finite(scores))) {
    return(NA_real_)
  }
  overlap <- crossprod(basis(cbind(terms, terms^2)), basis(scores))
  stats::pchisq(
    nrow(terms) * sum(overlap^2), length(overlap), lower.tail = FALSE
  )
}
