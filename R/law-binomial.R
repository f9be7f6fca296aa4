# This file defines the law of counts given their total: the multinomial, or the
# Dirichlet-multinomial if it is overdispersed. A mean is a row of
# probabilities, and `rho` is the correlation between two trials of one row.

#' Components for counts
#'
#' For rows of counts whose labels may be lost, such as the reads of two alleles
#' when it is not known which is which. Give one column for each category, and a
#' group that permutes columns, such as `group_perm(2)`.
#'
#' Given its total, a row is binomial, or multinomial with more than two
#' columns. A component's `mean` is its vector of probabilities, which add up to
#' one. Totals may differ from row to row, and are not modelled.
#'
#' With `overdispersed`, the probabilities also vary from row to row, which
#' gives the beta-binomial or Dirichlet-multinomial law. Its coefficient `rho`
#' is the correlation between two draws in one row: a count's variance is
#' `1 + (total - 1) * rho` times the binomial's.
#'
#' Counts may be truncated and may have covariates; see [foldmix_recorded].
#'
#' @param overdispersed Logical: estimate `rho` for each component?
#' @return A `foldmix_family`, which is fitted by likelihood.
#' @examples
#' set.seed(1)
#' reads <- rpois(500, 30)
#' first <- rbinom(500, reads, sample(c(1 / 3, 2 / 3), 500, TRUE))
#' counts <- cbind(first, second = reads - first)
#' foldmix(counts, group_perm(2), k = 1, fold_binomial())
#' @export
fold_binomial <- function(overdispersed = FALSE) {
  check_flag(overdispersed, "overdispersed")
  new_law(
    "binomial", FALSE, overdispersed = overdispersed, total = 2, sizes = NULL
  )
}

#' @export
law_abilities.fold_binomial <- function(law) c("density", "starts")

#' @export
support_of.fold_binomial <- function(law) counts_support()

#' @export
law_name.fold_binomial <- function(law) {
  paste0(if (law$overdispersed) "overdispersed ", "binomial counts")
}

#' @export
law_bind.fold_binomial <- function(law, group) {
  permutes <- function(element) all(element %in% 0:1)
  if (group$dim < 2 || any(group$centre != 0) ||
    !all(vapply(group_elements(group), permutes, TRUE))) {
    abort(
      "fold_binomial() needs a column of counts for each category, and a ",
      "`group` that only permutes them, such as group_perm(2), with no ",
      "`centre`."
    )
  }
  law
}

#' @export
law_space.fold_binomial <- function(law, group, pilot, robust) {
  # The pilot holds shares, or with covariates their log odds.
  centre <- round(sum(pilot[1, ])) / group$dim
  unit <- sqrt(mean((pilot - centre)^2))
  unit_space(rep(centre, group$dim), max(unit, 1e-4))
}

# The law keeps a typical total, and the sample's totals in a scrambled order
# for drawing new rows.
#' @export
law_adapt.fold_binomial <- function(law, rows, space) {
  totals <- rowSums(rows$x)
  revise(
    law, total = max(2, stats::median(totals)),
    sizes = totals[order(sin(seq_along(totals)^2))]
  )
}

#' @export
law_size.fold_binomial <- function(law, group) as.double(law$overdispersed)

#' @export
law_parameters.fold_binomial <- function(law, problem, columns) {
  new_parameters("rho"[law$overdispersed], "", "fraction", edge = TRUE)
}

#' @export
law_report.fold_binomial <- function(law, described) {
  c(
    if (law$overdispersed) list(rho = c(described$natural$shapes)),
    list(size = law$sizes)
  )
}

#' @export
law_given.fold_binomial <- function(law, given, mean) {
  rho <- if (law$overdispersed) per_component(given$rho, "rho", nrow(mean))
  if (any(rho >= 1)) abort("`rho` must be below 1.")
  size <- if (!is.null(given$size)) {
    c(as_counts(cbind(check_numbers(given$size, "size")), "size"))
  }
  drop_null(list(rho = rho, size = size))
}

#' @export
law_shapes.fold_binomial <- function(law, mixture, problem) {
  rho <- mixture$rho %||% (1 / law$total)
  logits <- matrix(stats::qlogis(rho), 1, length(mixture$prop))
  logits[law$overdispersed, , drop = FALSE]
}

#' @export
law_draw.fold_binomial <- function(law, mixture, j, n) {
  law_draw_about(law, mixture, j, mixture$mean[rep(j, n), , drop = FALSE])
}

# Each category in turn draws a binomial, or beta-binomial, count from the
# trials that the earlier ones left.
#' @export
law_draw_about.fold_binomial <- function(law, mixture, j, means) {
  left <-
    mixture$size %||% abort("Give folded_mixture() a `size` to draw counts.")
  n <- nrow(means)
  counts <- matrix(0, n, ncol(means))
  for (a in seq_len(ncol(means))) {
    p <- means[, a]
    rest <- rowSums(means[, -seq_len(a), drop = FALSE])
    chance <- if (all(rest == 0)) {
      1
    } else if (is.null(mixture$rho)) {
      p / (p + rest)
    } else {
      stats::rbeta(
        n, p * (1 / mixture$rho[j] - 1), rest * (1 / mixture$rho[j] - 1)
      )
    }
    counts[, a] <- stats::rbinom(n, left, chance)
    left <- left - counts[, a]
  }
  counts
}

#' @export
law_log_density.fold_binomial <- function(law, mixture, j, x) {
  d <- mixture$group$dim
  space <- unit_space(rep(1 / d, d))
  model <- list(group = mixture$group, family = law, space = space)
  state <- list(
    weights = 1, locations = pmax(mixture$mean[j, ], 1e-15) - 1 / d,
    shapes = stats::qlogis(as.double(mixture$rho[j]))
  )
  cpp_log_joint(new_problem(model), state, list(x = x))
}
