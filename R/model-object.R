# This file constructs the model stage, and answers questions about a model:
# what it allows for, and whether it has moments.

# A model has a `group`, a law as `family`, the `space` in which the core works,
# the least step that each column resolves as `resolution`, and the kind of
# `robust` fit.
#
# Its other parts are NULL where they do not apply: the `recording` of the rows,
# the `predictor` of the means, the design of the `labels`, the names of known
# `classes`, the `chain` of rows in sequence, and the `near_outliers` of a
# robust fit. `fixed` holds the user's known values, and `known` holds those and
# any offset's coefficients for the core.
new_model <- function(data, group, family, robust = "none", space = NULL,
                      fixed = NULL) {
  space <- space %||% data$stack$features$space %||%
    law_space(family, group, data$pilot, robust)
  parts <- data$parts
  if (isFALSE(parts$predictor$intercept)) space$centre <- group$centre
  model <- list(
    group = group, family = law_adapt(family, data$sample, space),
    space = space, robust = robust, resolution = resolution_of(data, family),
    recording = adapt_recording(parts$recording, data$sample, space),
    predictor = parts$predictor,
    labels = adapt_labels(parts$labels, data$sample), classes = parts$classes,
    chain = parts$chain, fixed = fixed, known = NULL,
    near_outliers = if (robust != "none") {
      near_outliers(data, group, family, space)
    }
  )
  law <- model$family
  if (any(law[["sd"]] == 0)) {
    sd <- resolved_sd(rep_len(law$sd, group$dim), model, "sd")
    law$known <- diag(sd^2, group$dim)
  }
  revise(model, family = law, known = known_values(model))
}

# This makes the same model afresh for other `data`.
remodel <- function(model, data, robust = model$robust) {
  new_model(data, model$group, model$family, robust, fixed = model$fixed)
}

# This adds to the `recording` what the core must know of its `rows`.
adapt_recording <- function(recording, rows, space) {
  if (!is.null(recording)) {
    recording$gaps <- "gaps" %in% recording$uses
    recording$typical_error <- typical_error(rows, space)
    recording$least_error <- typical_error(rows, space, min)
    recording$typical <- if (!is.null(rows$limits)) typical_row(rows)
  }
  recording
}

# This lists what a model allows for, as names of `recordings`.
model_uses <- function(model) {
  design <- model$predictor
  constants <- sum(design$intercept, is.null(design))
  c(
    model$recording$uses, if (term_count(design) > constants) "covariates",
    if (isTRUE(design$offsets > 0)) "offset",
    if (!is.null(model$labels)) "shares",
    if (!is.null(model$classes)) "labels", if (!is.null(model$chain)) "sequence"
  )
}

# A model is plain if its rows have no roles, its law is neither of counts nor
# Student's, and its group keeps size. The pilot's values then serve without a
# `sample`.
is_plain <- function(model, uses = model_uses(model)) {
  length(uses) == 0 && !support_of(model$family)$discrete &&
    !law_can(model$family, "tails") && !loses_size(model$group)
}

# This tells whether a model is plain apart from any known labels and sequences.
has_bare_values <- function(model) {
  is_plain(model, value_uses(model_uses(model)))
}

# This gives a `summary` of the known errors, in standard coordinates. It is
# zero if any value is exact.
typical_error <- function(rows, space, summary = stats::median) {
  errors <- if (!is.null(rows$errors)) t(rows$errors) * diag(space$scale)
  errors <- errors[!is.na(errors) & t(!is.na(rows$x))]
  if (length(errors) == 0 || min(errors) == 0) {
    return(0)
  }
  summary(errors)
}

# This gives the least step that each column resolves, which bounds a
# component's spread from below. It is the step of any grid that the values lie
# on. With intervals or known errors the likelihood is bounded, so it is only a
# small part of their least size.
resolution_of <- function(data, law) {
  rows <- data$sample
  steps <- apply(data$variety, 2, rounding_step)
  if (!is.null(rows$bounds) && support_of(law)$linear) {
    lower <- seq_along(steps)
    widths <- rows$bounds[, -lower, drop = FALSE] - rows$bounds[, lower]
    widths <- apply(widths, 2, min, na.rm = TRUE)
    wide <- widths > 0 & is.finite(widths)
    steps[wide] <- thresholds$no_spread[["steps"]] * widths[wide]
  }
  if (is.null(rows$errors)) {
    return(steps)
  }
  least <- apply(replace(rows$errors, is.na(rows$x), Inf), 2, min)
  ifelse(
    least > 0 & is.finite(least), thresholds$no_spread[["errors"]] * least,
    steps
  )
}

# This says why a model or a fit has no moments, or is NULL if it has them.
lacks_moments <- function(model) {
  if (!law_can(model$family, "moments") && !is_wide(model$family)) {
    return(paste("components that are", law_name(model$family)))
  }
  causes <- c(
    if (!is.null(model$group)) moment_obstacle(model$group),
    recordings[model_uses(model)],
    if (length(model$fixed$prop) > 1 && !all(is.na(model$fixed$prop))) {
      "fixed shares"
    }
  )
  if (length(causes) > 0) toString(causes)
}

need_moments <- function(model, what) {
  cause <- lacks_moments(model)
  if (!is.null(cause)) {
    abort(
      what, " needs moments, and there are none with ", cause,
      ". Such models are fitted by likelihood, from the rows."
    )
  }
}

bulk_of <- function(data, model) {
  bulk_rows(data$pilot, model$space, model$robust)
}

# This gives the rows on which starts are sought.
search_rows <- function(data, model) {
  data$sample %||% list(x = bulk_of(data, model))
}

# This tells whether a fit by `method` has a share for outliers.
wants_background <- function(model, method) {
  model$robust == "taper" || (method == "ml" && model$robust != "none")
}

mapped_rows <- function(rows, law) revise(rows, x = law_map(law, rows$x))

# This adds a `sketch` of finite values for making starts, where the rows' own
# values will not do.
with_sketch <- function(rows, law, group) {
  posed <- has_poses(group) &&
    (group_is(group, "landmarks") || group_is(group, "signals"))
  rows$sketch <- if (posed && anyNA(rows$x)) {
    posed_values(rows$x, group)
  } else {
    support_of(law)$sketch(rows)
  }
  # The core's starts never change a row's size.
  if (loses_size(group)) rows$sketch <- move_rows(sketch_of(rows)$x, group)
  rows
}
