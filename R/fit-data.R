# From the arguments that describe rows to the data stage, and from `newdata` to
# rows that a fit can read.

read_data <- function(frame, group, family, control) {
  inputs <- read_inputs(frame)
  uses <- c(
    truncation = !is.null(inputs$truncation),
    censoring = inherits(inputs$x, "Surv"),
    rounding = !is.null(inputs$rounding), errors = !is.null(inputs$se),
    gaps = keeps_missing(frame$na.action) && has_gaps(inputs$x),
    covariates = !is.null(inputs$frame), shares = !is.null(inputs$shares),
    counts = law_can(family, "counts"), tails = law_can(family, "tails")
  )
  if (any(uses)) {
    return(recorded_data(inputs, uses, group, family, frame$na.action))
  }
  x <- inputs$x
  weights <- inputs$weights
  if (!is.null(inputs$subset)) {
    kept <- subset_rows(inputs$subset, NROW(x))
    weights <- check_weights(weights, NROW(x))[kept]
    x <- as_columns(x, "x")
    keep <- function(v) structure(v[kept], unit = attr(v, "unit"))
    x <- if (is.matrix(x)) take_rows(x, kept) else list2DF(lapply(x, keep))
  }
  rows <- as_rows(x, group, weights, frame$na.action, control$threads)
  new_data(
    group, revise(rows, x = supported(rows$x, family)), terms = inputs$terms,
    recording = list(partial = keeps_missing(frame$na.action))
  )
}

has_gaps <- function(x) !inherits(x, "Surv") && anyNA(as_columns(x, "x"), TRUE)

# With a formula, whatever has a value for each row is first sought in `data`.
read_inputs <- function(frame) {
  formula <- if (inherits(frame$x, "formula")) frame$x
  if (!is.null(frame$data) && is.null(formula %||% frame$shares)) {
    warn("`data` has no effect without a formula as `x`, such as ~ a + b.")
  }
  names <- stats::setNames(nm = c("weights", "subset", "se", "rounding"))
  expressions <- lapply(
    names, function(name) do.call(substitute, list(as.name(name), frame))
  )
  values <- lapply(names, function(name) {
    if (is.null(formula)) {
      frame[[name]]
    } else {
      eval(expressions[[name]], frame$data, environment(formula))
    }
  })
  c(
    if (is.null(formula)) list(x = frame$x),
    if (!is.null(formula)) read_formula(formula, frame$data), values,
    list(
      truncation = frame$truncation,
      shares = read_shares(frame$shares, frame$data),
      expressions = if (!is.null(formula)) expressions[c("se", "rounding")]
    )
  )
}

recorded_data <- function(inputs, uses, group, family, na_action) {
  window <- read_window(inputs$truncation, group)
  rows <- recorded_rows(inputs$x, group, inputs$se, inputs$rounding, window)
  rows$x <- supported(rows$x, family)
  rows$weights <- check_weights(inputs$weights, row_count(rows))
  rows$variables <- attr(inputs$frame, "variables")
  frames <-
    drop_null(list(x = inputs$frame, shares = inputs$shares))
  if (!all(vapply(frames, nrow, 1L) == row_count(rows))) {
    abort("The covariates of `shares` must have one value for each row of `x`.")
  }
  kept <-
    subset_rows(inputs$subset %||% seq_len(row_count(rows)), row_count(rows))
  if (length(kept) == 0) abort("`subset` leaves no rows.")
  partial <- keeps_missing(na_action)
  needed <- needed_values(
    rows, partial, do.call(cbind, unname(lapply(frames, covariate_gaps)))
  )
  rows <-
    usable_rows(pick_rows(rows, kept), needed[kept, , drop = FALSE], na_action)
  if (length(rows$dropped) > 0) kept <- kept[-rows$dropped]
  if (uses[["truncation"]]) check_window(rows, group, inputs$truncation, kept)
  frames <- lapply(frames, take_rows, kept)
  designs <- Map(
    new_design, frames, list(rows$weights)[length(frames) > 0], names(frames)
  )
  uses[["gaps"]] <- anyNA(rows$x)
  recording <- list(
    uses = names(which(uses)), window = window, means = designs$x,
    shares = designs$shares, partial = partial,
    expressions = inputs$expressions,
    step = if (length(unique(rows$steps)) == 1) rows$steps[1]
  )
  rows <- with_covariates(rows, recording, frames$x, frames$shares, "x")
  new_data(
    group, with_sketch(rows, family), terms = inputs$terms,
    recording = recording
  )
}

