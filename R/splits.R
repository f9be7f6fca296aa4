# With a background, the likelihood can gain more by cutting one slightly
# misshapen cluster in two than it loses by calling a small, distinct cluster
# outliers. Such a split is undone when its spare component can explain enough
# of those rows instead.

least_cluster <- 10

undo_splits <- function(solution, problem, pilot) {
  k <- state_size(solution$state)
  # It takes four components to say what distance between them is typical.
  if (!has_background(solution$state) || k < 4) {
    return(solution)
  }
  for (round in seq_len(k)) {
    moved <- move_spare_component(solution$state, problem, pilot)
    if (is.null(moved)) break
    rival <- local_optima(problem, list(moved), pilot)[[1]]
    explained <- solution$state$weights[k + 1] - rival$state$weights[k + 1]
    if (explained * nrow(pilot) < least_cluster) break
    solution <- rival
  }
  solution
}

# The state with one half of a split moved to the densest outliers, or NULL.
move_spare_component <- function(state, problem, pilot) {
  k <- state_size(state)
  group <- with_centre(problem$group, 0)
  to_means <- function(z) orbit_dist(z, t(state$locations), group)
  between <- to_means(t(state$locations)) + diag(Inf, k)
  nearest <- row_min(between)
  close <- stats::median(nearest) / 3
  z <- to_standard(pilot, problem$space)
  # Rows at the edge of a component are its tail, not a cluster.
  strays <- thin(z[row_min(to_means(z)) > close, , drop = FALSE], 500)
  if (min(nearest) > close || nrow(strays) < least_cluster) {
    return(NULL)
  }
  reach <- apply(orbit_dist(strays, strays, group), 2, sort)[least_cluster, ]
  if (min(reach) > close) {
    return(NULL)
  }
  pair <- c(which.min(nearest), which.min(between[which.min(nearest), ]))
  pair <- pair[order(state$weights[pair])]
  state$locations[, pair[1]] <- strays[which.min(reach), ]
  state$weights[pair] <- c(0.01, 0.99) * sum(state$weights[pair])
  # Without a background at first, the other half takes over the whole cluster.
  inliers <- list(x = pilot[row_min(to_means(z)) < close, , drop = FALSE])
  rough <- cpp_em(problem, list(without_background(state)), inliers, 2L, 1e-3)
  moving <- c("locations", "shapes")
  state[moving] <- rough$solutions[[1]]$state[moving]
  state
}
