# This file prints the components of a mixture, for fits and for mixtures that
# users make. It also gives the names under which means and coefficients are
# shown, which differ from the stored names where fold() sorts the columns.

column_labels <- function(table) colnames(table) %||% seq_len(ncol(table))

# The folded_columns() of a mixture's means. If align_mixture() or the user has
# put a mean in another order, the columns keep their names and there is no key.
mean_columns <- function(mixture, names = column_labels(mixture$mean)) {
  columns <- folded_columns(mixture$group, names)
  if (any(columns$moved)) {
    mean <- mixture$mean
    gaps <- (move_rows(mean, mixture$group) - mean)[, columns$moved]
    if (!isTRUE(all(abs(gaps) <= 1e-10 * max(abs(mean))))) {
      return(list(labels = as.character(names), moved = columns$moved))
    }
  }
  columns
}

# The names of a fit's coefficients as they are shown, named by those of coef().
shown_terms <- function(fit) {
  terms <- stats::setNames(nm = names(fit$coefficients))
  columns <- mean_columns(fit$mixture)
  if (!is.null(columns$key)) {
    table <- described_parameters(fit, fit$estimate$state, columns$labels)
    terms[] <- table$name[match(coefficient_table(fit)$place, table$place)]
  }
  terms
}

# The sentences that say what the columns of the printed means are, or NULL if
# they are the data's. The `holder` is where users will meet the stored names.
column_key <- function(mixture, holder) {
  group <- mixture$group
  columns <- mean_columns(mixture)
  if (is.null(columns$key)) {
    named <- !is.null(colnames(mixture$mean))
    mixed <- any(columns$moved) || (named && group_has(group, "blended"))
    return(if (mixed) {
      paste(
        "The symmetry exchanges or mixes the columns, so those of a mean need",
        "not be the data's columns of the same names."
      )
    })
  }
  names <- column_labels(mixture$mean)
  renamed <- columns$labels != names
  pairs <- sprintf("`%s` stands for `%s`", names, columns$labels)[renamed]
  sentences <- c(
    columns$key,
    if (any(group$centre[columns$moved] != 0)) {
      "For this they are measured from `centre`."
    },
    if (!is.null(mixture$coefficients)) {
      "That is their order at the average covariates."
    },
    if (length(pairs) > 0) {
      paste0(
        "In ", holder, ", ", paste(utils::head(pairs, 2), collapse = " and "),
        if (length(pairs) > 2) ", and so on", "."
      )
    }
  )
  paste(sentences, collapse = " ")
}

row_labels <- function(mixture) names(mixture$prop) %||% seq_along(mixture$prop)

# The parameters of each kind, as matrices with a row for each component.
component_parts <- function(mixture) {
  colnames(mixture$mean) <- mean_columns(mixture)$labels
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

# The table of all the parameters has a row for each component.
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

# Prints one table for all components if it is narrow, and otherwise one for
# each. The user has the stored means in `means`, and their names in `holder`.
print_components <- function(mixture, digits, means = "`$mixture$mean`",
                             holder = means) {
  table <- component_table(mixture)
  narrow <- ncol(table) <= max(9, nrow(table))
  if (narrow && is.null(mixture$coefficients)) {
    print(zapsmall_columns(table), digits = digits)
  } else {
    parts <- component_parts(mixture)
    for (j in seq_along(mixture$prop)) {
      print_component(mixture, parts, j, digits)
    }
  }
  if (has_long_means(mixture)) {
    say(
      "Each mean has ", plural(ncol(mixture$mean), "value"),
      ", which are in ", means, "."
    )
  } else {
    key <- column_key(mixture, holder)
    if (!is.null(key)) say(key)
  }
  print_extras(mixture, digits)
}

# Whether the means are of too many landmarks to print.
has_long_means <- function(mixture) {
  group_is(mixture$group, "landmarks") &&
    ncol(mixture$mean) > thresholds$printed_columns
}

# Prints what the shares mean if that is not plain, and what a mixture has
# besides its components.
print_extras <- function(mixture, digits) {
  shares <- names(share_part(mixture))
  if ("share" %in% shares && length(mixture$prop) > 1) {
    say("`share` is the average over the rows, whose covariates change it.")
  }
  if ("recorded" %in% shares) {
    say(
      "`recorded` is the share among the rows that passed the truncation, and ",
      "`", shares[1], "` that before it."
    )
  }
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

# A mean that is zero but for rounding error is printed as zero.
zapsmall_columns <- function(table) {
  replace(table, abs(table) < 1e-13 * stats::median(abs(table)), 0)
}

print_component <- function(mixture, parts, j, digits) {
  labels <- colnames(parts$mean)
  parts <- lapply(parts, function(part) part[j, ])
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
    terms <- matrix(mixture$coefficients[j, ], ncol = length(labels))
    rownames(terms) <- colnames(mixture$coefficients)[seq_len(nrow(terms))]
    table <- rbind(terms, table[-1, , drop = FALSE])
  }
  colnames(table) <- labels
  print(zapsmall_columns(table), digits = digits)
}

#' @export
print.folded_mixture <- function(x, digits = 4, ...) {
  check_print_dots(...)
  mixture <- as_mixture(x, "x")
  say(
    "Mixture of ", plural(length(mixture$prop), "component"), " folded by ",
    format(mixture$group)
  )
  print_components(mixture, digits, "`$mean`")
  invisible(x)
}
