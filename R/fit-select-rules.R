# This file chooses a row of the table of candidates, by BIC, ICL, sequential
# J-tests or a threshold on the residual, and notes any doubt about the choice.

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
  if (!is.null(table$bic)) table$weight <- bic_weights(table)
  structure(
    list(
      k = table$k[place], least_k = least, table = table, row = place,
      rule = rule,
      threshold = threshold, margin = margin %||% NA_real_, passed = passed,
      decisive = passed && is.null(doubt), notes = word_notes(remarks),
      remarks = remarks, fit = NULL
    ),
    class = "foldmix_selection"
  )
}

# Schwarz's approximation to each sound candidate's posterior probability.
bic_weights <- function(table) {
  bic <- ifelse(table$sound, table$bic, Inf)
  if (any(is.finite(bic))) proportions(exp((min(bic) - bic) / 2)) else 0
}

# The form of each candidate, if they differ in that.
table_forms <- function(table) {
  if (is.null(table$cov)) "" else form_label(table$cov, table$equal, table$rank)
}

has_form_of <- function(table, place) {
  forms <- rep_len(table_forms(table), nrow(table))
  forms == forms[place]
}

# The selection with one more `note`, which as a rule `unsettles` the choice.
with_doubt <- function(selection, note, unsettles = TRUE) {
  remarks <- c(selection$remarks, note)
  revise(
    selection,
    decisive = selection$decisive && (is.null(note) || !unsettles),
    remarks = remarks, notes = word_notes(remarks)
  )
}

# The least k that describes the rows nearly as well as the chosen one.
least_adequate_k <- function(table, place, n) {
  loss <- (table$logLik[place] - table$logLik) / n
  alike <- table$sound & has_form_of(table, place)
  table$k[which(alike & loss <= thresholds$adequate_loss)[1]]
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
  sizes <- table$k[has_form_of(table, place)]
  rivals <- criterion[table$sound & table$k != k]
  if (by_moments && isTRUE(margin < 2 * threshold)) {
    new_note("thin_margin", k = table$k[place - 1])
  } else if (rule == "threshold" &&
    isTRUE(table$p_value[place] < thresholds$misfit_level)) {
    new_note("own_misfit", k = k)
  } else {
    top <- !by_moments && k == max(sizes) && k > min(sizes)
    limit <- if (k < max(table$k)) "no_room" else "largest_k"
    c(
      if (top) new_note(limit, k = k),
      if (any(rivals < criterion[place] + thresholds$decisive)) {
        new_note("close_rival")
      }
    )
  }
}
