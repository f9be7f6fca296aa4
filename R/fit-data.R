# This file builds the data stage. It evaluates the arguments that describe the
# rows, such as `weights`, `subset` and `truncation`, drops the rows that cannot
# be used, and makes the design matrices.

read_data <- function(inputs, frame, group, family, control, k) {
  given <- given_columns(inputs$x)
  inputs["se"] <- list(errors_like(inputs$se, inputs$x, group))
  inputs$x <- landmark_rows(inputs$x, group, "x")
  if (setequal(given, given_columns(inputs$x))) inputs$given <- given
  inputs <- unmask_lengths(inputs, group, frame$na.action)
  uses <- input_uses(inputs, frame$na.action)
  if ("sequence" %in% uses) {
    prop <- if (is.list(frame$fixed)) frame$fixed[["prop"]]
    check_sequence_uses(c(inputs, list(`fixed$prop` = prop[!all(is.na(prop))])))
  }
  check_combination(uses, family)
  check_continuous_uses(value_uses(uses), group, family)
  check_column_count(group, family, uses)
  if (!is_plain(list(family = family, group = group), uses)) {
    # Fixed components have no coefficients or shapes of their own.
    free <- is.null(frame$fixed)
    return(recorded_data(
      inputs, group, family, inputs$na.action, if (free) k else 1,
      shapes = free && law_size(family, group) > 0
    ))
  }
  x <- inputs$x
  weights <- inputs$weights
  cluster <- read_cluster(inputs$cluster, frame$data, NROW(x))
  if (!is.null(inputs$subset)) {
    kept <- subset_rows(inputs$subset, NROW(x))
    weights <- check_weights(weights, NROW(x))[kept]
    cluster <- cluster[kept]
    x <- as_columns(x, "x")
    keep <- function(v) structure(v[kept], unit = attr(v, "unit"))
    x <- if (is.matrix(x)) take_rows(x, kept) else list2DF(lapply(x, keep))
  }
  rows <- as_rows(x, group, weights, inputs$na.action, control$threads)
  rows$cluster <- cluster[!seq_along(cluster) %in% rows$dropped]
  new_data(
    group, checked_clusters(revise(rows, x = supported(rows$x, family))),
    terms = inputs$terms,
    parts = list(partial = keeps_missing(frame$na.action), given = inputs$given)
  )
}

# The names of the `recordings` that the `inputs` call for.
input_uses <- function(inputs, na_action) {
  terms <- attr(inputs$frame, "terms")
  ordered <- is_in_sequence(inputs$sequence)
  names(which(c(
    truncation = !is.null(inputs$truncation),
    censoring = inherits(inputs$x, "Surv"),
    rounding = !is.null(inputs$rounding), errors = !is.null(inputs$se),
    gaps = keeps_missing(na_action) && has_gaps(inputs$x, ordered),
    covariates = length(attr(terms, "term.labels")) > 0,
    offset = !is.null(attr(terms, "offset")), shares = !is.null(inputs$shares),
    labels = !is.null(inputs$labels), sequence = ordered
  )))
}

# A density that has to list the group's elements has the lower limit on
# columns. Only a group's own structured sum can go beyond it.
check_column_count <- function(group, family, uses) {
  turns <- identical(family[["cov"]], "full") ||
    (identical(family[["cov"]], "diagonal") && group$dim > limits$fit_dim &&
      mixes_columns(group))
  listed <- !law_can(family, "normal") || length(value_uses(uses)) > 0 || turns
  if (listed && !is_wide(family)) {
    check_whole(group$dim, "the number of columns", max = limits$fit_dim)
  }
}

# In rows that are `ordered`, one with no value at all is only an empty step.
has_gaps <- function(x, ordered) {
  if (inherits(x, "Surv") || !anyNA(x <- as_columns(x, "x"), TRUE)) {
    return(FALSE)
  }
  seen <- rowMeans(!is.na(as_table(x)))
  !ordered || any(seen > 0 & seen < 1)
}

