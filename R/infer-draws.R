# This file simulates rows from a fit and records them as its own rows were
# recorded, with the same truncation, censoring, rounding and gaps. The
# parametric bootstrap, residuals and plots use such rows.

whole_rows <- function(fit) {
  n <- check_whole(round(fit$n), "the number of rows")
  check_draws(n, fit$group)
  n
}

# This draws rows from the fit with the covariates, errors, totals, gaps, known
# labels and sequences of some `rows`. A plain fit ignores those, and draws as
# many rows as were fitted.
draw_like <- function(fit, rows = repeated_rows(fit)) {
  if (is_plain(fit)) {
    return(list(x = as.matrix(rfoldmix(whole_rows(fit), fit))))
  }
  values <- replace(draw_within(fit, rows), is.na(rows$x), NA)
  breaks <- uneven_breaks(rows, fit$group)
  if (!is.null(rows$steps) && is.null(breaks)) {
    values <- round_like(values, rows, fit)
  }
  drawn <- if (!is.null(breaks)) {
    bin_like(fold_line(c(values), fit$group), breaks)
  } else if (is.null(rows$status)) {
    list(x = values)
  } else {
    censor_like(values, rows, fit$group, fit$recording$signed)
  }
  rows$bounds <- NULL
  rows[names(drawn)] <- drawn
  colnames(rows$x) <- fit$names
  with_sketch(with_bounds(rows, fit$group, fit$family), fit$family, fit$group)
}

# This draws a sample for the parametric bootstrap. Labels are drawn too, and as
# many are made known as in the data. Those are the same rows, as far as they
# fall in components that have a label.
draw_afresh <- function(fit) {
  if (is.null(fit$classes)) {
    return(draw_like(fit))
  }
  rows <- repeated_rows(fit)
  known <- rows$classes > 0
  rows$classes <- NULL
  odds <- cpp_log_masses(bare_problem(fit), fit$estimate$state, rows)
  shares <- if (!is.null(odds)) softmax(odds[, seq_len(fit$k), drop = FALSE])
  rows$classes <- as.double(draw_labels(fit, rows, shares))
  rows <- draw_like(fit, rows)
  named <- which(rows$classes <= length(fit$classes))
  shown <- utils::head(named[order(!known[named])], sum(known))
  revise(rows, classes = rows$classes * (seq_along(known) %in% shown))
}

# This draws the component of each row, given any labels that are known.
# Independent rows have these `shares`, which are by default those before any
# truncation.
draw_labels <- function(fit, rows, shares = NULL) {
  factors <- label_factors(fit, rows)
  if (!is.null(rows$sequence)) {
    lengths <- rows$layout$lengths
    steps <- matrix(1, sum(lengths), fit$k)
    steps[step_places(rows), ] <- factors
    states <- draw_states(fit$estimate$state$transitions, lengths, steps)
    return(states[step_places(rows)])
  }
  shares <- proportions((shares %||% row_shares(fit, rows)) * factors, 1)
  reached <- shares %*% upper.tri(diag(fit$k), TRUE)
  pmin(1 + rowSums(stats::runif(nrow(shares)) > reached), fit$k)
}

# This repeats each fitted row as often as its weight says.
repeated_rows <- function(fit) {
  n <- whole_rows(fit)
  rows <-
    fit$data %||% if (NROW(fit$sample$x) == n) fit$sample else rows_of(fit)
  if (!is.null(rows$weights)) {
    check_tries(fit, rows)
    rows <- pick_rows(
      rows, findInterval((1:n - 0.5) / n * fit$n, cumsum(rows$weights)) + 1
    )
  }
  rows[setdiff(names(rows), c("weights", "dropped", "sketch"))]
}

# This draws a value for each of the `rows`, with any known error added, and
# ignores their limits.
draw_values <- function(fit, rows) {
  n <- row_count(rows)
  labels <- draw_labels(fit, rows)
  mixture <- fit$mixture
  if (!is.null(mixture$size)) mixture$size <- rowSums(rows$x)
  means <- if (!is.null(fit$predictor)) by_label(row_means(fit, rows), labels)
  values <- scatter_rows(draw_rows(mixture, n, labels, means), fit$group)
  if (is.null(rows$errors)) {
    return(values)
  }
  # If size is lost, errors count against the size that each row had.
  if (loses_size(fit$group)) {
    whole <- if (anyNA(rows$x)) posed_values(rows$x, fit$group) else rows$x
    growth <- row_sizes(whole, fit$group) / row_sizes(values, fit$group)
    centre <- fit$group$centre
    values <- add_to_rows(growth * about_centre(values, fit$group), centre)
  }
  values + rows$errors * stats::rnorm(length(values))
}

