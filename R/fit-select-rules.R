# From the table of candidates to a choice of k.

apply_rule <- function(table, rule, threshold, settings, skipped = NULL) {
  passes <- switch(rule,
    threshold = table$residual <= threshold & table$sound &
      (is.na(table$p_value) | table$p_value > thresholds$gross_misfit_level),
    j_test = table$p_value > settings$alpha & table$sound,
    table[[rule]] == min(table[[rule]])
  )
  passed <- any(passes, na.rm = TRUE)
  advice <- if (!passed) recommend(table, settings$tolerance)
  place <- advice$place %||% which(passes)[1]
  margin <- if (place > 1) table$residual[place - 1]
  doubt <- if (passed) indecision(table, rule, place, margin, threshold)
  remarks <- c(
    advice$note, doubt, if (length(skipped) > 0) new_note("left_out", k = skipped)
  )
  structure(
    list(
      k = table$k[place], table = table, rule = rule, threshold = threshold,
      margin = margin %||% NA_real_, passed = passed,
      decisive = passed && is.null(doubt), notes = word_notes(remarks),
      remarks = remarks, fit = NULL
    ),
    class = "foldmix_selection"
  )
}

recommend <- function(table, tolerance) {
  misfit <- table$misfit
  place <- which(misfit <= tolerance & misfit <= 3 * c(misfit[-1], Inf))[1]
  kind <- if (is.na(place)) "none_close" else "none_exact"
  if (is.na(place)) {
    fall <- table$residual[1]^2 - table$residual^2
    place <- which(fall >= 0.9 * max(fall))[1]
  }
  note <- new_note(kind, k = table$k[place], tolerance = tolerance)
  list(place = place, note = note)
}

indecision <- function(table, rule, place, margin, threshold) {
  k <- table$k[place]
  if (rule %in% c("threshold", "j_test")) {
    fails <- isTRUE(table$p_value[place] < thresholds$misfit_level)
    if (isTRUE(margin < 2 * threshold)) {
      new_note("thin_margin", k = table$k[place - 1])
    } else if (rule == "threshold" && fails) {
      new_note("own_misfit", k = k)
    }
  } else if (place == nrow(table) && place > 1) {
    new_note("largest_k", k = k)
  } else if (any(table[[rule]][-place] < table[[rule]][place] + 2)) {
    new_note("close_rival")
  }
}

#' @export
print.foldmix_selection <- function(x, digits = 3, ...) {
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
  if (!is.na(x$margin)) say("Margin: ", format(x$margin, digits = digits))
  cat("\n")
  shown <- x$table
  for (name in intersect(names(shown), c("J", "logLik", "bic", "icl"))) {
    shown[[name]] <- format(round(shown[[name]], 1), nsmall = 1)
  }
  if (!is.null(shown$p_value)) {
    shown$p_value <- format.pval(shown$p_value, 2, eps = 1e-4)
  }
  print(shown, digits = digits, row.names = FALSE)
  print_notes(x$notes)
  invisible(x)
}