# With a formula, whatever has a value for each row is first sought in `data`.
read_inputs <- function(frame) {
  formula <- if (inherits(frame$x, "formula")) {
    with_array_as_rows(frame$x, frame$data, frame$group)
  }
  names <- stats::setNames(
    nm = c(
      "weights", "subset", "se", "rounding", "truncation", "cluster", "labels",
      "sequence"
    )
  )
  expressions <- given_expressions(names, frame)
  values <- lapply(names, function(name) {
    tryCatch(
      read_input(name, expressions[[name]], frame, formula),
      error = function(error) {
        abort("`", name, "` cannot be read: ", conditionMessage(error))
      }
    )
  })
  if (!is.null(frame$data) && is.null(formula %||% frame$shares) &&
    !any(vapply(values, inherits, TRUE, "formula"))) {
    warn("`data` has no effect without a formula as `x`, such as ~ a + b.")
  }
  c(
    if (is.null(formula)) list(x = frame$x),
    if (!is.null(formula)) read_formula(formula, frame$data), values,
    list(
      shares = read_shares(frame$shares, frame$data), data = frame$data,
      expressions = if (!is.null(formula)) expressions[3:5]
    )
  )
}

# Whether `truncation` is evaluated as an ordinary argument. It is if it is one
# pair for all rows, or names no column `in_data`.
has_plain_limits <- function(frame, in_data) {
  given <- tryCatch(frame$truncation, error = function(error) NULL)
  common <- length(given) == 2 && is.null(dim(given))
  common || (!is.null(given) && !in_data)
}

read_input <- function(name, expression, frame, formula) {
  if (is.null(formula)) {
    return(frame[[name]])
  }
  in_data <- any(all.vars(expression) %in% names(frame$data))
  if (name == "truncation" && has_plain_limits(frame, in_data)) {
    return(frame$truncation)
  }
  value <- eval(expression, frame$data, environment(formula))
  # As a formula, a column that names the sequences is sought in `newdata` too.
  if (name == "sequence" && is.atomic(value) && in_data) {
    term <-
      if (is.name(expression)) expression else call("identity", expression)
    return(stats::as.formula(call("~", term), environment(formula)))
  }
  value
}

recorded_data <- function(inputs, group, family, na_action, k, shapes) {
  rows <- recorded_rows(inputs, group, family)
  idle <- !is.null(inputs$truncation) && is.null(rows$limits)
  if (idle && support_of(family)$discrete) {
    abort(
      "`truncation` excludes no counts. It is for the first count, or for the ",
      "rarer if the labels are lost, as in c(0.15, 1)."
    )
  }
  rows$weights <- check_weights(inputs$weights, row_count(rows))
  warn_of_density(rows)
  rows$cluster <- read_cluster(inputs$cluster, inputs$data, row_count(rows))
  rows$variables <- attr(inputs$frame, "variables")
  frames <- drop_null(list(predictor = inputs$frame, labels = inputs$shares))
  if (!all(vapply(frames, nrow, 1L) == row_count(rows))) {
    abort("The covariates of `shares` must have one value for each row of `x`.")
  }
  labels <- read_labels(inputs$labels, inputs$data, row_count(rows))
  chosen <- fitted_rows(rows, inputs, frames, na_action)
  rows <- chosen$rows
  kept <- chosen$kept
  check_limits(rows, group, kept)
  warn_of_other_grid(rows, family)
  if (group_is(group, "landmarks")) check_points_seen(rows$x, group)
  if (!is.null(labels)) {
    warn_of_lost_labels(labels[chosen$emptied])
    labels <- kept_labels(labels, kept, rows$weights)
    rows$classes <- label_numbers(labels)
  }
  frames <- lapply(frames, take_rows, kept)
  # A wide fit solves for its means one column at a time.
  columns <- if (is_wide(family)) 1 else max(1, group$dim - 1)
  copies <- c(predictor = k * columns, labels = max(1, k - 1))
  least <-
    shapes + sum(copies[names(frames)] * vapply(frames, least_columns, 1))
  if (least > limits$parameters) {
    abort(
      "The covariates give at least ", count_text(least),
      " parameters but the limit is ", count_text(limits$parameters),
      ". See ?foldmix_limits."
    )
  }
  parts <- list(
    recording = new_recording(rows, inputs), partial = keeps_missing(na_action),
    given = inputs$given,
    classes = levels(labels), chain = new_chain(inputs$sequence),
    predictor = if (!is.null(frames$predictor)) {
      new_design(frames$predictor, rows$weights, "x")
    },
    labels = if (!is.null(frames$labels)) {
      new_labels(frames$labels, rows$weights)
    }
  )
  rows <- with_covariates(checked_clusters(rows), parts, frames, "x")
  new_data(
    group, with_sketch(rows, family, group), terms = inputs$terms,
    parts = parts, plain = FALSE
  )
}

