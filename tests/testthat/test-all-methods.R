# Every method of a fit is held to the slow likelihood of helper-reference.R, on
# random models.

brute_joints <- function(fit, case, rows) {
  model <- reported_model(fit, case)
  each <- seq_len(nrow(rows))
  do.call(rbind, lapply(each, \(i) brute_joint(case, model, rows[i, ])))
}

# The first sequence as it was fitted, and as new data that lack their labels
# and their second row.
check_paths <- function(fit, case, rows) {
  short <- rows[rows$series == 1, ]
  unlabelled <- brute_joints(fit, case, short)
  densities_of <- function(joint) {
    own <- joint[, seq_len(fit$k), drop = FALSE]
    t(t(own) / fit$mixture$prop) + if (case$robust) joint[, fit$k + 1] else 0
  }
  agrees <- function(densities, newdata) {
    listed <- enumerate_paths(densities, fit$mixture$transition)
    found <- function(type) head(predict(fit, newdata, type), nrow(short))
    logs <- log(found("density"))
    expect_near(sum(logs, na.rm = TRUE), log(listed$likelihood), 4e-3)
    expect_near(found("posterior"), listed$posterior, 2e-3)
    expect_equal(as.integer(found("path")), listed$path)
  }
  agrees(densities_of(with_known_labels(unlabelled, short$label, fit$k)), NULL)
  densities <- densities_of(unlabelled)
  densities[2, ] <- 1
  short$x[2, ] <- short$ends[2, ] <- NA
  agrees(densities, short)
}

check_predictions <- function(fit, case, rows) {
  density <- predict(fit, type = "density")
  expect_near(sum(log(density)), logLik(fit), 1e-6 * nrow(rows))
  if (case$ordered) {
    return(check_paths(fit, case, rows))
  }
  tried <- unique(c(1:2, which.min(density), which.max(rows$v)))
  unlabelled <- brute_joints(fit, case, rows[tried, ])
  expect_near(
    log(predict(fit, rows[tried, ], "density")), log(rowSums(unlabelled)), 1e-3
  )
  joint <- with_known_labels(unlabelled, rows$label[tried], fit$k)
  own <- joint[, seq_len(fit$k), drop = FALSE]
  expect_near(log(density[tried]), log(rowSums(joint)), 1e-3)
  posterior <- predict(fit, type = "posterior")
  near <- rowSums(own) > 1e-200
  expect_near(posterior[tried[near], ], proportions(own, 1)[near, ], 1e-3)
  expect_equal(as.integer(predict(fit)), max.col(posterior, "first"))
  if (case$named == 0) {
    expect_equal(predict(fit, rows[tried, ], "density"), density[tried])
  }
  if (case$robust && fit$mixture$outliers * nrow(rows) > 1) {
    outlying <- joint[, fit$k + 1] > rowSums(own)
    expect_equal(predict(fit, type = "outlier")[tried], outlying)
  }
}

# A scatter of all the rows has as many points of each colour as there are rows
# of that class.
check_colours <- function(fit, case, rows) {
  layers <- fit_scene(fit, "fit")[[1]]$layers
  points <-
    Find(\(layer) layer$kind == "points" && length(layer$x) > 20, layers)
  whole <- stats::complete.cases(rows$x)
  if (length(points$x) == sum(whole) && !case$robust) {
    counts <- function(labels) sort(as.vector(table(as.character(labels))))
    expect_equal(counts(points$colour), counts(predict(fit)[whole]))
  }
}

check_counts <- function(fit, case, rows) {
  expected <- count_by_hand(case, fit$k)
  expect_equal(attr(logLik(fit), "df"), expected)
  expect_equal(
    generics::glance(fit)$BIC, log(nrow(rows)) * expected - 2 * c(logLik(fit))
  )
  if (case$law$kind == "gaussian" && case$k > max(1, case$named)) {
    chosen <- fit_model(case, rows, k = seq_len(case$k), method = "ml")
    table <- chosen$selection$table
    expect_equal(table$parameters, count_by_hand(case, table$k))
    expect_near(table$bic[table$k == chosen$k], BIC(chosen), 1e-6 * nrow(rows))
  }
}

