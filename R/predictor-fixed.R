# Known values: those in `fixed`, and the coefficients of an offset.

# `prop`, and matrices `mean` and `sd` with a row for each component and NA for
# what is free. One `sd` and nothing else serves any `k`, and has no `prop`.
read_fixed <- function(fixed, group, law, k, names) {
  if (length(fixed) == 0) {
    return(NULL)
  }
  fixed <- as_fixed(fixed)
  if (identical(names(fixed), "sd") && length(fixed$sd) == 1) k <- NULL
  if (length(k) > 1) {
    abort("`fixed` has values for each component, so `k` must be one number.")
  }
  size <- k %||% 1L
  read <- list(
    prop = if (!is.null(k)) fixed_shares(fixed$prop %||% rep(NA_real_, k), k),
    mean = fixed_means(fixed$mean, group, law, size, names),
    sd = fixed_spreads(fixed$sd, size, group$dim, law)
  )
  # Spreads that differ between columns are for the image that was given.
  whole <- stats::complete.cases(read$mean) &
    apply(read$sd, 1, function(sd) length(unique(sd)) == 1)
  read$mean[whole, ] <- move_rows(read$mean[whole, , drop = FALSE], group)
  if (!all(is.na(unlist(read)))) read
}

as_fixed <- function(fixed) {
  if (!is.list(fixed) || is.null(column_names(fixed)) ||
    !all(names(fixed) %in% c("mean", "sd", "prop"))) {
    abort("`fixed` must be a list with any of `mean`, `sd` and `prop`.")
  }
  lapply(drop_null(fixed), function(values) {
    if (is.logical(values) && all(is.na(values))) values + 0 else values
  })
}

fixed_shares <- function(prop, k) {
  if (!is.numeric(prop) || length(prop) != k) {
    abort("`fixed$prop` must have a number or NA for each of the ", k, ".")
  }
  prop <- completed(as.double(prop), "fixed$prop")
  if (any(prop == 0, na.rm = TRUE)) {
    abort("`fixed$prop` leaves a component no share. Lower `k`.")
  }
  prop
}

fixed_means <- function(mean, group, law, k, names) {
  if (is.null(mean)) {
    return(matrix(NA_real_, k, group$dim))
  }
  mean <- unname(as_points(mean, group, "fixed$mean", names))
  if (nrow(mean) != k) {
    abort(
      "`fixed$mean` must have a row for each of the ", plural(k, "component"),
      ", with NA for what is free."
    )
  }
  support_of(law)$means(mean, "fixed$mean")
}

fixed_spreads <- function(sd, k, d, law) {
  sd <- sd %||% NA_real_
  by_column <- identical(dim(sd), c(k, d))
  valid <- is.numeric(sd) && (by_column || length(sd) %in% c(1, k)) &&
    all(sd > 0 & sd < Inf, na.rm = TRUE)
  if (!valid) {
    abort(
      "`fixed$sd` must be positive numbers or NA: one, one a component, or a ",
      "matrix like `mean`."
    )
  }
  sd <- matrix(as.double(sd), k, d)
  for (column in if (law$equal) seq_len(d)) {
    given <- unique(stats::na.omit(sd[, column]))
    if (length(given) > 1) {
      abort("`fixed$sd` differs between components, but `family` has `equal`.")
    }
    sd[, column] <- given[1]
  }
  sd
}

is_labelled <- function(model) !is.null(model$fixed$prop)

check_not_fixed <- function(model, caller) {
  if (!is.null(model$fixed)) {
    abort(caller, " takes every parameter as unknown. Leave `fixed` out.")
  }
}

# What the core holds a model to: values as they are reported, less the centre
# of the space, with a column for each component. NULL if there are none.
known_values <- function(model) {
  known <- list(
    shares = model$fixed$prop, means = known_means(model),
    shapes = known_shapes(model)
  )
  if (!is.null(model$labels) && length(known$shares) > 1 &&
    !all(is.na(known$shares))) {
    abort("`fixed$prop` and `shares` both set the shares. Give one of them.")
  }
  if (length(drop_null(known)) > 0) known
}

# With covariates, a fixed mean is that at all their values.
known_means <- function(model) {
  design <- model$predictor
  d <- model$group$dim
  mean <- model$fixed$mean %||% matrix(NA_real_, 1, d)
  if (is.null(design)) {
    return(if (!all(is.na(mean))) t(mean) - model$space$centre)
  }
  if (!all(is.na(mean)) && !design$intercept) {
    abort("`fixed$mean` needs a formula with an intercept.")
  }
  support <- support_of(model$family)
  if (support$discrete) {
    check_whole_means(mean, "a row of probabilities, with covariates,")
    if (any(mean == 0, na.rm = TRUE)) {
      abort("With covariates, `fixed$mean` cannot hold a probability of zero.")
    }
  }
  linear <- t(support$link(mean)) - model$space$centre
  means <- linear %x% design$map[, 1]
  is_offset <- rep(seq_along(design$names) > term_count(design), d)
  means[is_offset, ] <- offset_coefficients(design$offsets, d, model$family)
  if (!all(is.na(means))) means
}

# A row for each column of the offset. For counts it is added to the log odds of
# the first column, or else to the logarithm of each column's probability.
offset_coefficients <- function(count, d, law) {
  counts <- support_of(law)$discrete
  if (!count %in% c(0, d, if (!counts || d == 2) 1)) {
    abort(
      "offset() must be a matrix with a column for each of the ", d,
      " of the values", if (!counts || d == 2) ", or a vector", "."
    )
  }
  each <- if (count == 1 && !counts) rbind(rep(1, d)) else diag(1, count, d)
  if (counts) support_of(law)$link(exp(each)) else each
}

known_shapes <- function(model) {
  sd <- model$fixed$sd
  if (all(is.na(sd))) {
    return(NULL)
  }
  columns <- seq_len(ncol(sd))
  shapes <- law_parameters(model$family, new_problem(model), columns)
  is_sd <- shapes$stem %in% c("sd", "scale") & shapes$range == "positive"
  if (!any(is_sd)) {
    abort(
      "`fixed$sd` has no meaning for components that are ",
      law_name(model$family), ": they have no `sd` or `scale` to estimate."
    )
  }
  own <- match(shapes$index, paste0(",", columns), nomatch = 1)
  known <- t(sd)[own, , drop = FALSE]
  known[!is_sd, ] <- NA
  known
}

# A model with its labels in a new order.
reorder_fixed <- function(model, order) {
  if (!is_labelled(model)) {
    return(model)
  }
  model <- revise(model, fixed = lapply(model$fixed, take_rows, order))
  revise(model, known = known_values(model))
}