# The `rows` that are left by `subset` and by missing values, in sequence if
# they have one. Gives the positions among all rows of those that are `kept`,
# and of those whose steps were `emptied`. `frames` hold their covariates.
fitted_rows <- function(rows, inputs, frames, na_action) {
  kept <- seq_len(row_count(rows))
  ids <- read_sequence(inputs$sequence, inputs$data, length(kept))
  if (!is.null(inputs$subset)) kept <- subset_rows(inputs$subset, length(kept))
  if (length(kept) == 0) abort("`subset` leaves no rows.")
  needed <- needed_values(
    rows, keeps_missing(na_action),
    do.call(cbind, unname(lapply(frames, covariate_gaps)))
  )
  rows <- pick_rows(rows, kept)
  if (!is.null(ids)) {
    rows <- in_sequence(rows, check_layout(new_layout(take_rows(ids, kept))))
    kept <- kept[rows$layout$order %||% TRUE]
  }
  rows <- usable_rows(rows, needed, kept, na_action)
  emptied <- if (!is.null(ids)) kept[rows$dropped]
  if (length(rows$dropped) > 0) kept <- kept[-rows$dropped]
  if (!is.null(rows$layout$order) && length(rows$dropped) > 0) {
    rows$dropped[] <- sort(rows$layout$order[rows$dropped])
  }
  list(rows = rows, kept = kept, emptied = emptied)
}

# How the rows were recorded, and how to record new ones likewise: by what was
# `common` to all, or else by the `expressions` of a formula fit.
new_recording <- function(rows, inputs) {
  uses <- names(which(c(
    truncation = !is.null(rows$limits), censoring = !is.null(rows$status),
    rounding = !is.null(rows$steps), errors = !is.null(rows$errors),
    gaps = anyNA(rows$x)
  )))
  common <- list(
    truncation = if (length(inputs$truncation) == 2) c(inputs$truncation),
    rounding = if (NROW(unique(rows$steps)) == 1) rbind(rows$steps[1, ])
  )
  if (length(uses) > 0) {
    list(
      uses = uses, signed = isTRUE(rows$signed), common = common,
      expressions = inputs$expressions
    )
  }
}

# Under na.pass, a row that lacks every value or a covariate is still of no use.
# In a sequence a row with no value keeps its place, so nothing is lost by it.
usable_rows <- function(rows, needed, kept, na_action) {
  if (!anyNA(needed) || !anyNA(needed <- needed[kept, , drop = FALSE])) {
    return(rows)
  }
  harmless <- !is.null(rows$sequence) &&
    all(is.na(rows$x[!stats::complete.cases(needed), ]))
  if (harmless && (is.null(na_action) || keeps_missing(na_action))) {
    na_action <- stats::na.exclude
  } else if (keeps_missing(na_action)) {
    warn(
      "Left out ", plural(sum(!stats::complete.cases(needed)), "row"),
      " with no value at all, or with a missing covariate, limit or `se`."
    )
    na_action <- stats::na.exclude
  }
  without_rows(rows, needed, na_action, "x")
}

# `parts` holds the designs of the `frames`.
with_covariates <- function(rows, parts, frames, name) {
  roles <- c(predictor = "covariates", labels = "share_covariates")
  for (part in names(frames)) {
    rows[[roles[[part]]]] <- design_rows(parts[[part]], frames[[part]], name)
  }
  rows
}
