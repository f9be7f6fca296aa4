# The model stage: a group, a law, the coordinates in which the core works, the
# least step that each column resolves, whether some rows may be outliers, and
# the `observation` of rows that are more than plain values.
new_model <- function(data, group, family, robust = "none", space = NULL) {
  space <- space %||% data$stack$features$space %||%
    law_space(family, group, data$pilot, robust)
  observation <- if (length(data$recording$uses) > 0) {
    c(data$recording, list(typical_error = typical_error(data$sample, space)))
  }
  if (isFALSE(observation$means$intercept)) space$centre <- group$centre
  list(
    group = group, family = law_adapt(family, data$sample, space),
    space = space, robust = robust, resolution = resolution_of(data),
    observation = observation
  )
}

# Zero if any value is exact.
typical_error <- function(rows, space) {
  errors <- if (!is.null(rows$errors)) t(rows$errors) * diag(space$scale)
  errors <- errors[!is.na(errors) & t(!is.na(rows$x))]
  if (length(errors) == 0 || min(errors) == 0) {
    return(0)
  }
  stats::median(errors) / mean(diag(space$scale))
}

resolution_of <- function(data) {
  rows <- data$sample
  steps <- apply(data$pilot, 2, rounding_step)
  widths <- if (!is.null(rows$bounds)) min(rows$bounds[, 2] - rows$bounds[, 1])
  if (isTRUE(widths > 0 & is.finite(widths))) {
    steps <- thresholds$no_spread[["steps"]] * widths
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

# Why a model or a fit has no moments, in words; NULL if it has them.
lacks_moments <- function(model) {
  if (!law_can(model$family, "moments")) {
    return(paste("components that are", law_name(model$family)))
  }
  if (!is.null(model$observation)) toString(recordings[model$observation$uses])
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

# The rows that starts are sought on.
search_rows <- function(data, model) {
  data$sample %||% list(x = bulk_of(data, model))
}

model_parameters <- function(model, k, background = FALSE) {
  parameter_count(model$family, model$group, k, background, model$observation)
}

# Whether a fit by `method` has a share for outliers.
wants_background <- function(model, method) {
  model$robust == "taper" || (method == "ml" && model$robust != "none")
}

# Rows that are checked against the law too.
law_rows <- function(rows, law) {
  rows$x <- supported(rows$x, law)
  if (!law_can(law, "sphere")) check_spread(rows)
  rows
}

mapped_rows <- function(rows, law) revise(rows, x = law_map(law, rows$x))

# Rows with finite values for starts, where their own will not do.
with_sketch <- function(rows, law) {
  if (law_can(law, "counts")) {
    shares <- rows$x / rowSums(rows$x)
    rows$sketch <- replace(shares, is.nan(shares), 1 / ncol(shares))
  } else if (anyNA(rows$x)) {
    rows$sketch <- filled_values(rows$x)
  }
  rows
}
