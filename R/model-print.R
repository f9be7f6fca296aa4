# Tables of components, for printing.

column_labels <- function(table) colnames(table) %||% seq_len(ncol(table))

row_labels <- function(mixture) names(mixture$prop) %||% seq_along(mixture$prop)

# The parameters of each kind, as matrices with a row for each component.
component_parts <- function(mixture) {
  parts <- c(
    share_part(mixture), mixture["mean"], spread_part(mixture),
    if (!is.null(mixture$loadings)) mixture["noise_sd"],
    mixture[intersect(c("df", "kappa", "rho"), names(mixture))],
    if (!is.null(mixture$shape)) asplit(mixture$shape, 2)
  )
  lapply(parts, as.matrix)
}

# Where shares follow covariates, `prop` is at their average, and a component
# with many rows can have next to none there. The rows' `share` stands for it.
share_part <- function(mixture) {
  c(
    if (is.null(mixture$share)) mixture["prop"] else mixture["share"],
    if (length(mixture$recorded) > 1 &&
      !identical(mixture$recorded, mixture$share)) {
      mixture["recorded"]
    }
  )
}

spread_part <- function(mixture) {
  name <- if (is.null(mixture$df)) "sd" else "scale"
  if (is.null(mixture$cov)) {
    round <- is.null(mixture$loadings) && !is.null(mixture$noise_sd)
    return(if (round) stats::setNames(list(mixture$noise_sd), name))
  }
  sd <- matrix(
    sqrt(apply(mixture$cov, 3, diag)), length(mixture$prop), byrow = TRUE
  )
  colnames(sd) <- colnames(mixture$mean)
  if (all(abs(sd - sd[, 1]) <= 1e-9 * sd)) sd <- sd[, 1]
  c(stats::setNames(list(sd), name), common_correlation(mixture$cov))
}

# Unequal correlations are too many to print; summary() has them.
common_correlation <- function(covariances) {
  if (nrow(covariances) < 2 || any(apply(covariances, 3, diag) == 0)) {
    return(NULL)
  }
  pairs <- rbind(apply(covariances, 3, function(covariance) {
    stats::cov2cor(covariance)[lower.tri(covariance)]
  }))
  common <- all(abs(t(pairs) - pairs[1, ]) < 1e-9) && any(abs(pairs) > 1e-9)
  if (isTRUE(common)) list(cor = pairs[1, ])
}

# One row a component.
component_table <- function(mixture) {
  parts <- component_parts(mixture)
  labels <- Map(function(part, name) {
    if (ncol(part) > 1) paste0(name, "[", column_labels(part), "]") else name
  }, parts, names(parts))
  table <- do.call(cbind, unname(parts))
  structure(
    table,
    dimnames = list(row_labels(mixture), unlist(labels, use.names = FALSE))
  )
}

# One table for all if it is narrow, and otherwise one for each component.
print_components <- function(mixture, digits) {
  table <- component_table(mixture)
  narrow <- ncol(table) <= max(9, nrow(table))
  if (narrow && is.null(mixture$coefficients)) {
    print(zapsmall_columns(table), digits = digits)
  } else {
    for (j in seq_along(mixture$prop)) print_component(mixture, j, digits)
  }
  if (has_long_means(mixture)) {
    say(
      "Each mean has ", plural(ncol(mixture$mean), "value"),
      ", which are not printed."
    )
  }
  print_extras(mixture, digits)
}

# Whether the means are of too many landmarks to print.
has_long_means <- function(mixture) {
  group_is(mixture$group, "landmarks") &&
    ncol(mixture$mean) > thresholds$printed_columns
}

# What a mixture has besides its components.
print_extras <- function(mixture, digits) {
  if (length(mixture$transition) > 1) {
    cat("\n")
    say("Transitions, from one row's component to the next row's:")
    names <- row_labels(mixture)
    print(
      structure(mixture$transition, dimnames = list(from = names, to = names)),
      digits = digits
    )
  }
  if (!is.null(mixture$outliers)) {
    share <- mixture$outliers * (mixture$outliers >= thresholds$zero_share)
    say("Share of outliers: ", format(share, digits = digits))
  }
}

# A mean on a mirror is off it by rounding alone.
zapsmall_columns <- function(table) {
  replace(table, abs(table) < 1e-13 * stats::median(abs(table)), 0)
}

print_component <- function(mixture, j, digits) {
  parts <- lapply(component_parts(mixture), function(part) part[j, ])
  d <- ncol(mixture$mean)
  by_column <- names(parts) == "mean" |
    (names(parts) %in% c("sd", "scale") & lengths(parts) > 1)
  rest <- vapply(
    parts[!by_column], function(values) toString(signif(values, digits)), ""
  )
  if (j > 1 && !has_long_means(mixture)) cat("\n")
  say(
    "Component ", row_labels(mixture)[j], ": ",
    paste(names(rest), rest, collapse = ", ")
  )
  if (has_long_means(mixture)) {
    return(invisible())
  }
  table <- do.call(rbind, parts[by_column])
  if (!is.null(mixture$coefficients)) {
    terms <- matrix(mixture$coefficients[j, ], ncol = d)
    rownames(terms) <- colnames(mixture$coefficients)[seq_len(nrow(terms))]
    table <- rbind(terms, table[-1, , drop = FALSE])
  }
  colnames(table) <- column_labels(mixture$mean)
  print(zapsmall_columns(table), digits = digits)
}

#' @export
print.folded_mixture <- function(x, digits = 4, ...) {
  check_print_dots(...)
  say(
    "Mixture of ", plural(length(x$prop), "component"), " folded by ",
    format(x$group)
  )
  print_components(x, digits)
  invisible(x)
}