# Whatever form BIC chooses is a model like any other, and no worse than the
# fit.
check_forms <- function(fit, case, rows) {
  if (!has_forms(case$law) || case$constraint == "sd" || !sometimes(0.3)) {
    return()
  }
  open <- switch(case$law$kind,
    gaussian = fold_gaussian("auto"), t = fold_t("auto", df = case$law$df)
  )
  chosen <- fit_model(case, rows, family = open, method = "ml")
  case$law <- chosen$family
  check_predictions(chosen, case, rows)
  expect_equal(attr(logLik(chosen), "df"), count_by_hand(case, chosen$k))
  if (!case$robust) expect_lt(BIC(chosen), BIC(fit) + 1)
}

# The least deviance with a coefficient held at each end of its profile
# interval.
check_profile <- function(fit, case, rows) {
  deviance <- line_deviance(case, rows, fit$k)
  estimate <- coef(fit)
  expect_near(deviance(estimate), -2 * c(logLik(fit)), 1e-6 * nrow(rows))
  errors <- sqrt(diag(fit$vcov))
  names <- component_names(fit)
  idle <- c(
    sprintf("prop[%s]", if ("shares" %in% case$uses) names else names[fit$k]),
    if (case$law$equal) sprintf("sd[%s]", names[-1])
  )
  free <- setdiff(names(which(errors > 0)), idle)
  if (length(free) == 0 || !fit$inference$regular) {
    return()
  }
  term <- one_of(free)
  others <- setdiff(free, term)
  cutoff <- profile(fit, term)$cutoff[1]
  for (end in confint(fit, term, type = "profile")) {
    at <- function(steps) {
      deviance(
        replace(
          estimate, c(term, others),
          c(end, estimate[others] + steps * errors[others])
        )
      )
    }
    least <- if (length(others) > 0) nlminb(0 * errors[others], at)$objective
    rise <- (least %||% at(numeric())) - deviance(estimate)
    expect_near(sqrt(rise), sqrt(cutoff), 0.1)
  }
}

# Tables like the `rows`, with values drawn from the fit.
simulated_tables <- function(fit, rows) {
  lapply(simulate(fit, ceiling(600 / nrow(rows))), function(drawn) {
    if (inherits(drawn, "Surv")) {
      rows$ends <-
        cbind(drawn[, 1], ifelse(drawn[, 3] == 3, drawn[, 2], drawn[, 1]))
    } else {
      rows$x <- as.matrix(drawn)
    }
    rows
  })
}

# Scores have mean zero under their own density, and under no other nearby.
check_simulation <- function(fit, drawn) {
  scores <- lapply(drawn, function(rows) {
    cpp_row_scores(bare_problem(fit), fit$estimate$state, new_rows(fit, rows))
  })
  scores <- do.call(rbind, scores) %*% fit$inference$chart
  expect_near(c(0, colSums(scores) / sqrt(colSums(scores^2) + 1e-6)), 0, 5)
}

# Rows that were drawn from the fit have standard normal quantile residuals.
check_residuals <- function(fit, drawn) {
  found <- lapply(drawn, \(rows) residuals(fit, "quantile", head(rows, 600)))
  expect_gt(suppressWarnings(ks.test(unlist(found), "pnorm"))$p.value, 1e-6)
}

# The same rows in another form, with what that adds to the log-likelihood.
refit_otherwise <- function(change, case, rows, start) {
  refit <- function(...) fit_model(case, ..., start = start)
  if (change == "units") {
    scaled <- c("x", "se", "ends", "limits", "step", "o")
    exact <- sum(rows$lower == rows$upper, na.rm = TRUE)
    rows[scaled] <- lapply(rows[scaled], `*`, 100)
    return(
      list(refit(rows, 100), unit = 100, gain = -exact * log(100))
    )
  }
  if (change == "representatives") rows$x <- scramble(rows$x, case$group)
  halves <- split(rows, rows$id %% 2)
  steps <- ave(rows$id, rows$series, FUN = seq_along)
  fit <- switch(change,
    interleaved = refit(rows[order(steps, -rows$series), ]),
    order = refit(rows[sample.int(nrow(rows)), ]),
    representatives = refit(rows),
    weights = refit(rows[!duplicated(rows$id), ], weights = quote(times)
    ),
    chunks = refit(rows, data = row_chunks(halves), method = "ml")
  )
  list(fit, unit = 1, gain = 0)
}

