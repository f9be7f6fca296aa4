# This file prints a fit. print() says what was found and what to do about any
# doubt. summary() adds standard errors, intervals and how the fit was found.

#' @rdname foldmix-methods
#' @export
print.foldmix <- function(x, digits = 4, ...) {
  check_print_dots(...)
  fit <- check_fit(x, "x")
  print_heading(fit)
  cat("\n")
  if (has_angles(fit) && fit$group$dim != 3) {
    print_angles(fit, digits)
  } else {
    print_components(fit$mixture, digits, holder = "coef() and `$mixture`")
  }
  cat("\n")
  print_verdict(fit, if (has_test(fit)) j_test(fit), digits, brief = TRUE)
  if (identical(fit$route, "costly")) say(method_text(fit))
  say("summary() gives standard errors and intervals.")
  invisible(x)
}

print_angles <- function(fit, digits) {
  others <- component_table(fit$mixture)
  others <- others[, !startsWith(colnames(others), "mean"), drop = FALSE]
  print_directions(
    direction_table(fit), digits, as.data.frame(signif(others, digits))
  )
  print_extras(fit$mixture, digits)
}

print_heading <- function(fit) {
  say(
    "Folded mixture of ", plural(fit$k, "component"), ", fitted to ",
    plural(fit$n, "row")
  )
  print_rows(fit)
  say("Symmetry: ", format(fit$group))
  print(fit$family)
  form <- form_text(fit)
  if (!is.null(form)) say("Covariance: ", form)
  uses <- value_uses(model_uses(fit))
  if (length(uses) > 0) say("Allowing for: ", toString(recordings[uses]))
  if (!is.null(fit$fixed)) say("Fixed: ", fixed_text(fit$fixed))
  pinned <- unique(fit$parameters$component[fit$parameters$status == "pinned"])
  if (length(pinned) > 0) {
    say(
      "Mean held by `pin`: ",
      toString(paste("component", component_names(fit)[pinned]))
    )
  }
  if (!is.null(fit$chunks)) {
    say(
      "Read from ", plural(fit$chunks$count, "chunk"), " in ",
      fit$chunks$passes, " passes"
    )
  }
  clusters <- fit$inference$clusters
  if (!is.null(clusters)) {
    say(
      "Errors allow for ", plural(clusters$count, "cluster"),
      ", with a design effect of ", format(clusters$effect, digits = 2)
    )
  }
}

# Prints how many rows were dropped, and whether they have labels or an order.
print_rows <- function(fit) {
  dropped <- max(length(fit$na.action), fit$stack$dropped)
  if (dropped > 0) {
    say(
      "(", plural(dropped, "row"), " dropped for missing values",
      if (!is.null(fit$chain)) "; each keeps its place in the sequence", ")"
    )
  }
  if (!is.null(fit$classes)) {
    known <- fit$data$classes > 0
    count <- sum(known * (fit$data$weights %||% 1))
    say("Labels: known", if (!all(known)) paste(" for", plural(count, "row")))
  }
  if (!is.null(fit$chain)) {
    count <- length(fit$data$layout$lengths)
    say(
      "Order: components follow a Markov chain",
      if (count > 1) paste(", in", plural(count, "sequence"))
    )
  }
}

fixed_text <- function(fixed) {
  if (length(fixed$prop) == 1) fixed$prop <- NULL
  if (all(fixed$sd == fixed$sd[, 1]) %in% TRUE || ncol(fixed$sd) == 1) {
    fixed$sd <- fixed$sd[, 1]
  }
  given <- Filter(function(values) !all(is.na(values)), fixed)
  values <- vapply(given, function(values) {
    rows <- apply(as.matrix(signif(values, 4)), 1, paste, collapse = " ")
    toString(rows)
  }, "")
  paste(names(given), "=", values, collapse = "; ")
}

# Prints how the model was chosen, any doubts about it, and the `test` of fit. A
# note of misfit is left to the test, which says the same.
print_verdict <- function(fit, test, digits, brief = FALSE) {
  misfits <- c("misfit", "robust_misfit", "moment_misfit")
  said <- !is.null(test) & pluck(fit$remarks, "kind") %in% misfits
  if (!is.null(fit$selection)) print_choice(fit$selection, digits)
  for (note in word_notes(fit$remarks[!said])) say("Note: ", note)
  if (!is.null(test)) print_test(fit, test, digits, brief)
}

# Says how the fit was found, and why if the user left that open.
method_text <- function(fit) {
  method <- switch(fit$method,
    ml = "maximum likelihood", gmm = "matching moments",
    orthogonal = "cross-fitted orthogonal moments"
  )
  shortcut <- "the shortcut of matching moments"
  reason <- switch(fit$route %||% "asked",
    few_rows = ", as is usual for data of this size",
    unclear = ,
    inefficient = paste(", since", shortcut, "could be less accurate here"),
    misfit = paste(", which is safer for these data than", shortcut),
    costly = paste(
      ", a shortcut for many rows. With method = \"ml\" the fit would take",
      "long, but may be more accurate"
    ),
    efficient =
      paste0(", a shortcut for many rows", efficiency_text(fit$estimate$ratio))
  )
  paste0("Method: ", method, reason, ".")
}

efficiency_text <- function(ratio) {
  if (!is.null(ratio)) {
    paste0(
      ". The estimates' variances are on average within ",
      max(1, ceiling(100 * (ratio - 1))), "% of maximum likelihood's"
    )
  }
}

