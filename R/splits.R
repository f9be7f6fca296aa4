# With a background, the likelihood can gain more by cutting one slightly
# misshapen cluster in two than it loses by calling a small, distinct cluster
# outliers. Such a split is undone when its spare component can explain ten or
# more of those rows instead.
undo_splits <- function(solution, problem, pilot) {
  k <- state_size(solution$state)
  for (round in seq_len(if (has_background(solution$state) && k >= 4) k else 0)) {
    moved <- move_spare_component(solution$state, problem, pilot)
    if (is.null(moved)) break
    rival <- local_optima(problem, list(moved), pilot)[[1]]
    explained <- solution$state$weights[k + 1] - rival$state$weights[k + 1]
    if (explained * nrow(pilot) < 10) break
    solution <- rival
  }
  solution
}

# The state with one half of a split moved to the densest outliers, or NULL.
move_spare_component <- function(state, problem, pilot) {
  k <- state_size(state)
  group <- with_centre(problem$group, 0)
  distances <- orbit_dist(t(state$locations), t(state$locations), group) + diag(Inf, k)
  nearest <- -row_max(-distances)
  close <- stats::median(nearest) / 3
  strays <- pilot[max.col(cpp_log_joint(problem, state, list(x = pilot)), "first") > k, , drop = FALSE]
  if (min(nearest) > close || nrow(strays) < 10) {
    return(NULL)
  }
  strays <- to_standard(thin(strays, 500), problem$space)
  reach <- apply(orbit_dist(strays, strays, group), 2, function(to_others) sort(to_others)[10])
  # Strays at the edge of a component are its tail, not a cluster.
  reach[-row_max(-orbit_dist(strays, t(state$locations), group)) < close] <- Inf
  if (min(reach) > close) {
    return(NULL)
  }
  pair <- c(which.min(nearest), which.min(distances[which.min(nearest), ]))
  pair <- pair[order(state$weights[pair])]
  state$locations[, pair[1]] <- strays[which.min(reach), ]
  state$weights[pair] <- c(0.01, 0.99) * sum(state$weights[pair])
  # Without a background at first, the other half takes over the whole cluster.
  near <- -row_max(-orbit_dist(to_standard(pilot, problem$space), t(state$locations), group))
  inliers <- pilot[near < close, , drop = FALSE]
  rough <- cpp_em(problem, list(without_background(state)), list(x = inliers), 2L, 1e-3)$solutions[[1]]$state
  state[c("locations", "shapes")] <- rough[c("locations", "shapes")]
  state
}