check_invariance <- function(fit, case, rows) {
  movable <-
    !any(c("errors", "gaps", "censoring", "rounding", "offset") %in% case$uses)
  changes <- c(
    if (case$ordered) "interleaved" else c("order", "weights", "chunks"),
    rep("units", 2 * (case$kind == "space")), "representatives"[movable]
  )
  # A small sample can lead the search to another optimum, which test-search.R
  # looks into. Where the sample differs, the other fit starts from this one.
  sampled <- case$small_limits | case$n > 8192
  resampling <- c("chunks", "interleaved", c("order", "weights")[sampled])
  change <- one_of(changes)
  resampled <- change %in% resampling
  other <- refit_otherwise(change, case, rows, if (resampled) fit)
  # The law of outliers and the choice of moments depend a little on the pilot.
  if (any(case$robust, c(fit$method, other[[1]]$method) != "ml")) {
    scaled <- other[[1]]$mixture
    scaled$mean <- scaled$mean / other$unit
    return(expect_lt(mixture_dist(fit, scaled), 0.25))
  }
  # A direction that swings at the end of a covariate can turn single rows to
  # other images. From there another sample may lead on to a likelier optimum.
  swings <- case$kind == "sphere" & "covariates" %in% case$uses
  if (all(resampled, swings, case$group$order > 2)) {
    return(expect_gt(c(logLik(other[[1]])), c(logLik(fit)) - 0.1))
  }
  expect_near(logLik(other[[1]]), logLik(fit) + other$gain, 0.1)
  spreads <- grep("^sd", names(coef(fit)))
  if (change == "units" && length(spreads) > 0) {
    ends <- confint(fit, spreads)
    expect_near(
      confint(other[[1]], spreads) / 100, ends, 0.1 * (ends[, 2] - ends[, 1])
    )
  }
}

# Fits that hold a spread at different values are not nested, whatever else the
# larger one has.
check_nesting <- function(fit, case, rows) {
  wider <- replace(case, "uses", list(union(case$uses, "covariates")))
  if (case$constraint == "sd" && !case$robust && !identical(wider, case)) {
    other <- fit_model(wider, rows, method = "ml", fixed = list(sd = 0.55))
    expect_identical(quietly(anova(fit, other, replicates = 2))[2, 7], NA_real_)
    nested <- fit_model(wider, rows, method = "ml")
    expect_gt(quietly(anova(fit, nested, replicates = 2))[2, 7], 0)
  }
}

for (seed in trial_seeds(40)) {
  set.seed(seed)
  case <- draw_model()
  words <- c(
    seed, format(case$group), format(case$law), case$uses,
    unlist(Map(paste, names(case), case)[c(5:10, 13:14)])
  )
  test_that(paste("all methods agree with the model:", toString(words)), {
    skip_if_not_installed("survival")
    if (case$small_limits) local_thresholds(small_limits)
    rows <- draw_model_rows(case)
    rows$id <- seq_len(nrow(rows))
    rows$times <- 1 + (rows$id %% 5 == 0)
    rows <- rows[rep(rows$id, rows$times), ]
    fit <- fit_model(case, rows)
    check_predictions(fit, case, rows)
    check_colours(fit, case, rows)
    check_counts(fit, case, rows)
    check_forms(fit, case, rows)
    on_line <- case$law$kind == "gaussian" && case$group$dim == 1
    if (all(on_line, fit$method == "ml", !case$robust, !case$ordered)) {
      check_profile(fit, case, rows)
    }
    check_variances(fit)
    if (!case$robust) {
      drawn <- simulated_tables(fit, rows)
      check_simulation(fit, drawn)
      check_residuals(fit, drawn)
    }
    check_invariance(fit, case, rows)
    check_nesting(fit, case, rows)
    check_other_methods(fit)
  })
}
