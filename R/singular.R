# Singular points of a solved problem: means on mirrors, whether pinned there or
# found there, and components that vanish, coincide or collapse.

pin_means <- function(solved, pin) {
  problem <- solved$problem
  k <- state_size(solved$solution$state)
  problem$strata <- rep(list(diag(problem$group$dim)), k)
  for (j in pin) {
    if (!is_number(j) || !j %in% seq_len(k)) {
      abort("`pin` must be component numbers, from 1 to ", k, ".")
    }
    state <- solved$solution$state
    problem$strata[[j]] <- cpp_nearest_mirror(problem, state, j) %||%
      abort("`pin`: component ", j, " has no further mirror to lie on.")
    refit <- cpp_minimise(problem, list(state))[[1]]
    solved$solution <- continue(solved$solution, refit)
  }
  solved$problem <- problem
  solved$pins <- problem$strata
  solved
}

settle_singularities <- function(solved, request) {
  state <- solved$solution$state
  collapsed <- any_collapsed(solved$problem, state)
  if (!is.null(request$control$one_step) || collapsed) {
    solved$mirror_cost <- rep(Inf, state_size(state))
    solved$stepped <- !collapsed
    return(solved)
  }
  settled <- cpp_regularise(solved$problem, state)
  if (identical(solved$weighting$name, "identity")) {
    settled$mirror_cost <- wald_mirror_cost(solved, settled)
  }
  solved$solution <- continue(solved$solution, settled$solution)
  solved$problem$strata <- settled$strata
  solved$pins <- settled$pins
  c(solved, settled[c("dropped", "merged", "mirror_cost")])
}

# An inefficient criterion says nothing of how near a mirror is in statistical
# terms, and its estimate is noisier: Wald distances from its sandwich stand in.
wald_mirror_cost <- function(solved, settled) {
  problem <- solved$problem
  problem$strata <- settled$strata
  state <- settled$solution$state
  chart <- cpp_chart(problem, state)
  inference <- gmm_inference(problem, state, solved$weighting, solved$stack)
  costs <- vapply(seq_len(state_size(state)), function(j) {
    mirror <- cpp_nearest_mirror(problem, state, j)
    if (is.null(mirror)) {
      return(Inf)
    }
    gap <- mirror_gap(state$locations[, j], mirror)
    rows <- flat_positions(state)$locations[, j]
    along <- crossprod(chart[rows, , drop = FALSE], gap)
    wald <- sum(gap^2)^2 / sum(along * (inference$covariance %*% along))
    # Near a mirror the Wald distance overstates the true one up to fourfold.
    max(wald / 4^2, 0.01, na.rm = TRUE)
  }, 1)
  pmin(settled$mirror_cost, costs)
}

mirror_gap <- function(location, mirror) {
  location - mirror %*% crossprod(mirror, location)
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
    min(eigenvalues(scale %*% cov %*% t(scale)))
  }, 1)
  if (problem$family$kind == "vmf") narrowest <- described$spreads^2
  which(
    described$collapsed > 0 | (apply(doubt, 2, max) > 100 & narrowest < 1e-4)
  )
}

any_collapsed <- function(problem, state) {
  any(cpp_describe(problem, state, NULL)$collapsed > 0)
}
