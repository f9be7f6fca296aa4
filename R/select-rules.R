# From the table of candidates to a choice of k, in words.

apply_rule <- function(table, rule, threshold, settings) {
  passes <- switch(rule,
    threshold = table$residual <= threshold &
      (is.na(table$p_value) | table$p_value > 1e-4),
    j_test = table$p_value > settings$alpha,
    table[[rule]] == min(table[[rule]])
  )
  if (rule %in% c("threshold", "j_test")) passes <- passes & table$sound
  place <- which(passes)[1]
  passed <- !is.na(place)
  notes <- character()
  if (!passed) {
    advice <- recommend(table, settings$tolerance)
    place <- advice$place
    notes <- advice$note
  }
  margin <- if (place > 1) table$residual[place - 1]
  doubt <- if (passed) indecision(table, rule, place, margin, threshold)
  structure(
    list(
      k = table$k[place], table = table, rule = rule, threshold = threshold,
      margin = margin %||% NA_real_, passed = passed,
      decisive = passed && is.null(doubt), notes = c(notes, doubt)
    ),
    class = "foldmix_selection"
  )
}

recommend <- function(table, tolerance) {
  misfit <- table$misfit
  place <- which(misfit <= tolerance & misfit <= 3 * c(misfit[-1], Inf))[1]
  reason <- paste("the least whose misfit is within", tolerance)
  if (is.na(place)) {
    fall <- table$residual[1]^2 - table$residual^2
    place <- which(fall >= 0.9 * max(fall))[1]
    reason <- paste0(
      "the least that makes most of the improvement, though its misfit is ",
      "above ", tolerance, "; try larger `k`, another `family`, or `robust`"
    )
  }
  list(place = place, note = paste0(
    "No k fits exactly: the data are not quite such a mixture for any k ",
    "tried. The recommendation is k = ", table$k[place], ", ", reason, "."
  ))
}

indecision <- function(table, rule, place, margin, threshold) {
  k <- table$k[place]
  if (rule %in% c("threshold", "j_test")) {
    if (isTRUE(margin < 2 * threshold)) {
      paste0(
        "The margin over k = ", table$k[place - 1], " is too small for these ",
        "data to decide firmly; more rows would settle it."
      )
    } else if (rule == "threshold" && isTRUE(table$p_value[place] < 1e-3)) {
      paste0(
        "k = ", k, " is within the threshold but fails its own test of fit, ",
        "so a larger k may be right; more rows would settle it."
      )
    }
  } else if (place == nrow(table) && place > 1) {
    paste0(
      "The best k is the largest tried, ", k,
      "; a larger one may be better still."
    )
  } else if (any(table[[rule]][-place] < table[[rule]][place] + 2)) {
    paste0(
      "Another k is within 2 of the best criterion, so the data cannot decide ",
      "firmly."
    )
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
