# From the table of candidates to a choice of k.

uses_moments <- function(rule) rule %in% c("threshold", "j_test")

apply_rule <- function(table, rule, threshold, settings, n, skipped = NULL) {
  passes <- table$sound & switch(rule,
    threshold = table$residual <= threshold &
      (is.na(table$p_value) | table$p_value > thresholds$gross_misfit_level),
    j_test = table$p_value > settings$alpha,
    table[[rule]] == min(table[[rule]][table$sound], Inf)
  )
  passed <- any(passes, na.rm = TRUE)
  advice <- if (!passed) recommend(table, settings$tolerance)
  place <- advice$place %||% which(passes)[1]
  margin <- if (place > 1) table$residual[place - 1]
  doubt <- if (passed) indecision(table, rule, place, margin, threshold, n)
  left_out <- if (length(skipped) > 0) new_note("left_out", k = skipped)
  least <- least_adequate_k(table, place, n)
  fewer <- if (isTRUE(least < table$k[place])) new_note("fewer", k = least)
  remarks <- c(advice$note, doubt, fewer, left_out)
  structure(
    list(
      k = table$k[place], least_k = least, table = table, rule = rule,
      threshold = threshold, margin = margin %||% NA_real_, passed = passed,
      decisive = passed && is.null(doubt), notes = word_notes(remarks),
      remarks = remarks, fit = NULL
    ),
    class = "foldmix_selection"
  )
}

with_doubt <- function(selection, note) {
  remarks <- c(selection$remarks, note)
  revise(
    selection,
    decisive = selection$decisive && is.null(note), remarks = remarks,
    notes = word_notes(remarks)
  )
}

# The least k that describes the rows nearly as well as the chosen one.
least_adequate_k <- function(table, place, n) {
  loss <- (table$logLik[place] - table$logLik) / n
  table$k[which(table$sound & loss <= thresholds$adequate_loss)[1]]
}

recommend <- function(table, tolerance) {
  if (!any(table$sound)) {
    return(list(place = 1, note = new_note("none_sound")))
  }
  misfit <- ifelse(table$sound, table$misfit, Inf)
  settled <- misfit <= thresholds$misfit_cut * c(misfit[-1], Inf)
  place <- which(misfit <= tolerance & settled)[1]
  kind <- if (is.na(place)) "none_close" else "none_exact"
  if (is.na(place)) {
    place <- which(misfit <= thresholds$near_least_misfit * min(misfit))[1]
  }
  note <- new_note(kind, k = table$k[place], tolerance = tolerance)
  list(place = place, note = note)
}

indecision <- function(table, rule, place, margin, threshold, n) {
  k <- table$k[place]
  by_moments <- uses_moments(rule)
  # For moments, n times the squared residual stands in for the deviance.
  criterion <-
    table[[rule]] %||% bic_of(n * table$residual^2, table$parameters, n)
  rivals <- criterion[table$sound & table$k != k]
  if (by_moments && isTRUE(margin < 2 * threshold)) {
    new_note("thin_margin", k = table$k[place - 1])
  } else if (rule == "threshold" &&
    isTRUE(table$p_value[place] < thresholds$misfit_level)) {
    new_note("own_misfit", k = k)
  } else if (!by_moments && place == nrow(table) && place > 1) {
    new_note("largest_k", k = k)
  } else if (any(rivals < criterion[place] + thresholds$decisive)) {
    new_note("close_rival")
  }
}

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
  cat("\n")
  shown <- x$table
  for (name in intersect(names(shown), c("J", "logLik", "bic", "icl"))) {
    shown[[name]] <- format(round(shown[[name]], 1), nsmall = 1)
  }
  if (!is.null(shown$p_value)) {
    shown$p_value <- format.pval(shown$p_value, 2, eps = 1e-4)
  }
  print(shown, digits = digits, row.names = FALSE)
  if (length(x$notes) > 0) cat("\n")
  for (note in x$notes) say("Note: ", note)
  invisible(x)
}
