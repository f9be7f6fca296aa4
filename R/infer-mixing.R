# This file estimates an average over the mixing distribution without fixing the
# number of components. The estimate is that of nonparametric maximum likelihood
# on a grid of means, and the interval is its profile likelihood interval.

#' An average over the components, whatever their number
#'
#' The average of a function of a component's mean, such as a study's power,
#' with an interval that assumes nothing about the number of components.
#' Intervals that take `k` as known are far too short under truncation, because
#' a component that is mostly hidden cannot be ruled out.
#'
#' The fit gives only its rows and how they were recorded; its `k` and estimates
#' play no part. The means may have any distribution on a fine grid. The
#' estimate is the average under the likeliest one, and the interval holds the
#' averages of all whose deviance is within the chi-squared cut-off of it. That
#' cut-off is not guaranteed by theory; `vignette("performance")` has its
#' coverage. With `cluster` it is multiplied by the fit's design effect.
#'
#' Each row's noise must be known. So the fit must be of one column, with a
#' known `sd` or with `se`, or of two columns of counts without overdispersion.
#' With `se` and no known `sd`, the means are the rows' true values. Covariates
#' are not allowed, and truncation must be the same for every row.
#'
#' The grid's step is at most a fifth of the noise, or about a half if that
#' would take more than 200 points, so `fun` should not jump within less. Where
#' truncation leaves a side open, the grid ends five spreads beyond the limit. A
#' censored row's mean may lie at any distance beyond its limit, so the interval
#' is open on that side unless `fun` levels off.
#'
#' @param fit A `foldmix` fit that kept its rows.
#' @param fun Function that takes a vector of means and gives a number for each,
#'   or a matrix with a row for each and a named column for each quantity. Means
#'   are folded, as by [fold()]. For counts they are the first column's share.
#' @param among String: average over `"all"` rows, as they were before any
#'   truncation, or over the `"recorded"` ones.
#' @param level Probability: the confidence level.
#' @return A data frame with a row for each quantity: `term`, `estimate`,
#'   `conf.low` and `conf.high`.
#' @examples
#' set.seed(1)
#' z <- abs(rnorm(1500, c(0, 2.5)))
#' fit <- foldmix(
#'   z[z > 1.96], group_sign(1), k = 1, fold_gaussian(sd = 1),
#'   truncation = c(1.96, Inf)
#' )
#' power <- function(mean) pnorm(mean - 1.96) + pnorm(-mean - 1.96)
#' mixing_mean(fit, power)
#' mixing_mean(fit, power, among = "recorded")
#' @export
mixing_mean <- function(fit, fun, among = c("all", "recorded"), level = 0.95) {
  fit <- check_fit(fit)
  if (!is.function(fun)) abort("`fun` must be a function of a vector of means.")
  among <- check_choice(among, "among")
  check_probability(level, "level")
  cause <- mixing_objection(fit)
  if (!is.null(cause)) abort("mixing_mean() needs a `fit` ", cause, ".")
  grid <- mixing_grid(fit)
  values <- grid_values(fun, grid$means)
  # A recorded row of a component stands for this many of all.
  sizes <- if (among == "all") 1 / grid$masses else 1 + 0 * grid$masses
  cutoff <-
    stats::qf(level, 1, fit$inference$t_df) * design_effect(fit$inference)
  region <- likely_shares(grid$densities, grid$weights, cutoff)
  average <- function(shares, v) sum(shares * sizes * v) / sum(shares * sizes)
  outer_values <- values_beyond(fun, grid, values)
  table <- vapply(seq_len(ncol(values)), function(j) {
    ends <- mapply(function(side, v) {
      if (any(is.infinite(v[, j]))) {
        return(c(side * Inf, 0))
      }
      shares <- furthest(region, side * v[, j], sizes)
      c(average(shares, v[, j]), average(shares, grid$open))
    }, c(-1, 1), outer_values)
    c(average(region$best, values[, j]), ends[1, ], max(ends[2, ]))
  }, numeric(4))
  if (any(is.infinite(table))) {
    warn(
      "Censored rows may have means of any size, so the interval is open, and ",
      "the estimate is set by where the grid ends. Use a `fun` that levels off."
    )
  }
  if (among == "all" && any(table[4, ] > thresholds$on_edge)) {
    warn(
      "Any number of rows could lie far beyond the truncation, so the ",
      "interval is set by where the grid ends. Use among = \"recorded\"."
    )
  }
  data.frame(
    term = colnames(values), estimate = table[1, ],
    conf.low = pmin(table[2, ], table[1, ]),
    conf.high = pmax(table[3, ], table[1, ]), row.names = NULL
  )
}