# This draws values within the limits of truncation by rejection. The rows that
# are left get more tries in each round.
draw_within <- function(fit, rows) {
  check_tries(fit, rows)
  values <- draw_values(fit, rows)
  outside <- function(x, rows) {
    outside_limits(list(x = x, limits = rows$limits), fit$group)
  }
  tries <- 1
  spent <- 0
  while (length(left <- which(outside(values, rows))) > 0) {
    tries <- min(4 * tries, ceiling(1e6 / length(left)))
    spent <- spent + tries * length(left)
    if (spent > limits$draws) refuse_hidden_draws()
    left <- rep(left, tries)
    again <- pick_rows(rows, left)
    tried <- draw_values(fit, again)
    inside <- !outside(tried, again)
    values[left[inside], ] <- tried[inside, ]
  }
  values
}

# This refuses, before any row is drawn, if rejection would take too many tries.
check_tries <- function(fit, rows) {
  if (!is.null(rows$limits) && expected_tries(fit, rows) > limits$draws) {
    refuse_hidden_draws()
  }
}

# This estimates how many draws it takes for all the `rows` to fall within their
# limits, each as often as its weight says.
expected_tries <- function(fit, rows) {
  some <- pick_rows(rows, evenly(row_count(rows), thresholds$sample_rows))
  masses <- function(rows) {
    state <- without_background(fit$estimate$state)
    log_row_sums(cpp_log_masses(bare_problem(fit), state, rows))
  }
  widest <- support_of(fit$family)$widest(some$x, fit$group)
  tries <- exp(masses(revise(some, limits = widest)) - masses(some))
  weights <- some$weights %||% rep(1, length(tries))
  row_total(rows) * stats::weighted.mean(tries, weights)
}

refuse_hidden_draws <- function() {
  abort(
    "The fit puts too little within `truncation` for so many rows to be ",
    "drawn: they would take over ", count_text(limits$draws), " tries. See ",
    "?foldmix_limits."
  )
}

# This rounds each of the `values` to the grid that the same row's own value
# lies on.
round_like <- function(values, rows, fit) {
  support <- support_of(fit$family)
  origin <- support$to_rounded(rows$x, fit$group)
  if (!is.null(rows$status)) {
    origin[rows$status != 1] <- origin[rows$status == 1][1]
  }
  exact <- support$to_rounded(values, fit$group)
  rounded <- origin + rows$steps * round((exact - origin) / rows$steps)
  rounded <- ifelse(is.finite(rounded), rounded, exact)
  if (isTRUE(fit$recording$signed)) {
    rounded <- ifelse(values < exact, 2 * fit$group$centre - rounded, rounded)
  }
  support$from_rounded(rounded)
}

# This gives the middle and the width of each value's bin. Beyond the `breaks`,
# bins go on at the width of the outermost.
bin_like <- function(values, breaks) {
  bin <- findInterval(values, breaks, all.inside = TRUE)
  widths <- diff(breaks)[bin]
  starts <- breaks[bin] + widths * floor((values - breaks[bin]) / widths)
  list(x = cbind(starts + widths / 2), steps = matrix(widths))
}

# This censors the `values` as the `rows` were censored. Each meets limits from
# draw_limits(). A row that was an interval is otherwise one again, on a grid of
# that width.
censor_like <- function(values, rows, group, signed) {
  values <- c(if (signed) values else fold_line(values, group))
  seen <- ifelse(rows$status == 2, rows$bounds[, 2], rows$x)
  seen <- ifelse(rows$status == 0, rows$bounds[, 1], seen)
  above <- draw_limits(seen, rows$status == 0)
  below <- -draw_limits(-seen, rows$status == 2)
  status <- ifelse(
    values > above, 0, ifelse(values < below, 2, ifelse(rows$status == 3, 3, 1))
  )
  width <- rows$bounds[, 2] - rows$bounds[, 1]
  start <- rows$bounds[, 1] + width * floor((values - rows$bounds[, 1]) / width)
  choose <- cbind(seq_along(values), 1 + status)
  bounds <- cbind(
    cbind(above, values, -Inf, start)[choose],
    cbind(Inf, values, below, start + width)[choose]
  )
  interval_rows(bounds, status, group, signed)
}

# This draws limits of right censoring. A censored row keeps its limit. Any
# other draws one beyond its value, from the Kaplan-Meier estimate of the
# limits' law. That is the conditional bootstrap of Davison and Hinkley.
draw_limits <- function(values, censored) {
  limits <- sort(unique(values[censored]))
  reached <- tabulate(match(values[censored], limits), length(limits))
  beyond <- length(values) - findInterval(limits, sort(values))
  hazards <- cumsum(pmin(log1p(reached / beyond), 1e3))
  passed <- c(0, hazards)[findInterval(values, limits, left.open = TRUE) + 1]
  drawn <- c(limits, Inf)[
    findInterval(passed + stats::rexp(length(values)), hazards) + 1
  ]
  ifelse(censored, values, drawn)
}
