# This file finds the errors of a wide fit's means, which its chart leaves out;
# see law-wide.R. So many columns leave little doubt of any row's component, and
# each mean then has the errors of a weighted regression on its own rows.

# This gives the parts of the model's covariance for the mean of component j, as
# it is shown. That is the sum of two terms. One is the Kronecker product of the
# outer product of the `loadings` with `terms`, the inverse information of the
# regression. The other is each column's `noise`, in an array of columns by
# terms by terms. Both are projected at right angles to the orthonormal `gauge`
# directions. Each row has a `leverage`, and these `chances` of belonging to j.
mean_model <- function(fit, rows, j, chances) {
  design <- fit$predictor %||% list(intercept = TRUE, map = diag(1))
  terms <- cbind(if (design$intercept) rep(1, length(chances)), rows$covariates)
  weights <- chances * (rows$weights %||% 1)
  # The ridge leaves a vast variance for whatever no row determines.
  ridge <- diag(thresholds$zero_share * (1 + sum(weights)), ncol(terms))
  invert <- function(weights) solve(crossprod(terms, weights * terms) + ridge)
  # Student's law has a little less information than its scale would give.
  heavy <- 1 + 2 / (fit$group$dim + (fit$mixture$df[[j]] %||% Inf))
  shown <- function(weights) {
    heavy * design$map %*% tcrossprod(invert(weights), design$map)
  }
  whole <- shown(weights)
  each <- apply(weights * point_precisions(fit, rows, j), 2, shown)
  each <- matrix(each, length(whole))
  # A point that the component's rows do not determine cannot fix its pose.
  losses <- take_rows(each, which(diag(ncol(terms)) == 1)) / diag(whole)
  seen <- colMeans(losses) < 1 / thresholds$negligible
  noise <- t(each) %x% rep(fit$mixture$noise_sd[j]^2, fit$group$d)
  list(
    loadings = loadings_of(fit$mixture, j), terms = whole, chances = chances,
    noise = array(noise, c(fit$group$dim, dim(whole))),
    gauge = gauge_directions(fit$mixture$mean[j, ], fit$group, seen),
    leverage = chances * rowSums((terms %*% invert(weights)) * terms),
    map = (fit$space$unscale %x% design$map) %*% fit$frames[[j]]
  )
}

# This gives an orthonormal basis of the directions in which the points of a
# `mean` that are `seen` only translate, rotate or change a lost size.
gauge_directions <- function(mean, group, seen) {
  d <- group$d
  turns <- apply(utils::combn(d, 2), 2, function(axes) {
    spin <- diag(0, d)
    spin[rbind(axes, rev(axes))] <- c(1, -1)
    apply_map(spin, mean)
  })
  places <- if (group$translate) rep(1, length(seen)) %x% diag(d)
  all <- cbind(places, turns, if (loses_size(group)) mean)
  qr.Q(qr(rep(seen, each = d) * all))
}

# This gives the precision of each row's points under component j, as a fraction
# of what it would be without gaps and known errors.
point_precisions <- function(fit, rows, j) {
  errors <- (rows$errors %||% 0) / fit$mixture$noise_sd[j]
  if (!is.null(rows$errors) && loses_size(fit$group)) {
    errors <- errors / row_sizes(posed_values(rows$x, fit$group), fit$group)
  }
  each <- ifelse(is.na(rows$x), 0, 1 / (1 + errors^2))
  t(apply_map(matrix(1 / fit$group$d, 1, fit$group$d), t(each)))
}

# This multiplies some `columns` by the covariance of a mean_model(), without
# forming that matrix.
times_covariance <- function(model, columns) {
  terms <- seq_len(nrow(model$terms))
  sliced <- function(x) x - model$gauge %*% crossprod(model$gauge, x)
  places <- lapply(terms, seq, nrow(columns), by = length(terms))
  given <- lapply(places, function(own) sliced(take_rows(columns, own)))
  for (a in terms) {
    parts <- Map(function(own, b) {
      model$noise[, a, b] * own + model$terms[a, b] *
        model$loadings %*% crossprod(model$loadings, own)
    }, given, terms)
    columns[places[[a]], ] <- sliced(Reduce(`+`, parts))
  }
  columns
}

