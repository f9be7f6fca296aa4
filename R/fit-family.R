# This file decides which law a fit uses, from the call's `family`, its rows and
# its group. A default gives way where it would not suit the rows.

# The `family`, or the default that suits these rows if none was given. Shapes
# vary far more along a few directions than along the rest.
law_for_rows <- function(family, frame, group, angles) {
  given <- was_given("family", frame)
  if (!is.null(angles)) {
    angle_law(if (given) family)
  } else if (!given && is.null(frame$start) &&
    (loses_size(group) || has_many_landmarks(group))) {
    fold_gaussian("auto")
  } else {
    family
  }
}

# The `family`, which is made wide if the rows need that; see law-wide.R.
fitted_width <- function(family, group, inputs, frame, chunks) {
  family <- law_for_width(
    family, group, length(value_uses(input_uses(inputs, frame$na.action))) > 0
  )
  if (is_wide(family)) {
    fixed <- setdiff(names(frame$fixed), "prop")
    if (length(fixed) > 0) need_narrow(family, paste0("`fixed$", fixed[1], "`"))
    if (length(frame$pin) > 0) need_narrow(family, "`pin`")
    if (!is.null(chunks)) need_narrow(family, "row_chunks()")
    check_wide_form(family)
  }
  family
}

# The law whose form is to be chosen, if there is one: the `asked` law if it is
# open, or "auto" in place of a default that would be refused.
open_law <- function(asked, model, k, data, options) {
  if (is_open(asked)) {
    check_forms_apply(data, options)
    asked
  } else if (identical(asked, fold_gaussian()) &&
    is_too_rich(model, k, data, options)) {
    fold_gaussian("auto")
  }
}

# Whether a `model` is too large, where a search over forms could take its
# place.
is_too_rich <- function(model, k, data, options) {
  group <- model$group
  group$dim > 1 && !is.null(data$rows) && is.null(options$start) &&
    !(is_feasible(model, min(k), data) &&
      parameter_count(model, max(k)) <= most_parameters(group))
}

check_forms_apply <- function(data, options) {
  if (is.null(data$rows)) {
    abort("BIC needs the rows as `x` to choose a covariance, not a stack.")
  }
  if (!is.null(options$start)) {
    abort(
      "`start` is for one model, and `family` leaves its covariance to be ",
      "chosen. Give the `family` of the fit that you start from."
    )
  }
}
