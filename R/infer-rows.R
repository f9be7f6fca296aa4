# This file evaluates a fit at rows with their roles: their joint densities, and
# the shares and means at their covariates. Predictions and checks are built on
# these.

# This gives the log of share times density of each row as it was recorded, with
# a column for each component and then one for any outliers. Every prediction
# follows from it, and its log_row_sums() are the terms of logLik() for
# independent rows. In a sequence, a row's shares are its odds given the other
# rows.
recorded_joint <- function(fit, rows, state = fit$estimate$state) {
  cpp_log_joint(problem_for(fit, rows), state, rows) + log_volume(fit$space)
}

# This is recorded_joint() without the outliers' column.
component_joint <- function(fit, rows) {
  recorded_joint(fit, rows)[, seq_len(fit$k), drop = FALSE]
}

# This gives the shares of the components at the rows' covariates, before any
# truncation.
row_shares <- function(fit, rows, n = row_count(rows)) {
  shares <- class_shares(bare_problem(fit), fit$estimate$state, rows, n)
  proportions(shares[, seq_len(fit$k), drop = FALSE], 1)
}

# This puts results for the fitted rows in the user's order, with NA for dropped
# rows where `na.action` or a sequence calls for it.
as_given <- function(fit, values) {
  if (is.null(fit$chain)) {
    return(stats::napredict(fit$na.action, values))
  }
  with_empty_steps(values, fit$data %||% fit$sample)
}

# This lists a matrix for each component, with its mean at each row's
# covariates.
row_means <- function(fit, rows, n = row_count(rows)) {
  design <- fit$predictor
  lapply(seq_len(fit$k), function(j) {
    if (is.null(design)) {
      return(component_means(fit, rep(j, n)))
    }
    location <- apply_map(fit$frames[[j]], fit$estimate$state$locations[, j])
    terms <- cbind(if (design$intercept) rep(1, n), rows$covariates)
    means <- from_standard(terms %*% matrix(location, ncol(terms)), fit$space)
    `colnames<-`(cpp_invert_link(bare_problem(fit), means), fit$names)
  })
}

# The result has a row for the mean of each of these `components`.
component_means <- function(fit, components) {
  `rownames<-`(fit$mixture$mean[components, , drop = FALSE], NULL)
}

# Row i of the result is row i of the matrix that labels[i] names.
by_label <- function(matrices, labels) {
  picked <- NA * matrices[[1]]
  for (j in seq_along(matrices)) {
    picked[which(labels == j), ] <- matrices[[j]][which(labels == j), ]
  }
  picked
}