# Under na.pass, a row that lacks every value or a covariate is still of no use.
usable_rows <- function(rows, needed, na_action) {
  if (!anyNA(needed)) {
    return(rows)
  }
  if (keeps_missing(na_action)) {
    warn(
      "Left out ", plural(sum(!stats::complete.cases(needed)), "row"),
      " with no value at all, or with a missing covariate or `se`."
    )
    na_action <- stats::na.exclude
  }
  without_rows(rows, needed, na_action, "x")
}

with_covariates <- function(rows, recording, means, shares, name) {
  if (!is.null(means)) {
    rows$covariates <- design_rows(recording$means, means, name)
  }
  if (!is.null(shares)) {
    rows$share_covariates <- design_rows(recording$shares, shares, name)
  }
  rows
}

check_enough_rows <- function(data, family, group, k) {
  count <- function(k) parameter_count(family, group, k, FALSE, data$recording)
  check_whole(count(max(k)), "the number of parameters", 0, limits$parameters)
  # A row gives one number for each column.
  least <- max(min(k) + 1, floor(count(min(k)) / group$dim) + 1)
  if (data$distinct < least) {
    abort(
      "`x` has ", plural(data$distinct, "distinct row"),
      ", up to the symmetry, but k = ", min(k), " needs at least ", least,
      ". Lower `k` or give more data."
    )
  }
}

# The covariates of `newdata` for the `parts` of a fit, as roles of `rows`.
new_covariates <- function(fit, newdata, rows = list(),
                           parts = c("means", "shares")) {
  designs <- drop_null(fit$observation[parts])
  if (length(designs) > 0 && !is.data.frame(newdata)) {
    abort("`newdata` must be a data frame with the fit's covariates.")
  }
  frames <- lapply(
    designs, function(design) model_frame(design$terms, newdata, design$levels)
  )
  with_covariates(rows, fit$observation, frames$means, frames$shares, "newdata")
}

# The fitted rows, or `newdata` read as they were. Some may be of no use.
new_rows <- function(fit, newdata, se = NULL) {
  uses <- fit$observation$uses
  if (!is.null(se) && (is.null(newdata) || !"errors" %in% uses)) {
    abort("`se` is for the `newdata` of a fit that was made with `se`.")
  }
  if (is.null(newdata)) {
    return(revise(rows_of(fit), x = as_table(rows_of(fit)$x)))
  }
  x <- new_values(fit, newdata)
  if (is.null(uses)) {
    points <- as_points(x, fit$group, "newdata", fit$names, fit$units)
    return(list(x = supported(points, fit$family, "newdata")))
  }
  if (!inherits(x, "Surv")) {
    x <- as_points(x, fit$group, "newdata", fit$names, fit$units)
  }
  given <- function(name, value) value %||% recorded_again(fit, newdata, name)
  rows <- recorded_rows(
    x, fit$group, if ("errors" %in% uses) given("se", se),
    if ("rounding" %in% uses) given("rounding", fit$observation$step),
    fit$observation$window, "newdata"
  )
  new_covariates(
    fit, newdata, revise(rows, x = supported(rows$x, fit$family, "newdata"))
  )
}

new_values <- function(fit, newdata) {
  if (!is.data.frame(newdata)) {
    return(newdata)
  }
  if (!is.null(fit$terms)) {
    return(read_formula(fit$terms, newdata)$x)
  }
  # Beside the covariates of the shares, what is left must be the values.
  if (is.null(fit$names)) {
    newdata[setdiff(names(newdata), all.vars(fit$observation$shares$terms))]
  } else {
    newdata
  }
}

# What a fit took from a column of its data, from the same column of `newdata`.
recorded_again <- function(fit, newdata, name) {
  expression <- fit$observation$expressions[[name]]
  found <-
    is.data.frame(newdata) && any(all.vars(expression) %in% names(newdata))
  if (!found && !(is.numeric(expression) && length(expression) == 1)) {
    abort(
      "The fit was made with `", name, "`, which `newdata` does not hold. ",
      if (name == "se") {
        "Give `se` too."
      } else {
        "Fit from a formula, with the steps as a column."
      }
    )
  }
  eval(expression, if (found) newdata, environment(fit$terms))
}

is_usable <- function(fit, rows) {
  partial <- isTRUE(fit$partial) && law_can(fit$family, "gaps")
  stats::complete.cases(
    needed_values(rows, partial),
    cbind(rows$covariates, rows$share_covariates, 0 * seq_len(nrow(rows$x)))
  )
}
