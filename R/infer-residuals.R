# This file computes randomised quantile residuals (Dunn and Smyth, 1996). If
# the components are right, they are standard normal however the rows were
# recorded.

# This tells whether one number describes each row, so that it has a
# distribution function. That is a single value, or the first of two counts.
has_one_value <- function(fit) {
  fit$group$dim == 1 + support_of(fit$family)$discrete
}

# This says what the fit's law lacks for quantile residuals, or is NULL if it
# lacks nothing.
residual_objection <- function(fit) {
  if (!law_can(fit$family, "density")) {
    return("a `density`")
  }
  if (!has_one_value(fit) && !law_can(fit$family, "draws")) {
    "a `sampler`, as the rows have several columns"
  }
}

quantile_residuals <- function(fit, rows) {
  lacking <- residual_objection(fit)
  if (!is.null(lacking)) {
    abort("Quantile residuals need fold_family() to be given ", lacking, ".")
  }
  if (has_one_value(fit)) {
    value_residuals(fit, rows)
  } else {
    distance_residuals(fit, without_order(rows))
  }
}

# Each row stands for an interval of values, and is given a uniform random place
# within that interval's probability. The probability of an interval is the mass
# that truncation to it would leave, so the core gives it for every law, with
# errors and covariates too.
value_residuals <- function(fit, rows) {
  n <- row_count(rows)
  tilts <- label_tilts(fit, rows)
  rows <- unlabelled(rows)
  range <- rows$limits <-
    rows$limits %||% support_of(fit$family)$widest(rows$x, fit$group)
  cells <- pmin(pmax(value_cells(fit, rows), range[, 1]), range[, 2])
  recording <- fit$recording %||% list(typical_error = 0, gaps = FALSE)
  recording$typical <- typical_row(rows)
  problem <- revise(bare_problem(fit), recording = recording)
  state <- without_background(fit$estimate$state)
  log_chance <- function(lower, upper) {
    wide <- which(upper > lower)
    some <- pick_rows(revise(rows, limits = cbind(lower, upper)), wide)
    replace(rep(-Inf, n), wide, if (length(wide) > 0) {
      masses <- cpp_log_masses(problem, state, some)
      log_row_sums(masses + take_rows(tilts, wide))
    })
  }
  within <- log_chance(cells[, 1], cells[, 2])
  place <- stats::runif(n)
  below <- cbind(log_chance(range[, 1], cells[, 1]), within + log(place))
  above <- cbind(log_chance(cells[, 2], range[, 2]), within + log1p(-place))
  odds <- log_row_sums(below) - log_row_sums(above)
  # An exact value at the very end of its range was rounded there.
  ended <- which(is.infinite(odds))
  odds[ended] <- -sign(odds[ended]) * stats::qlogis(place[ended] / fit$n)
  smaller <- stats::plogis(-abs(odds), log.p = TRUE)
  -sign(odds) * stats::qnorm(smaller, log.p = TRUE)
}

# This gives what a row's known label, and the rows before it in a sequence, add
# to the log of each component's share. Conditioning on those makes the
# residuals independent of one another.
label_tilts <- function(fit, rows) {
  tilts <- log(label_factors(fit, rows))
  if (is.null(rows$sequence)) {
    return(tilts)
  }
  shares <- fit$estimate$state$weights[seq_len(fit$k)]
  tilts + add_to_rows(log(state_forecasts(fit, rows)), -log(shares))
}

# This gives the ends of the interval that each row's representative is known to
# lie in. Exact values that lie on a grid are taken as rounded to it.
value_cells <- function(fit, rows) {
  if (support_of(fit$family)$discrete) {
    return(outer(move_rows(rows$x, fit$group)[, 1], c(-0.5, 0.5), `+`))
  }
  if (is.null(rows$bounds)) {
    half <- is.null(rows$errors) * sum(fit$resolution) / 2
    return(outer(fold_line(c(rows$x), fit$group), c(-half, half), `+`))
  }
  cbind(
    fold_intervals(rows$bounds, fit$group)[, 1],
    row_max(fold_line(rows$bounds, fit$group))
  )
}

# A row's distance from its class is how far its log density falls short of that
# class's median, which for a Gaussian is linear in the squared Mahalanobis
# distance. It is ranked among those of rows drawn from the fit.
distance_residuals <- function(fit, rows) {
  n <- row_count(rows)
  size <- reference_size(n)
  drawn <- if (is_plain(fit)) {
    list(x = draw_rows(fit$mixture, size))
  } else {
    like <- pick_rows(rows, sample.int(n, size, TRUE, rows$weights))
    draw_like(fit, like[names(like) != "weights"])
  }
  joint <- rbind(component_joint(fit, rows), component_joint(fit, drawn))
  gaps <- c(rowSums(is.na(rows$x)), rowSums(is.na(drawn$x)))
  logs <- row_max(joint)
  kinds <- as.integer(max.col(joint, "first") + fit$k * gaps)
  # Counts have ties, which rounding errors must not break.
  distances <- round(stats::ave(logs, kinds, FUN = stats::median) - logs, 8)
  reference <- sort(distances[-seq_len(n)])
  own <- distances[seq_len(n)]
  reached <- findInterval(own, reference)
  ties <- reached - findInterval(own, reference, left.open = TRUE)
  logs <- log(size - reached + stats::runif(n) * (1 + ties))
  # Beyond the furthest draw, minus a log density has an exponential tail.
  top <- utils::tail(reference, size / 20)
  beyond <- which(own > reference[size])
  logs[beyond] <- (reference[size] - own[beyond]) / max(mean(top) - top[1], 1)
  stats::qnorm(logs - log(size + 1), lower.tail = FALSE, log.p = TRUE)
}

# So many rows are drawn to rank the distances of `n` rows.
reference_size <- function(n) {
  min(max(2 * n, thresholds$tail_rows), 4 * thresholds$reference_draws)
}
