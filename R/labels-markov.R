# This file handles hidden Markov labels, which follow a chain along each
# sequence of rows. A model with such labels has a `chain`, which holds any
# formula that named the sequences.

# This gives the sequence of each of `count` rows, or NULL if the rows are
# independent.
read_sequence <- function(sequence, data, count) {
  if (!is_in_sequence(sequence)) {
    return(NULL)
  }
  if (isTRUE(sequence)) {
    return(rep.int(1L, count))
  }
  ids <- read_variable(sequence, data, count, "sequence")
  if (anyNA(ids)) {
    abort(
      "`sequence` is missing in row ", which(is.na(ids))[1], ". Say which ",
      "sequence each row is in, even if its values are missing."
    )
  }
  ids
}

is_in_sequence <- function(sequence) !is.null(sequence) && !isFALSE(sequence)

new_chain <- function(sequence) {
  if (is_in_sequence(sequence)) {
    list(formula = if (inherits(sequence, "formula")) sequence)
  }
}

need_sequence <- function(fit, what) {
  if (is.null(fit$chain)) abort(what, " needs a fit made with `sequence`.")
}

# This refuses sequences that all have one row, which happens when times or
# positions are given in place of the sequences' names.
check_layout <- function(layout) {
  if (max(layout$lengths) < 2) {
    abort(
      "`sequence` puts every row in a sequence of its own. It names the ",
      "sequences, not the times: sort the rows, and give TRUE for one sequence."
    )
  }
  layout
}

# This refuses arguments that have no meaning for rows in sequence. `given` is a
# named list of the other arguments.
check_sequence_uses <- function(given) {
  reasons <- c(
    weights = "a row has one place in its sequence, so it cannot be repeated",
    truncation = paste(
      "rows that were never recorded leave gaps of unknown length. If their",
      "places are known, give them as censored or missing"
    ),
    shares = "the shares are the stationary law of the transitions",
    `fixed$prop` = "the shares are the stationary law of the transitions"
  )
  for (name in intersect(names(reasons), names(Filter(length, given)))) {
    abort("`sequence` cannot have `", name, "`: ", reasons[[name]], ".")
  }
}

# This checks a user's matrix of transitions between `k` components.
check_transition <- function(transition, k) {
  valid <- is.numeric(transition) && identical(dim(transition), c(k, k)) &&
    !anyNA(transition) && all(transition >= 0) &&
    all(abs(rowSums(transition) - 1) < 1e-6)
  if (!valid) {
    abort(
      "`transition` must be a matrix of probabilities with a row and a column ",
      "for each row of `mean`, and each of its rows must add up to 1."
    )
  }
  proportions(matrix(as.double(transition), k), 1)
}

# This gives the chain's part of the parameter table, with a column for the
# transitions into each of `k` components. The chance of staying is tied, since
# each row adds up to one.
transition_status <- function(chain, k) {
  size <- if (is.null(chain)) 0 else k
  status <- matrix("free", size, size)
  replace(status, row(status) == col(status), "tied")
}

# This gives the variance that each component's share of `count` rows would have
# if their labels were seen. It is binomial, or for a chain comes from the
# fundamental matrix (Kemeny and Snell).
share_variances <- function(state, count) {
  shares <- state$weights[seq_len(state_size(state))]
  if (length(state$transitions) < 2) {
    return(shares * (1 - shares) / count)
  }
  shares <- proportions(shares)
  returns <- solve(
    add_to_rows(diag(length(shares)) - state$transitions, shares), tol = 0
  )
  pmax(shares * (2 * diag(returns) - 1 - shares), 0) / count
}

# This draws states along sequences of these `lengths`. Any `factors` multiply
# the odds of each state at each step.
draw_states <- function(transition, lengths, factors = NULL) {
  steps <- sum(lengths)
  factors <- factors %||% matrix(1, steps, nrow(transition))
  cpp_draw_path(transition, lengths, factors, stats::runif(steps))
}
