# This file lays a fine grid of means for mixing_mean(), and evaluates the
# density of a fit's rows at each. The mixing distribution may be any on that
# grid.

# This gives the grid's `means`, and their `masses`, which are their relative
# chances of being recorded. `open` marks an end of the grid beyond the
# truncation. `beyond` is -1 or 1 at an end that stands for all means past a
# censored row. The `densities` of the merged rows, which have these `weights`,
# are conditional on being recorded and are scaled by a factor for each row.
mixing_grid <- function(fit) {
  counts <- support_of(fit$family)$discrete
  rows <- rows_of(fit)
  rows$x <- as_table(rows$x)
  rows$weights <- rows$weights %||% rep(1, row_count(rows))
  rows <- pick_rows(rows, which(rows$weights > 0 & !is.na(rows$x[, 1])))
  law <- fit$family
  if (!counts) {
    sd <- known_sd(fit) %||% 0
    if (sd == 0) sd <- thresholds$no_spread[["errors"]] * min(rows$errors)
    if (sd == 0) abort("mixing_mean() needs every `se` to be above zero.")
    law <- law_bind(fold_gaussian(sd = sd), fit$group)
  }
  rows <- merge_alike(
    rows, fit$group, law[["sd"]], part = thresholds$bin_parts[["grid"]]
  )
  grid <- if (counts) share_grid(rows, fit) else value_grid(rows, fit, sd)
  size <- nrow(grid$points)
  problem <-
    new_problem(c(fit[c("group", "space", "recording")], list(family = law)))
  state <- list(
    weights = rep(1 / size, size),
    locations = t(to_standard(grid$points, fit$space)),
    shapes = matrix(0, 0, size)
  )
  masses <- cpp_log_masses(problem, state, rows) %||% matrix(0, 1, size)
  if (any(abs(t(masses) - masses[1, ]) > 1e-6)) {
    abort(
      "mixing_mean() needs every row to have had the same chance of being ",
      "recorded. Limits for each row, or truncation with unequal `se` or ",
      "totals, rule that out. For effects kept when significant, fit their ",
      "z-values."
    )
  }
  masses <- masses[1, ] - max(masses[1, ])
  logs <- add_to_rows(cpp_log_joint(problem, state, rows), -masses)
  densities <- exp(logs - row_max(logs))
  # Products that underflow would slow every sum.
  densities[densities < 1e-100] <- 0
  list(
    means = grid$points[, 1], masses = exp(masses), open = grid$open,
    beyond = grid$beyond, densities = densities, weights = rows$weights
  )
}

# This returns the finest grid from grid_at(step, surround) that is not too
# large. Steps lengthen only while they still resolve the noise. After that,
# isolated rows keep only their nearest point.
coarse_enough <- function(n, grid_at) {
  step <- finest_step(n)
  while (length(grid <- grid_at(step, TRUE)) > thresholds$grid_points &&
    step < 2 * thresholds$grid_step) {
    step <- step * sqrt(2)
  }
  if (length(grid) > thresholds$grid_points) grid <- grid_at(step, FALSE)
  if (length(grid) > limits$grid) {
    abort(
      "The rows span so many times their noise that mixing_mean() would need ",
      count_text(length(grid)), " means, and the limit is ",
      count_text(limits$grid),
      ". Such noise hardly matters, so average `fun` over the rows themselves."
    )
  }
  grid
}

# This grid covers three standard deviations about each row, five beyond any
# limit of truncation, and nine beyond a censored row. Its steps are one unit
# times powers of two, so that rows of different noise share their points. They
# are longer where rows are few.
value_grid <- function(rows, fit, sd) {
  origin <- fit$group$centre
  spreads <- rep_len(sqrt(sd^2 + c(rows$errors %||% 0)^2), row_count(rows))
  centres <- c(sketch_of(rows)$x) - origin
  around <- stats::ave(rows$weights, round(centres / spreads / 3), FUN = sum)
  stretch <- ifelse(around < thresholds$rows_per_parameter, 4, 1)
  limits <- Filter(is.finite, unique(c(rows$limits))) - origin
  beside <- outer(limits, c(-2, 2) * max(spreads), `+`)
  scales <- min(spreads) * 2^floor(log2(spreads / min(spreads)))
  cells <- rbind(
    cbind(centres, scales, stretch),
    if (length(limits) > 0) cbind(c(beside), max(scales), 1)
  )
  points <- coarse_enough(sum(rows$weights), function(step, surround) {
    steps <- step * cells[, 2] * cells[, 3]
    reach <- 3 / step / cells[, 3] * (surround | cells[, 3] == 1)
    near <- unique(cbind(round(cells[, 1] / steps), steps, reach))
    counts <- 2 * ceiling(near[, 3]) + 1
    places <- sequence(counts, -(counts - 1) / 2)
    points <- (places + rep(near[, 1], counts)) * rep(near[, 2], counts)
    sort(unique(signif(if (fit$group$order > 1) abs(points) else points, 12)))
  })
  censored <- colSums(is.infinite(rows$bounds %||% cbind(0, 0))) > 0
  if (fit$group$order > 1) censored <- c(FALSE, any(censored))
  points <- sort(c(points, (range(points) + c(-6, 6) * max(spreads))[censored]))
  sides <- (points == max(points)) - (points == min(points))
  truncated <- c(min(points) != 0, TRUE) & is.finite(rows$limits[1, ] %||% Inf)
  list(
    points = cbind(origin + points), open = sides %in% c(-1, 1)[truncated],
    beyond = sides * sides %in% c(-1, 1)[censored]
  )
}

# This grid of binomial probabilities is even on the arcsine scale, where the
# noise is the same everywhere.
share_grid <- function(rows, fit) {
  widest <- pi / 2 / fit$group$order
  spread <- 1 / (2 * sqrt(max(1, stats::quantile(rowSums(rows$x), 0.9))))
  shares <- coarse_enough(sum(rows$weights), function(step, ...) {
    sin(seq(0, widest, length.out = 2 + ceiling(widest / spread / step)))^2
  })
  shares <- pmin(pmax(shares, 1e-10), 1 - 1e-10)
  points <- move_rows(cbind(shares, 1 - shares), fit$group)
  list(points = unname(points), open = logical(length(shares)), beyond = 0)
}
