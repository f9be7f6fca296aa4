# This file reads `newdata` as the fitted rows were read, with the same columns,
# covariates, errors and limits.

# Variables that have a value for each row must come from `newdata`.
new_frame <- function(fit, terms, newdata, read) {
  rows <- if (is.null(fit$data)) nrow(fit$pilot) else row_count(fit$data)
  check_new_variables(terms, newdata, rows)
  read(terms, newdata)
}

# The covariates of `newdata` for the `parts` of a fit, as roles of `rows`.
new_covariates <- function(fit, newdata, rows = list(),
                           parts = c("predictor", "labels")) {
  designs <- drop_null(fit[intersect(parts, names(fit))])
  if (length(designs) > 0 && !is.data.frame(newdata)) {
    abort("`newdata` must be a data frame with the fit's covariates.")
  }
  frames <- lapply(designs, function(design) {
    new_frame(fit, design$terms, newdata, function(...) {
      model_frame(..., design$levels)
    })
  })
  with_covariates(rows, designs, frames, "newdata")
}

# The fitted rows, or `newdata` read as they were but with no known labels. Some
# may be of no use. Only a `density` depends on the limits of truncation.
new_rows <- function(fit, newdata, se = NULL, density = TRUE, sequence = NULL) {
  if (!is.null(sequence) && (is.null(newdata) || is.null(fit$chain))) {
    abort("`sequence` is for the `newdata` of a fit made with `sequence`.")
  }
  rows <- new_single_rows(fit, newdata, se, density)
  if (is.null(newdata) || is.null(fit$chain)) {
    return(rows)
  }
  ids <- new_sequences(fit, newdata, sequence, row_count(rows))
  in_sequence(rows, new_layout(ids))
}

# The sequence of each row of `newdata`: as it is given, or by the fit's formula
# if `newdata` has its variables. Otherwise its `count` rows are one sequence.
new_sequences <- function(fit, newdata, sequence, count) {
  table <- if (is.data.frame(newdata)) newdata
  formula <- fit$chain$formula
  named <- !is.null(formula) && any(all.vars(formula) %in% names(table))
  read_sequence(sequence %||% if (named) formula else TRUE, table, count) %||%
    seq_len(count)
}

new_single_rows <- function(fit, newdata, se, density) {
  uses <- fit$recording$uses
  if (!is.null(se) && (is.null(newdata) || !"errors" %in% uses)) {
    abort("`se` is for the `newdata` of a fit that was made with `se`.")
  }
  if (is.null(newdata)) {
    return(revise(rows_of(fit), x = as_table(rows_of(fit)$x)))
  }
  cells <- counted_rows(
    new_values(fit, newdata), fit$group, support_of(fit$family)$discrete,
    "newdata"
  )
  x <- cells$x
  se <- errors_like(se, x, fit$group)
  if (any(is_plain(fit), !inherits(x, "Surv"))) {
    x <- as_points(x, fit$group, "newdata", fit$names, fit$units)
  }
  if (is_plain(fit)) {
    x <- supported(x, fit$family, "newdata")
    return(drop_null(list(x = x, weights = cells$weights)))
  }
  given <-
    c(list(x = x), recording_again(fit, newdata, se, density, cells$rounding))
  rows <-
    recorded_rows(given, fit$group, fit$family, "newdata", fit$recording$signed)
  rows$weights <- cells$weights
  if ("truncation" %in% uses && is.null(rows$limits)) {
    rows$limits <- support_of(fit$family)$widest(rows$x, fit$group)
  }
  new_covariates(fit, newdata, rows)
}

# A histogram's own `widths` take the place of the fit's steps.
recording_again <- function(fit, newdata, se, density, widths) {
  again <- function(use, name, own = NULL) {
    if (use %in% fit$recording$uses) own %||% recorded_again(fit, newdata, name)
  }
  limited <- density || !is.null(fit$recording$common$truncation)
  rounding <- again("rounding", "rounding", widths)
  # A common step is kept in radians.
  if (!is.null(rounding) && is.null(fit$recording$common$rounding)) {
    rounding <- step_in_radians(rounding, fit$units)
  }
  list(
    se = se %||% again("errors", "se"), rounding = rounding,
    truncation = if (limited) again("truncation", "truncation")
  )
}

new_values <- function(fit, newdata) {
  if (!is.data.frame(newdata)) {
    return(newdata)
  }
  if (!is.null(fit$terms)) {
    return(new_frame(fit, fit$terms, newdata, read_formula)$x)
  }
  # Beside the variables of other formulas, what is left must be the values.
  if (is.null(fit$names)) {
    others <- c(all.vars(fit$labels$terms), all.vars(fit$chain$formula))
    newdata[setdiff(names(newdata), others)]
  } else {
    newdata
  }
}

# What was common to the fitted rows, or else what a fit took from columns of
# its data, from the same columns of `newdata`.
recorded_again <- function(fit, newdata, name) {
  expression <-
    fit$recording$common[[name]] %||% fit$recording$expressions[[name]]
  found <-
    is.data.frame(newdata) && any(all.vars(expression) %in% names(newdata))
  common <- !is.null(fit$recording$common[[name]]) ||
    (is.numeric(expression) && length(expression) == 1)
  if (!found && !common) {
    abort(
      "The fit was made with `", name, "`, which `newdata` does not hold. ",
      if (name == "se") {
        "Give `se` too."
      } else {
        paste0(
          "Fit from a formula, with `", name, "` made from its columns",
          if (name == "rounding") ", or give a histogram as `newdata`", "."
        )
      }
    )
  }
  eval(expression, if (found) newdata, environment(fit$terms))
}

is_usable <- function(fit, rows) {
  partial <- isTRUE(fit$partial) && is.null(law_objection(fit$family, "gaps"))
  !is_masked(rows, fit$group) & stats::complete.cases(
    needed_values(rows, partial),
    cbind(rows$covariates, rows$share_covariates, 0 * seq_len(nrow(rows$x)))
  )
}
