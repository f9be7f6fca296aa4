# This file defines the support of counts with a known total, whose means are
# probabilities. See law-support.R for the fields.

counts_support <- function() {
  exact <- "counts are exact. If they vary too much, set `overdispersed`"
  new_support(
    linear = FALSE, discrete = TRUE, range = "fraction",
    ties = c(each_term = 1, once = 0),
    objections = list(
      errors = exact, rounding = exact, censoring = exact,
      gaps = "a row that lacks a count has no total"
    ),
    rows = function(x, name) as_counts(as_table(x), name),
    means = function(mean, name) t(apply(mean, 1, completed, name)),
    as_means = function(x) x / rowSums(x), link = log_odds,
    sketch = function(rows) {
      if (!is.null(rows$covariates)) {
        return(log_odds(rows$x + 0.5))
      }
      shares <- rows$x / rowSums(rows$x)
      replace(shares, is.nan(shares), 1 / ncol(shares))
    },
    limits = count_limits, widest = widest_counts
  )
}

# This link is the log of each column over the geometric mean of the others. For
# two columns it is the logit.
log_odds <- function(means) {
  (log(means) - rowMeans(log(means))) / (1 - 1 / ncol(means))
}

# These limits exclude no row. Limits apply to the first count of a row's
# representative. A whole count stands for the unit interval about it, so a tie,
# which has one image and not two, lies half within the limits.
widest_counts <- function(x, group) {
  cbind(-0.5, (rowSums(x) + (group$order == 1) / 2) / group$order)
}

# This converts the user's limits on a count to those of the core. Limits from 0
# to 1 are shares of the total, unless they are whole numbers. If the columns'
# order is lost, they are for the rarer count, except that limits from half the
# total upwards are for the commoner.
count_limits <- function(given, x, group) {
  if (group$dim > 2) {
    check_one_column(group, "Except on a pair of counts, `truncation`")
  }
  totals <- rowSums(x)
  given <- matrix(given, nrow(x), 2, byrow = nrow(given) == 1)
  finite <- given[is.finite(given)]
  if (all(finite <= 1) && any(finite > 0 & finite < 1)) {
    given <- pmin(pmax(given, 0), 1) * totals
  }
  half <- if (group$order > 1) totals / 2 else Inf
  commoner <- which(given[, 1] >= half & given[, 2] > half)
  given[commoner, ] <- totals[commoner] - given[commoner, 2:1]
  cbind(
    pmax(ceiling(given[, 1] - 1e-9) - 0.5, -0.5),
    pmin(floor(given[, 2] + 1e-9) + 0.5, widest_counts(x, group)[, 2])
  )
}

as_counts <- function(table, name) {
  off <- which(
    rowSums(table < 0 | abs(table - round(table)) > 1e-7, na.rm = TRUE) > 0
  )
  if (length(off) > 0) {
    abort(
      "Row ", off[1], " of `", name, "` is (",
      toString(signif(table[off[1], ], 7)),
      "), but counts must be whole numbers, none of them negative."
    )
  }
  round(table)
}
