# This file imputes the values of censored rows by their conditional means.

# This gives the values of rows on one column. A censored one is replaced by its
# mean within its bounds, by Gauss-Legendre quadrature, under the component in
# `classes`. That component has these `means` at the rows.
completed_values <- function(fit, rows, classes, means) {
  censored <- which(rows$status != 1)
  rule <- cpp_gauss_legendre(64)
  spreads <- fit$spreads[classes] * c(fit$space$unscale)
  for (some in split(censored, (seq_along(censored) - 1) %/% 1024)) {
    bounds <- rows$bounds[some, , drop = FALSE]
    centre <- means[some]
    if (fit$group$order > 1) {
      centre <- fold_line(centre, fit$group)
      if (!fit$recording$signed) bounds <- pmax(bounds, fit$group$centre)
    }
    # Nodes are spaced by a sinh, for tails of any weight.
    ends <- asinh((bounds - centre) / spreads[some])
    ends <- cbind(
      pmax(ends[, 1], pmin(ends[, 2], 0) - 6),
      pmin(ends[, 2], pmax(ends[, 1], 0) + 6)
    )
    angles <- ends[, 1] + (ends[, 2] - ends[, 1]) %o% rule$nodes
    nodes <-
      pick_rows(unlabelled(rows[names(rows) != "bounds"]), rep(some, 64))
    nodes$x[] <- centre + spreads[some] * sinh(angles)
    logs <- recorded_joint(fit, nodes)[cbind(seq_along(angles), classes[some])]
    logs <- add_to_rows(logs + log(cosh(angles)), log(rule$weights))
    rows$x[some] <-
      rowSums(softmax(logs) * fold_line(c(nodes$x), fit$group))
  }
  rows$x
}
