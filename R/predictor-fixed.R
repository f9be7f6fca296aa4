# This file reads known values, which are those in `fixed` and the coefficients
# of an offset, and converts them for the core.

# This checks the user's `fixed`. It gives the vector `prop`, the matrices
# `mean` and `sd`, and any `kappa`, with an entry or a row for each of the
# largest `k` components and NA for what is free. The user's values are for the
# first components. A single spread with nothing else is for every component,
# and the result then has one row and no `prop`.
read_fixed <- function(fixed, group, law, k, names) {
  if (length(fixed) == 0) {
    return(NULL)
  }
  fixed <- as_fixed(fixed)
  if (!is.null(fixed$mean)) {
    fixed$mean <- unname(as_points(fixed$mean, group, "fixed$mean", names))
  }
  common <- all(names(fixed) %in% c("sd", "kappa")) && sum(lengths(fixed)) == 1
  size <- described_components(fixed, min(k))
  padded <- function(values) {
    take_rows(values, c(seq_len(size), rep(NA, (max(k) - size) * !common)))
  }
  read <- list(
    prop = if (!common) fixed_shares(padded(as.double(fixed$prop))),
    mean = padded(fixed_means(fixed$mean, group, law, size)),
    sd = shared_spreads(padded(fixed_spreads(fixed$sd, size, group$dim)), law)
  )
  if (!is.null(fixed$kappa)) {
    read$kappa <- c(shared_spreads(padded(fixed_kappa(fixed$kappa, size)), law))
  }
  # Spreads that differ between columns are for the image that was given.
  whole <- stats::complete.cases(read$mean) &
    apply(read$sd, 1, function(sd) length(unique(sd)) == 1)
  read$mean[whole, ] <- move_rows(read$mean[whole, , drop = FALSE], group)
  if (!all(is.na(unlist(read)))) read
}

as_fixed <- function(fixed) {
  if (!is.list(fixed) || is.null(column_names(fixed)) ||
    !all(names(fixed) %in% c("mean", "sd", "prop", "kappa"))) {
    abort(
      "`fixed` must be a list with any of `mean`, `sd`, `kappa` and `prop`."
    )
  }
  fixed <- lapply(drop_null(fixed), function(values) {
    if (is.logical(values) && all(is.na(values))) values + 0 else values
  })
  if (!is.null(fixed$prop) && !is.numeric(fixed$prop)) {
    abort("`fixed$prop` must have a number or NA for each component.")
  }
  fixed
}

# This counts the components that `fixed` has values for, which may not exceed
# the `least` k. A single spread stands for all of them.
described_components <- function(fixed, least) {
  counts <- vapply(fixed, NROW, 1L)
  size <- max(1L, counts)
  short <- counts < size & (counts > 1 | names(fixed) %in% c("mean", "prop"))
  if (any(short)) {
    abort(
      "`fixed$", names(which(short))[1], "` must have values for each of the ",
      plural(size, "component"), " that `fixed$", names(which.max(counts)),
      "` describes, with NA for what is free."
    )
  }
  if (size > least) {
    abort(
      "`fixed$", names(which.max(counts)), "` has values for ",
      plural(size, "component"), ", so `k` must be at least that."
    )
  }
  size
}

fixed_shares <- function(prop) {
  prop <- completed(prop, "fixed$prop")
  if (any(prop == 0, na.rm = TRUE)) {
    abort("`fixed$prop` leaves a component no share. Lower `k`.")
  }
  prop
}

fixed_means <- function(mean, group, law, k) {
  if (is.null(mean)) {
    return(matrix(NA_real_, k, group$dim))
  }
  support_of(law)$means(mean, "fixed$mean")
}

fixed_spreads <- function(sd, k, d) {
  sd <- sd %||% NA_real_
  valid <- is.numeric(sd) && all(sd >= 0 & sd < Inf, na.rm = TRUE) &&
    (identical(dim(sd), c(k, d)) || length(sd) %in% c(1, k))
  if (!valid) {
    abort(
      "`fixed$sd` must be positive numbers or NA: one, one a component, or a ",
      "matrix like `mean`."
    )
  }
  matrix(as.double(sd), k, d)
}

fixed_kappa <- function(kappa, k) {
  if (!is.numeric(kappa) || NCOL(kappa) > 1 || any(is.infinite(kappa))) {
    abort("`fixed$kappa` must be numbers or NA: one, or one a component.")
  }
  matrix(as.double(kappa), k)
}