# This gives the diagonal of the covariance of a mean_model().
modelled_variances <- function(model) {
  gauge <- model$gauge
  loadings <- model$loadings - gauge %*% crossprod(gauge, model$loadings)
  each <- vapply(seq_len(nrow(model$terms)), function(a) {
    noise <- model$noise[, a, a]
    model$terms[a, a] * rowSums(loadings^2) +
      noise * (1 - 2 * rowSums(gauge^2)) +
      rowSums((gauge %*% crossprod(gauge, noise * gauge)) * gauge)
  }, gauge[, 1])
  pmax(c(t(each)), 0)
}

# This gives the `pulls` of the units on the mean of component j, one in each
# column, and the degrees of `freedom` of their sum of squares.
mean_pulls <- function(fit, rows, j, model) {
  weights <- rep_len(rows$weights %||% 1, row_count(rows))
  scores <- cpp_location_scores(bare_problem(fit), fit$estimate$state, rows, j)
  # A row with a weight stands for so many units, but a cluster occurs once.
  copies <- if (is.null(rows$cluster)) weights else 1 + 0 * weights
  within <- ifelse(copies > 0, weights / copies, 0)
  units <- row_units(rows)
  copies <- c(tapply(copies, units, max))
  leverage <- c(rowsum(within * model$leverage, units))
  raised <- sqrt(copies / (1 - pmin(leverage, thresholds$most_leverage)))
  sums <- t(raised * rowsum(within * model$chances * scores, units))
  count <- sum(copies * leverage)^2 / sum(copies * leverage^2)
  list(
    pulls = times_covariance(model, apply_map(t(solve(model$map)), sums)),
    freedom = max(count - nrow(model$terms), 0, na.rm = TRUE)
  )
}

# This calls f() on the mean_model() and the mean_pulls() of each component.
each_mean <- function(fit, rows, f) {
  rows$x <- as_table(rows$x)
  chances <- softmax(recorded_joint(fit, rows))
  lapply(seq_len(fit$k), function(j) {
    model <- mean_model(fit, rows, j, chances[, j])
    f(model, mean_pulls(fit, rows, j, model))
  })
}

# This gives the `modelled` and `sandwich` errors that the coefficients have
# apart from the chart, with the sandwich's degrees of `freedom`. Only the means
# have any.
mean_errors <- function(fit, rows) {
  each <- each_mean(fit, rows, function(model, units) {
    # Rows that are not clustered still have the model's errors to go by.
    least <- if (is.null(rows$cluster)) 1 else 0
    list(
      modelled = sqrt(modelled_variances(model)),
      sandwich = sqrt(rowSums(units$pulls^2)),
      freedom = rep(max(units$freedom, least), nrow(units$pulls))
    )
  })
  means <- coefficient_table(fit)$role == "mean"
  others <- list(modelled = 0, sandwich = 0, freedom = Inf)
  Map(function(other, field) {
    replace(rep(other, length(means)), means, unlist(pluck(each, field)))
  }, others, names(others))
}

# This fills in each mean's block of a `covariance` of the coefficients, from
# the model or from the `sandwich`.
with_mean_blocks <- function(covariance, fit, sandwich) {
  table <- coefficient_table(fit)
  blocks <- each_mean(fit, rows_of(fit), function(model, units) {
    if (sandwich) {
      return(tcrossprod(units$pulls))
    }
    block <- times_covariance(model, diag(nrow(units$pulls)))
    (block + t(block)) / 2
  })
  for (j in seq_along(blocks)) {
    own <- table$role == "mean" & table$component == j
    covariance[own, own] <- blocks[[j]]
  }
  covariance
}