# This gives the least and the greatest `values` that each point of the grid
# stands for. An end beyond a censored row stands for every mean further out. If
# `fun` is still changing a million times further out, it is taken to have no
# bound.
values_beyond <- function(fun, grid, values) {
  lapply(c(-1, 1), function(side) {
    for (at in which(grid$beyond != 0)) {
      steps <- grid$beyond[at] * diff(range(grid$means)) * c(0, 10^(-2:6))
      far <- side * as.matrix(fun(grid$means[at] + steps))
      grows <- !(
        far[10, ] - far[9, ] <= thresholds$negligible * diff(range(values))
      ) %in% TRUE
      values[at, ] <- side * ifelse(grows, Inf, row_max(t(far)))
    }
    values
  })
}

grid_values <- function(fun, means) {
  values <- fun(means)
  if (is.data.frame(values)) values <- as.matrix(values)
  numbers <- is.numeric(values) || is.logical(values)
  if (!numbers || NROW(values) != length(means) || !all(is.finite(values))) {
    abort(
      "`fun` must give a finite number for each of a vector of means. Here ",
      "they run from ", paste(signif(range(means), 3), collapse = " to "), "."
    )
  }
  values <- as.matrix(values) + 0
  terms <-
    if (ncol(values) == 1) "mean" else paste0("mean", seq_len(ncol(values)))
  `colnames<-`(values, colnames(values) %||% terms)
}

# This gives the standard deviation that all components have, if that is known.
known_sd <- function(model) {
  sd <- model$family[["sd"]] %||% unique(c(model$fixed$sd))
  if (length(sd) == 1 && !is.na(sd)) sd
}

# This says what a model lacks for mixing_mean(), or is NULL if it lacks
# nothing.
mixing_objection <- function(model) {
  uses <- model_uses(model)
  counts <- support_of(model$family)$discrete
  noise_known <- if (counts) {
    !model$family$overdispersed
  } else {
    law_can(model$family, "normal") &&
      any(!is.null(known_sd(model)), "errors" %in% uses)
  }
  lacks <- c(
    "of one column, or of two columns of counts" =
      model$group$dim != 1 + counts,
    "whose noise is known: Gaussian with `sd` or `se`, or plain binomial" =
      !noise_known,
    "without covariates or an offset" =
      any(c("covariates", "offset", "shares") %in% uses),
    "without `labels` or `sequence`" = any(c("labels", "sequence") %in% uses),
    "without `robust`" = model$robust != "none"
  )
  if (any(lacks)) names(which(lacks))[1]
}

# This notes that the shares before truncation are an extrapolation, if
# truncation hides much of any component.
extrapolation_note <- function(model, problem, state, sample) {
  if (state_size(state) == 1 || !"truncation" %in% model_uses(model)) {
    return(NULL)
  }
  whole <- sample
  whole$limits <- support_of(model$family)$widest(sample$x, model$group)
  masses <- function(rows) {
    cpp_log_masses(problem, state, rows)[, seq_len(state_size(state))]
  }
  seen <- exp(masses(sample) - masses(whole))
  if (any(colMeans(seen) < 1 - thresholds$extrapolated, na.rm = TRUE)) {
    usable <- is.null(mixing_objection(model)) &&
      !support_of(model$family)$discrete && !"errors" %in% model_uses(model) &&
      all(t(sample$limits) == sample$limits[1, ])
    new_note("extrapolated", advice = if (usable) {
      "For an average that allows for that, use mixing_mean()."
    } else {
      "Rely on the shares `recorded`."
    })
  }
}