print_test <- function(fit, test, digits, brief) {
  if (is.na(test$p.value) && !rests_on_few_clusters(fit)) {
    return(say("Test of fit: there are too few rows for one."))
  }
  say(
    "Test of fit: ",
    if (!brief) {
      paste0(
        "J = ", format(test$statistic, digits = digits), " on ",
        test$parameter, " degrees of freedom, "
      )
    },
    "p-value ", format.pval(test$p.value, 2), ". ",
    if (rests_on_few_clusters(fit)) {
      "On so few clusters it says little."
    } else if (test$p.value < thresholds$printed_level) {
      word_notes(misfit_note(fit$inference, fit, fit$method, level = 1))
    } else {
      "It does not reject the model."
    }
  )
}

rests_on_few_clusters <- function(fit) {
  has_note(fit$remarks, c("one_cluster", "few_clusters"))
}

#' @rdname foldmix-methods
#' @export
summary.foldmix <- function(object, level = 0.95, ..., unit = NULL) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  check_unused(!has_angles(object), "a fit of directions", unit)
  intervals <- confint(object, level = level)
  structure(
    list(
      fit = object,
      coefficients = cbind(
        Estimate = object$coefficients,
        `Std. Error` = reported_errors(object, intervals, level), intervals
      ),
      interval = if (any(needs_profile(object))) "profile" else "wald",
      test = if (has_test(object)) j_test(object),
      directions = if (has_angles(object)) direction_table(object, unit, level)
    ),
    class = "summary.foldmix"
  )
}

#' @export
print.summary.foldmix <- function(x, digits = 4, ...) {
  check_print_dots(...)
  fit <- check_fit(x$fit)
  print_heading(fit)
  cat("\n")
  # The table of directions stands for the coordinates of their means.
  long <- has_long_means(fit$mixture)
  means <- coefficient_table(fit)$role == "mean"
  shown <- !means | (is.null(x$directions) && !long)
  if (!is.null(x$directions)) {
    columns <- mean_columns(fit$mixture)
    sorted <- fit$group$dim == 3 && !is.null(columns$key)
    print_directions(x$directions, digits, axes = if (sorted) columns$labels)
    cat("\n")
  }
  table <- x$coefficients
  rownames(table) <- unname(shown_terms(fit))
  print_estimates(
    table[shown, , drop = FALSE], coefficient_table(fit)$component[shown],
    c(paste("Component", component_names(fit)), "Outliers"), digits
  )
  if (long) print_mean_errors(x$coefficients[means, 2], digits)
  print_remarks(x, fit)
  print_verdict(fit, x$test, digits)
  say(method_text(fit))
  invisible(x)
}

print_mean_errors <- function(errors, digits) {
  ends <- format(range(errors), digits = max(1, digits - 2))
  say(
    "The ", plural(length(errors), "coefficient"), " of the means are in ",
    "coef(). Their standard errors run from ", ends[1], " to ", ends[2], "."
  )
}

# Says how to read the table of a `summary`.
print_remarks <- function(summary, fit) {
  # Angles on a circle and orientations are not shown by their coordinates.
  key <- if (!has_angles(fit) || fit$group$dim == 3) {
    column_key(fit$mixture, "coef() and confint()")
  }
  if (!is.null(key)) {
    say(key)
  } else if (fit$group$order > 1 && !group_is(fit$group, "lengths")) {
    say(
      "The data cannot tell a mean from its images under the symmetry, so ",
      "only one of them is shown."
    )
  }
  if (length(fit$mixture$share) > 1) {
    say(
      "Each `prop` is at the average covariates. Averaged over the rows, the ",
      "shares are ", toString(signif(fit$mixture$share, 3)), "."
    )
  }
  if ("recorded" %in% names(share_part(fit$mixture))) {
    say(
      "Among the rows that passed the truncation, the shares are ",
      toString(signif(fit$mixture$recorded, 3)), " (`$mixture$recorded`)."
    )
  }
  if ("outliers" %in% names(fit$coefficients)) print_outlier_remarks(fit)
  if (summary$interval == "profile") {
    say(
      "Where standard errors would mislead, these are profile intervals: all ",
      "values that fit the data nearly as well as the estimate."
    )
  }
  if (fit$method == "ml") {
    value <- estimate_log_lik(fit$estimate, fit, fit$n)
    say("Log-likelihood: ", format(round(value, 2), nsmall = 2))
  }
}

print_outlier_remarks <- function(fit) {
  if (!is.null(fit$labels)) {
    say(
      "`outliers` is at the average covariates. Averaged over the rows, it is ",
      signif(fit$mixture$outliers, 3), "."
    )
  }
  near <- fit$method == "ml" && has_near_outliers(fit)
  if (support_of(fit$family)$linear && !near) {
    say("`outliers` counts only rows that lie far from the rest.")
  }
}

# Prints one table if it fits a screen, and otherwise one for each component.
print_estimates <- function(table, owner, titles, digits) {
  if (nrow(table) == 0) {
    return(say("There is nothing to estimate."))
  }
  apart <- nrow(table) > 16 && max(table(owner)) > 2 && max(owner) > 1
  text <- format_estimates(table, digits)
  for (rows in split(seq_along(owner), if (apart) owner else 1)) {
    if (apart) say(titles[owner[rows[1]]])
    print(text[rows, , drop = FALSE], quote = FALSE, right = TRUE)
    cat("\n")
  }
}

# Rounds each row to the decimals that its standard error warrants.
format_estimates <- function(table, digits) {
  scale <- ifelse(
    table[, 2] > 0 & is.finite(table[, 2]), table[, 2], abs(table[, 1])
  )
  decimals <- pmax(0, digits - 3 - floor(log10(ifelse(scale > 0, scale, 1))))
  text <- ifelse(
    rep(decimals > 8, ncol(table)), sprintf("%.*g", digits, table),
    sprintf("%.*f", as.integer(pmin(decimals, 8)), table)
  )
  matrix(text, nrow(table), dimnames = dimnames(table))
}
