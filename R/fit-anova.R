# This file tests nested fits by their likelihood ratio. The reference is
# chi-squared, with Rao and Scott's (1981) correction for misfit and clusters,
# or a parametric bootstrap (McLachlan, 1987) where that law does not hold.

#' Compare nested fits
#'
#' Likelihood ratio tests of each fit against the one before it. The fits must
#' be of the same rows under the same group, and are put in order of their
#' number of parameters. One that matched moments is first refitted by
#' likelihood.
#'
#' When two fits differ only in covariates or in their shapes, such as equal and
#' unequal variances, the ratio is chi-squared if both are well determined: that
#' is, if [confint.foldmix()] would profile none of their coefficients. It is
#' not when components are small, overlap heavily or lie near a mirror. Nor is
#' it when the fits differ in `k`, in a pinned or fixed mean, in heavy tails or
#' in overdispersion, because the smaller model then lies on the edge of the
#' larger. The p-value then comes from a parametric bootstrap: data are drawn
#' from the smaller fit, and both models are fitted to each set.
#'
#' As for [confint.foldmix()], the model and the sandwich must both agree to
#' reject. Where the sandwich says that the tested estimates vary more than the
#' likelihood does, the ratio is first divided by that factor. So a p-value is
#' never below the plain chi-squared one, and is above it under misfit or with
#' `cluster`. On a few dozen rows or clusters it has less power than the F test,
#' which needs normal rows of one variance. On an edge only `cluster` is allowed
#' for. The `Deviance` shown is the plain one.
#'
#' There is a warning and no p-value if the larger model does not hold the
#' smaller, or is the less likely of the two. It does not hold it if it lacks a
#' covariate or a freedom of shape, has another offset or law, or fixes a value
#' that the smaller does not fix likewise. A fit that dropped or merged a
#' component is tested with the `k` that was asked for.
#'
#' @param object,... Two or more `foldmix` fits that kept their rows.
#' @param replicates Whole number: the size of a bootstrap.
#' @param test String: `"LRT"` takes the chi-squared law or the bootstrap, as
#'   above. `"Chisq"` insists on that law: it warns where a fit is poorly
#'   determined, and is refused on an edge.
#' @return An `anova` table with a row for each fit: `k`, the number of
#'   `Parameters`, the `logLik`, and against the row above the difference `Df`,
#'   the `Deviance`, the `Replicates` (zero for a chi-squared test) and
#'   `Pr(>Deviance)`.
#' @examples
#' set.seed(1)
#' x <- abs(c(rnorm(200, 1, 0.5), rnorm(100, 4, 0.8)))
#' equal <- foldmix(x, group_sign(1), 2, fold_gaussian(equal = TRUE))
#' anova(equal, foldmix(x, group_sign(1), 2))
#' anova(foldmix(x, group_sign(1), 1), equal, replicates = 19)
#' @export
anova.foldmix <- function(object, ..., replicates = 199,
                          test = c("LRT", "Chisq")) {
  test <- check_choice(test, "test")
  fits <- lapply(list(object, ...), check_fit, name = "each argument")
  replicates <- check_whole(replicates, "replicates", max = 1e6)
  if (length(fits) < 2) abort("anova() needs two or more fits to compare.")
  for (fit in fits[-1]) {
    check_same_group(fit$group, fits[[1]]$group, "The fits")
    if (!same_rows(fit, fits[[1]])) {
      abort(
        "The fits must be of the same rows, recorded in the same way and with ",
        "the same `cluster`, `labels` and sequences."
      )
    }
  }
  fits <- lapply(fits, as_compared)
  sizes <- vapply(fits, function(fit) free_count(fit$asked), 1)
  fits <- fits[order(sizes)]
  table <- data.frame(
    k = vapply(fits, asked_k, 1), Parameters = sort(sizes),
    logLik = vapply(fits, logLik, 1)
  )
  if (anyDuplicated(sizes) || is.unsorted(table$k)) {
    abort("The fits are not nested. Compare them by BIC().")
  }
  table$Df <- c(NA, diff(table$Parameters))
  table$Deviance <- c(NA, pmax(2 * diff(table$logLik), 0))
  tests <- vapply(seq_along(fits)[-1], function(i) {
    gain <- table$logLik[i] - table$logLik[i - 1]
    ratio_test(fits[[i - 1]], fits[[i]], table[i, ], gain, replicates, test)
  }, c(1, 1))
  table[c("Replicates", "Pr(>Deviance)")] <- rbind(NA, t(tests))
  structure(
    table,
    heading = c(
      "Likelihood ratio tests of folded mixtures\n",
      "Each fit is tested against the smaller one above it. Replicates is the",
      "size of the bootstrap behind a p-value, or 0 for a chi-squared test.\n"
    ),
    class = c("anova", "data.frame")
  )
}

# A fit by likelihood, with the parameter table of the model that was `asked`
# for. That has more components than the fit, if some were dropped or merged.
as_compared <- function(fit) {
  lost <- sum(unlist(pluck(fit$remarks, "count")))
  k <- fit$k + lost
  if (fit$method != "ml") fit <- refit_by_likelihood(fit)
  pinned <- pinned_counts(fit, fit$estimate$state, fit$estimate$pins)
  fit$asked <-
    parameter_table(fit, k, fit$robust != "none", c(pinned, numeric(k)))
  fit
}

