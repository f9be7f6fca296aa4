# This file decodes the hidden states of rows in sequence. It also checks
# whether the rows of a fit without `sequence` seem to be in one.

# This gives the log emission density of each state at every step of the `rows`,
# up to a constant for each step. An outlier does not change the state, so the
# outliers' law is mixed into each state's. An empty step has the same density
# under every state.
state_log_densities <- function(fit, rows) {
  logs <- matrix(0, sum(rows$layout$lengths), fit$k)
  if (row_count(rows) == 0) {
    return(logs)
  }
  joint <- recorded_joint(fit, without_order(rows))
  joint <- joint - row_max(joint)
  shares <- proportions(fit$estimate$state$weights[seq_len(fit$k)])
  own <- add_to_rows(joint[, seq_len(fit$k), drop = FALSE], -log(shares))
  if (ncol(joint) > fit$k) own <- log(exp(own) + exp(joint[, fit$k + 1]))
  logs[step_places(rows), ] <- own
  logs
}

# This runs the forward-backward recursions. They give the law of the state at
# every step, `filtered` by the rows so far and `smoothed` by all of them.
state_laws <- function(fit, rows) {
  cpp_state_laws(
    fit$estimate$state$transitions, rows$layout$lengths,
    exp(state_log_densities(fit, rows))
  )
}

# This finds the jointly likeliest states, by Viterbi's algorithm.
state_path <- function(fit, rows) {
  cpp_likeliest_path(
    fit$estimate$state$transitions, rows$layout$lengths,
    state_log_densities(fit, rows)
  )
}

# This gives the law of each row's state, given the rows before it.
state_forecasts <- function(fit, rows) {
  transitions <- fit$estimate$state$transitions
  ahead <- state_laws(fit, rows)$filtered %*% transitions
  ahead <- rbind(cpp_stationary_law(transitions), ahead)
  take_rows(ahead, ifelse(rows$sequence[, 2] == 1, 1, step_places(rows)))
}

# This lists the runs of one state along a `path`. Their `first` and `last` rows
# are numbered as the user gave them.
path_segments <- function(path, layout) {
  ends <- cumsum(layout$lengths)
  last <- sort(union(which(diff(path) != 0), ends))
  first <- c(1L, utils::head(last, -1) + 1L)
  given <- function(steps) as.integer(layout$order[steps] %||% steps)
  data.frame(
    sequence = layout$names[findInterval(first, ends, left.open = TRUE) + 1],
    first = given(first), last = given(last), component = path[first]
  )
}

# This marks the coefficients that are transitions estimated as zero or one.
never_made <- function(fit) {
  coefficient_table(fit)$role == "transition" & fit$coefficients %in% 0:1
}

# This gives a note if the rows were fitted as independent, but their posterior
# probabilities are clearly autocorrelated.
order_note <- function(fit) {
  rows <- fit$data
  explained <- lengths(rows[c("weights", "cluster", "classes", "sequence")])
  silent <- c(
    fit$k == 1, is.null(rows), explained > 0, !law_can(fit$family, "density")
  )
  if (any(silent)) {
    return(NULL)
  }
  rows <- pick_rows(rows, some_stretches(row_count(rows)))
  values <- sketch_of(rows)$x
  # Rows that were sorted by a value are in no order of their own.
  is_sorted <- function(column) !is.unsorted(column) || !is.unsorted(-column)
  if (any(apply(cbind(values, move_rows(values, fit$group)), 2, is_sorted))) {
    return(NULL)
  }
  chances <- softmax(component_joint(fit, rows))
  common <- pmin(colSums(chances), colSums(1 - chances)) >=
    thresholds$order$least_rows
  if (!isTRUE(any(common))) {
    return(NULL)
  }
  surprises <- (chances - row_shares(fit, rows))[, common, drop = FALSE]
  if (isTRUE(any(serial_scores(surprises) > thresholds$order$score))) {
    new_note("ordered")
  }
}

# This picks a few stretches of neighbours, spread evenly over `count` rows.
some_stretches <- function(count) {
  size <- thresholds$order$stretches
  length <- min(count, size[["rows"]])
  firsts <- evenly(count - length + 1, size[["count"]])
  unique(c(outer(seq_len(length) - 1, firsts, `+`)))
}

# For each column, this gives the size of its autocorrelation at lag one, and of
# the sum over several lags, in standard errors. The first detects classes that
# alternate, and the second those that persist.
serial_scores <- function(table) {
  table <- add_to_rows(table, -colMeans(table))
  n <- nrow(table)
  lags <- seq_len(min(thresholds$order$lags, n - 1))
  products <- vapply(lags, function(lag) {
    colSums(take_rows(table, -seq_len(lag)) * take_rows(table, 1:(n - lag)))
  }, numeric(ncol(table)))
  scores <- sqrt(n) * matrix(products, ncol(table)) / colSums(table^2)
  abs(c(scores[, 1], rowSums(scores) / sqrt(length(lags))))
}
