# Printing a choice of model.

#' @export
print.foldmix_selection <- function(x, digits = 3, ...) {
  check_print_dots(...)
  by <- switch(x$rule,
    threshold = paste0(
      "the residual threshold, ", format(x$threshold, digits = digits)
    ),
    j_test = "sequential J-tests",
    toupper(x$rule)
  )
  say(
    if (x$passed) "Chosen" else "Recommended", " number of components: ", x$k,
    if (x$passed) paste0(", by ", by)
  )
  if (!is.na(x$margin) && uses_moments(x$rule)) {
    say(
      "Residual with one component fewer: ", format(x$margin, digits = digits)
    )
  }
  if (!is.null(x$table$cov)) {
    say("Chosen covariance: ", table_forms(x$table)[x$row])
    say("The best of ", plural(nrow(x$table), "candidate"), ":")
  }
  cat("\n")
  print_candidates(x, digits)
  if (length(x$notes) > 0) cat("\n")
  for (note in x$notes) say("Note: ", note)
  invisible(x)
}

# The columns of the table that decided. Of candidates that differ in form, only
# the best are shown, and at `most` so many.
print_candidates <- function(selection, digits, most = 6) {
  table <- selection$table
  rule <- selection$rule
  deciding <- switch(rule,
    threshold = c("residual", "p_value"), j_test = c("J", "df", "p_value"),
    c("logLik", rule, "weight"[rule == "bic"])
  )
  if (!is.null(table$cov)) {
    table$covariance <- table_forms(table)
    table <- table[utils::head(order(!table$sound, table[[rule]]), most), ]
  }
  columns <- c(
    "covariance", "k", "parameters", deciding, "misfit"[!selection$passed],
    "sound"[!all(table$sound)]
  )
  shown <- table[intersect(columns, names(table))]
  for (name in intersect(names(shown), c("J", "logLik", "bic", "icl"))) {
    shown[[name]] <- format(round(shown[[name]], 1), nsmall = 1)
  }
  if (!is.null(shown$weight)) shown$weight <- sprintf("%.2f", shown$weight)
  if (!is.null(shown$p_value)) {
    shown$p_value <- format.pval(shown$p_value, 2, eps = 1e-4)
  }
  print(shown, digits = digits, row.names = FALSE)
}
