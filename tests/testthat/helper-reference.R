# The slow likelihood of a fitted model, from the parameters that it reports.

# The log odds of a fit's classes against the first: the intercepts, and then
# the slopes in `v`.
logits_of <- function(coefficients, classes) {
  names <- outer(c("(Intercept)", "v"), classes, function(term, class) {
    sprintf("logit[%s,%s]", class, term)
  })
  cbind(0, matrix(coefficients[names[, -1]], 2))
}

# A fit as brute_joint() reads it.
reported_model <- function(fit, case) {
  classes <- c(component_names(fit), "outliers"[case$robust])
  list(
    group = fit$group, family = case$law, mixture = fit$mixture,
    logits = if ("shares" %in% case$uses) logits_of(coef(fit), classes),
    outliers = if (case$robust) outlier_law(fit, case)
  )
}

# The density of outliers, as ?foldmix describes it. It has no parameters,
# but is centred and scaled on the rows.
outlier_law <- function(fit, case) {
  d <- fit$group$dim
  near <- fit$near_outliers %||% fit$noise
  function(x) {
    z <- fit$space$scale %*% (c(x) - fit$space$centre)
    widths <- c(2, 20, 200)
    cauchy <- mean(
      gamma((d + 1) / 2) * widths / (pi * (widths^2 + sum(z^2)))^((d + 1) / 2)
    )
    switch(case$kind,
      sphere = gamma(d / 2) / 2 / pi^(d / 2),
      counts = 1 / choose(sum(x) + d - 1, d - 1),
      space = abs(det(fit$space$scale)) * if (sum(z^2) < near$radius^2) {
        near$share * exp(near$log_density)
      } else {
        (1 - near$share) * cauchy / near$tail
      }
    )
  }
}

# For Gaussian components on one column, the deviance of all `rows` as a
# function of the coefficients. The last share is what the others leave.
line_deviance <- function(case, rows, k) {
  n <- nrow(rows)
  signs <- c(1, -1)[seq_len(case$group$order)]
  exact <- c(rows$lower == rows$upper)
  lower <- c(if (length(signs) == 2) pmax(rows$lower, 0) else rows$lower)
  between <- function(lower, upper, mean, sd) {
    flip <- ifelse(lower > mean, -1, 1)
    abs(pnorm(flip * (upper - mean) / sd) - pnorm(flip * (lower - mean) / sd))
  }
  function(coefficients) {
    for (j in seq_len(k)) {
      other <- paste0("other", j - case$named)
      names(coefficients) <- sub(other, j, names(coefficients))
    }
    names(coefficients) <-
      sub("(mean.\\d,)(ends.*1\\]|1|x)", "\\1x", names(coefficients))
    value <- function(name, otherwise) {
      if (name %in% names(coefficients)) coefficients[[name]] else otherwise
    }
    prop <- coefficients[sprintf("prop[%d]", seq_len(k - 1))]
    odds <- if ("shares" %in% case$uses) {
      exp(cbind(1, rows$v) %*% logits_of(coefficients, seq_len(k)))
    } else {
      matrix(c(prop, 1 - sum(prop)), n, k, byrow = TRUE)
    }
    seen <- mass <- 0
    for (j in seq_len(k)) {
      entry <- function(term, ...) value(sprintf("mean[%d,x%s]", j, term), ...)
      mean <- entry("", entry(",(Intercept)", true_means(case)[1])) +
        entry(",u", 0) * rows$u + rows$o
      own <- value(sprintf("sd[%d]", if (case$law$equal) 1 else j), 0.6)
      sd <- sqrt(own^2 + c(rows$se)^2)
      for (sign in signs) {
        seen <- seen + odds[, j] * (rows$label %in% c(j, NA)) * ifelse(
          exact, dnorm(c(rows$x), sign * mean, sd),
          between(lower, c(rows$upper), sign * mean, sd)
        )
        mass <- mass + odds[, j] * if ("truncation" %in% case$uses) {
          between(rows$limits[, 1], Inf, sign * mean, sd) * length(signs)
        } else {
          1
        }
      }
    }
    -2 * sum(log(pmax(seen / mass, 1e-300)))
  }
}

# A `joint` from brute_joint(), for rows with these known `labels`. An outlier
# has any of the `k` labels with equal chance.
with_known_labels <- function(joint, labels, k) {
  for (i in which(!is.na(labels))) {
    joint[i, ] <- joint[i, ] * c(1:k == labels[i], 1 / k)[seq_len(ncol(joint))]
  }
  joint
}

# A short sequence's `likelihood`, `posterior` and likeliest `path`, by listing
# every path. `densities` has a row for each step and a column for each state.
enumerate_paths <- function(densities, transition) {
  k <- ncol(densities)
  steps <- seq_len(nrow(densities))
  start <- qr.solve(rbind(t(transition) - diag(k), 1), c(numeric(k), 1))
  paths <- unname(as.matrix(expand.grid(rep(list(1:k), length(steps)))))
  chances <- apply(paths, 1, function(path) {
    start[path[1]] * prod(
      transition[cbind(head(path, -1), path[-1])], densities[cbind(steps, path)]
    )
  })
  posterior <- sapply(1:k, function(j) colSums(chances * (paths == j)))
  list(
    likelihood = sum(chances), posterior = posterior / sum(chances),
    path = paths[which.max(chances), ]
  )
}