# Where the components share a shape, a spread that one is given holds for all.
shared_spreads <- function(spreads, law) {
  for (column in if (law$equal) seq_len(ncol(spreads))) {
    given <- unique(stats::na.omit(spreads[, column]))
    if (length(given) > 1) {
      abort(
        "The spreads in `fixed` differ between components, but `family` has ",
        "`equal`."
      )
    }
    spreads[, column] <- given[1]
  }
  spreads
}

# This cuts a model's fixed values down to `k` components, if they were read for
# more.
with_k <- function(model, k) {
  if (length(model$fixed$prop) <= k) {
    return(model)
  }
  fixed <- lapply(model$fixed, take_rows, seq_len(k))
  fixed$prop <- fixed_shares(fixed$prop)
  model <- revise(model, fixed = fixed)
  # A model that is only being counted has nothing for the core yet.
  if (is.null(model$known)) {
    return(model)
  }
  revise(model, known = known_values(model))
}

# This tells whether `fixed` has values for particular components.
fixes_components <- function(model) !is.null(model$fixed$prop)

# Labelled components are told apart by their order, and so are never dropped.
is_labelled <- function(model) {
  fixes_components(model) || !is.null(model$classes)
}

check_not_fixed <- function(model, caller) {
  if (!is.null(model$fixed)) {
    abort(caller, " takes every parameter as unknown. Leave `fixed` out.")
  }
}

# This gives the values that the core must hold fixed, or NULL if there are
# none. They are on the reported scale, less the centre of the space, with a
# column for each component.
known_values <- function(model) {
  known <- list(
    shares = model$fixed$prop, means = known_means(model),
    shapes = known_shapes(model),
    named = if (!is.null(model$classes)) length(model$classes)
  )
  if (!is.null(model$labels) && length(known$shares) > 1 &&
    !all(is.na(known$shares))) {
    abort("`fixed$prop` and `shares` both set the shares. Give one of them.")
  }
  if (length(drop_null(known)) > 0) known
}

# With covariates, a fixed mean holds at all their values, so its slopes are
# zero.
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

# This gives the known coefficients, with a row for each of `count` columns of
# the offset. For counts, the offset is added to the log odds of the first
# column, or else to the logarithm of each column's probability.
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
  given <- Filter(\(one) !all(is.na(one)), model$fixed[c("sd", "kappa")])
  if (length(given) == 0) {
    return(NULL)
  }
  columns <- seq_len(model$group$dim)
  shapes <- law_parameters(model$family, new_problem(model), columns)
  own <- match(shapes$index, paste0(",", columns), nomatch = 1)
  settable <- list(
    sd = shapes$stem %in% c("sd", "scale") & shapes$range == "positive",
    kappa = shapes$stem == "kappa" & sum(shapes$stem == "kappa") == 1
  )
  for (name in names(given)[!vapply(settable[names(given)], any, TRUE)]) {
    abort(
      "`fixed$", name, "` has no meaning for components that are ",
      law_name(model$family), ": they have no ",
      c(sd = "`sd` or `scale`", kappa = "single `kappa`")[[name]],
      " to estimate."
    )
  }
  known <- matrix(NA_real_, length(own), nrow(model$fixed$sd))
  if (!is.null(given$sd)) {
    known[] <- resolved_sd(t(given$sd), model, "fixed$sd")[own, ]
  } else {
    known[] <- check_kappa(given$kappa, shapes$range[settable$kappa])
  }
  known[!settable[[names(given)]], ] <- NA
  known
}

# Watson's kappa may be negative, but at zero no law has a mean.
check_kappa <- function(kappa, range) {
  if (any(kappa == 0 | (kappa < 0 & range == "positive"), na.rm = TRUE)) {
    abort(
      "`fixed$kappa` must be ", if (range == "positive") "above" else "not",
      " zero."
    )
  }
  kappa
}

# This replaces zeros in a known `sd`, which has a row for each column. The core
# works with logarithms of spreads, so beside known errors a spread that is far
# too small to matter stands for zero.
resolved_sd <- function(sd, model, name) {
  if (!any(sd == 0, na.rm = TRUE)) {
    return(sd)
  }
  if (!isTRUE(model$recording$typical_error > 0)) {
    abort("`", name, "` can be 0 only beside an `se` that is above zero.")
  }
  ifelse(sd == 0, thresholds$zero_spread * model$resolution, sd)
}

# This puts a model's fixed values in a new `order` of the components.
reorder_fixed <- function(model, order) {
  if (!fixes_components(model)) {
    return(model)
  }
  model <- revise(model, fixed = lapply(model$fixed, take_rows, order))
  revise(model, known = known_values(model))
}
