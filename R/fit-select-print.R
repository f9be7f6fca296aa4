# This file prints a choice of model: in full for a selection, and in a few
# lines below the fit that was chosen.

#' @export
print.foldmix_selection <- function(x, digits = 3, ...) {
  check_print_dots(...)
  say(
    if (x$passed) "Chosen" else "Recommended", " number of components: ", x$k,
    if (x$passed) paste0(", by ", rule_text(x, digits))
  )
  if (!is.na(x$margin) && uses_moments(x$rule)) {
    say(
      "Residual with one component fewer: ", format(x$margin, digits = digits)
    )
  }
  if (!is.null(x$table$cov)) {
    say("Chosen covariance: ", table_forms(x$table)[x$row])
    say("The best of ", plural(nrow(x$table), "candidate"), " in `$table`:")
  }
  cat("\n")
  columns <- print_candidates(x, digits)
  cat("\n")
  keys <- candidate_keys[intersect(columns, names(candidate_keys))]
  say(paste(keys, collapse = " "))
  if (length(x$notes) > 0) cat("\n")
  for (note in x$notes) say("Note: ", note)
  invisible(x)
}

rule_text <- function(selection, digits) {
  switch(selection$rule,
    threshold = paste(
      "the residual threshold of", format(selection$threshold, digits = digits)
    ),
    j_test = "sequential J-tests",
    toupper(selection$rule)
  )
}

# These sentences explain the columns of a printed table of candidates.
candidate_keys <- c(
  bic = "A lower `bic` is better.", icl = "A lower `icl` is better.",
  weight = "`weight` is roughly the probability that a candidate is the best.",
  residual = "`residual` is the distance from the data to the fit.",
  p_value = "A small `p_value` rejects that k.",
  misfit = "`misfit` is how far off the fit is, in standard deviations.",
  sound = paste(
    "A candidate that is not `sound` has a component that vanished or rests on",
    "a few stray rows, and is passed over."
  )
)

# Says, below a fit, that its model was chosen and from what.
print_choice <- function(selection, digits) {
  by <- rule_text(selection, digits)
  if (is.null(selection$table$cov)) {
    say(
      "k = ", selection$k,
      if (selection$passed) paste(" was chosen by", by) else " is recommended",
      ". `$selection` compares k = ", toString(selection$table$k), "."
    )
  } else {
    say("The best models by ", by, " (lower is better), from `$selection`:")
    print_candidates(selection, digits, most = 3)
    cat("\n")
  }
}

# Prints the columns of the table that decided, and gives their names. Of
# candidates that differ in form, only the best are shown, at `most` so many.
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
  names(shown)
}