# The number of replicates, and the p-value. `gain` is in log-likelihood.
ratio_test <- function(small, large, row, gain, replicates, test) {
  if (gain <= -thresholds$no_loss || !is_nested(small, large)) {
    warn(
      "The larger fit does not hold the smaller, or has missed its optimum, ",
      "so there is no p-value. Compare fits that are not nested by BIC()."
    )
    return(c(0, NA))
  }
  on_edge <- !identical(edges_of(small), edges_of(large))
  scale <- if (!on_edge) ratio_scale(small, large)
  # As for an interval, the model and the sandwich must both reject.
  by_sandwich <- if (!is.null(scale)) {
    stats::pf(
      row$Deviance / scale$effect / row$Df, scale$reference[1],
      scale$reference[2], lower.tail = FALSE
    )
  }
  in_doubt <- function(fit) {
    needs_profile(fit)[coefficient_table(fit)$role != "outliers"] |
      (is_wide(fit$family) && law_rank(fit$family) > 0)
  }
  regular <- !any(in_doubt(small), in_doubt(large))
  chi_squared <-
    !on_edge && any(regular, test == "Chisq", small$robust != "none")
  if (chi_squared && !regular) {
    warn(
      "A fit is poorly determined, so the chi-squared p-value may be too small."
    )
  }
  effect <- scale$effect %||% design_effect(large$inference)
  row$Deviance <- row$Deviance / max(1, effect)
  by_model <- if (chi_squared) {
    c(0, stats::pchisq(row$Deviance, row$Df, lower.tail = FALSE))
  } else {
    bootstrap_ratio(small, large, row, replicates, test)
  }
  c(by_model[1], max(by_model[2], by_sandwich))
}

# Under a model that is only roughly right, the ratio is a weighted sum of
# chi-squared laws. The weights are the sandwich over the inverse information,
# in the directions that the smaller model's scores leave out. Gives their mean
# `effect`, and the `reference` for the ratio over it (Rao and Scott), or NULL
# where they cannot be had.
ratio_scale <- function(small, large) {
  found <- large$inference
  if (is_wide(large$family)) {
    warn(
      "With so many landmarks the p-value takes the covariance as right. It ",
      "is too small if points move together more than `family` allows."
    )
    return(NULL)
  }
  if (!found$allowances$misfit || found$singular) {
    return(NULL)
  }
  picked <- pilot_positions(rows_of(large))
  scores <- lapply(list(small, large), function(fit) {
    rows <- pick_rows(rows_of(fit), picked)
    cpp_row_scores(bare_problem(fit), fit$estimate$state, rows) %*%
      fit$inference$chart
  })
  within <- qr.coef(qr(scores[[2]]), scores[[1]])
  tested <- complement(replace(within, is.na(within), 0))
  if (nrow(tested) == 0) {
    return(NULL)
  }
  tested <-
    symmetric_power(
      tested %*% tcrossprod(found$bread, tested), -1 / 2
    ) %*% tested
  weights <- tested %*% tcrossprod(found$sandwich, tested)
  freedom <- sandwich_freedom(found, tested)
  freedom <- if (any(freedom == 0)) 1e-6 else mean(freedom)
  list(
    effect = mean(diag(weights)) + 1e-300,
    reference = scaled_reference(weights + 1e-100, freedom)
  )
}

bootstrap_ratio <- function(small, large, row, replicates, test) {
  if (small$robust != "none") {
    abort(
      "This test needs the bootstrap, which cannot draw outliers and so needs ",
      "a smaller fit without `robust`. Compare robust fits by BIC()."
    )
  }
  if (test == "Chisq") {
    abort(
      "The smaller fit lies on the edge of the larger, where the ratio is not ",
      "chi-squared. Leave `test` out to use the bootstrap."
    )
  }
  refits <- lapply(list(small, large), likelihood_refitter)
  tick <- progress_ticker("Bootstrap replicates")
  ratios <- vapply(seq_len(replicates), function(replicate) {
    tick(replicate, replicates)
    rows <- draw_afresh(small)
    2 * (refits[[2]](rows) - refits[[1]](rows))
  }, 1)
  c(replicates, (1 + sum(ratios >= row$Deviance - 1e-6)) / (1 + replicates))
}

# A function that gives the model's greatest log-likelihood on drawn rows, which
# take the fit's own covariates and sequences.
likelihood_refitter <- function(fit) {
  pins <- read_pins(pins_of(fit), fit$k)
  k <- asked_k(fit)
  roles <- c("covariates", "share_covariates", "sequence", "layout")
  own <- repeated_rows(fit)[roles]
  parts <- fit[c("recording", "predictor", "labels", "classes", "chain")]
  function(rows) {
    rows[roles] <- own
    rows <- with_sketch(rows, fit$family, fit$group)
    data <- new_data(fit$group, rows, parts = parts, plain = is_plain(fit))
    model <- new_model(data, fit$group, fit$family, fit$robust, NULL, fit$fixed)
    options <- list(
      control = fit$control, pins = pins, seed = draw_seed(),
      solver = "gauss_newton", method = "ml"
    )
    model <- prepare_model(data, model, k, options)
    estimate <-
      solve_ml(data, model, search_optima(data, model, k, options), options)
    estimate_log_lik(estimate, model, data$count)
  }
}

# A fit that matched moments, taken on to the likelihood's optimum.
refit_by_likelihood <- function(fit) {
  rows <- rows_of(fit)
  control <- foldmix_control(threads = fit$control$threads, max_moments = 1)
  withCallingHandlers(
    foldmix(
      as_table(rows$x), fit$group, fit$k, fit$family, "ml",
      robust = fit$robust, weights = rows$weights, start = fit,
      cluster = rows$cluster,
      pin = pins_of(fit), fixed = fixed_of(fit), control = control
    ),
    foldmix_warning = function(warning) invokeRestart("muffleWarning")
  )
}
