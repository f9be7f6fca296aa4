# This file finds the leverage of each unit, which is a row or a cluster of
# rows, and corrects the sandwich for it. A fit is drawn towards a unit of high
# leverage, whose score then understates its error.
#
# Leverage is found as if each row's component were known up to its posterior
# probability. A component's location is then a weighted regression on the
# terms, its shape a weighted mean, and the shares a regression on their own
# terms. Each of these is a *block* of the flattened state. For one Gaussian
# component the leverages are the hat values of lm().

# This lists the blocks of a state, with the leverages of some `rows` in each.
leverage_blocks <- function(problem, state, rows) {
  at <- flat_positions(state)
  k <- state_size(state)
  ones <- matrix(1, row_count(rows))
  chances <- if (length(state$weights) > 1 &&
    law_can(problem$family, "density")) {
    softmax(cpp_log_joint(problem, state, rows))
  } else {
    ones[, rep(1, k), drop = FALSE] / k
  }
  intercept <- !isFALSE(problem$predictor$intercept)
  terms <- cbind(if (intercept) ones, rows$covariates)
  spreads <- cpp_describe(problem, state, NULL)$spreads
  block <- function(places, design, unit = 1) {
    if (length(places) > 0) list(new_block(c(places), design, unit, rows))
  }
  own <- lapply(seq_len(k), function(j) {
    roots <- sqrt(chances[, j])
    c(
      block(at$locations[, j], roots * terms, spreads[j]),
      if (!problem$family$equal) block(at$shapes[, j], roots * ones)
    )
  })
  c(
    do.call(c, own), if (problem$family$equal) block(at$shapes, ones),
    block(c(at$weights, at$transitions), ones),
    block(at$labels, rows$share_covariates)
  )
}

# A block holds the coefficients of the `design` for one response after another,
# at these `places`, and a row knows each to about one `unit`. It has the `root`
# of the design's information in those units, and each unit's total `leverage`.
# The leverage of a cluster is a matrix. Where it is high, the cluster is among
# the `heavy` ones, with the `axes` of that matrix and its `values` along them.
new_block <- function(places, design, unit, rows) {
  weights <- rows$weights %||% 1
  information <- crossprod(sqrt(weights) * design)
  root <- symmetric_power(information + diag(1e-8, ncol(design)))
  design <- design %*% solve(root)
  leverage <- rowSums(design^2)
  heavy <- NULL
  if (!is.null(rows$cluster)) {
    leverage <- c(rowsum(weights * leverage, rows$cluster))
    design <- sqrt(weights) * design
    ids <- which(leverage > thresholds$heavy_cluster)
    members <- split(seq_along(rows$cluster), factor(rows$cluster, ids))
    heavy <- Map(function(id, own) {
      parts <- La.svd(design[own, , drop = FALSE], nu = 0)
      list(id = id, axes = parts$vt, values = parts$d^2)
    }, ids, members)
  }
  list(places = places, root = root / unit, leverage = leverage, heavy = heavy)
}

# A score is multiplied by this factor to allow for its `leverage`.
raising <- function(leverage) {
  1 / sqrt(1 - pmin(leverage, thresholds$most_leverage))
}

# This divides the `scores` of some `units`, one in each row, by the root of one
# minus their leverage. That gives HC2 for rows (MacKinnon and White, 1985) and
# CR2 for clusters (Bell and McCaffrey, 2002).
allow_for_leverage <- function(scores, units, blocks) {
  for (block in blocks) {
    own <- scores[, block$places, drop = FALSE]
    raised <- own * raising(block$leverage[units])
    inverse <- solve(block$root)
    for (cluster in block$heavy) {
      i <- match(cluster$id, units)
      if (is.na(i)) next
      score <- matrix(own[i, ], nrow(inverse))
      along <- cluster$axes %*% inverse %*% score
      along <- (raising(cluster$values) - 1) * along
      raised[i, ] <- score + block$root %*% crossprod(cluster$axes, along)
    }
    scores[, block$places] <- raised
  }
  scores
}

# This gives the degrees of freedom that the design alone implies for the
# clusters' sandwich (Bell and McCaffrey, 2002). By Welch's approximation, they
# are one over the sum of the clusters' squared shares of a variance, each
# divided by one minus its leverage. Each column of `moves` is the regression of
# the flattened state on one quantity.
design_freedom <- function(blocks, moves) {
  # The sums of squares of a block's whitened moves, for each quantity.
  squares <- function(whitened) {
    colSums(matrix(whitened^2, ncol = ncol(moves)))
  }
  total <- ids <- 0
  parts <- raised <- list(numeric(ncol(moves)))
  for (block in blocks) {
    whitened <- block$root %*% matrix(moves[block$places, ], nrow(block$root))
    total <- total + squares(whitened)
    for (cluster in block$heavy) {
      own <- sqrt(cluster$values) * cluster$axes %*% whitened
      ids <- c(ids, cluster$id)
      parts <- c(parts, list(squares(own)))
      raised <- c(raised, list(squares(raising(cluster$values) * own)))
    }
  }
  by_cluster <- function(parts) rowsum(do.call(rbind, parts), ids)
  total^2 / colSums(by_cluster(parts) * by_cluster(raised))
}
