# This file builds the features, whose means make up a stack. They are a basis
# of invariant polynomials in standard coordinates, times Gaussian tapers, and
# conditioned to be orthonormal on the pilot. Windows may follow them.

# This chooses the kind of basis. Shifted signals use their Fourier invariants
# (the mean, power spectrum and bispectrum) at degree 3, which is the default
# for long ones.
basis_kind <- function(group, family, degree, taper) {
  long <- group$dim > thresholds$long_signal
  at_three <- if (is.null(degree)) long else degree == 3
  signal <- group_is(group, "signals") &&
    (is_continuous(group) || is.null(group$channels))
  fourier <- signal && at_three && all(taper == 0) &&
    law_can(family, "atoms") && support_of(family)$linear
  if (fourier) "fourier" else support_of(family)$basis
}

# This counts the members of the basis up to each degree from 1 to `degree`, by
# the Molien series.
basis_sizes <- function(group, degree, kind) {
  sizes <- cumsum(cpp_molien(group, degree, FALSE))
  if (kind == "harmonic") sizes <- sizes - c(0, 0, sizes)[seq_along(sizes)]
  sizes[-1]
}

# This counts the monomials in `d` columns, up to each degree that is allowed.
monomial_counts <- function(d) choose(seq_len(limits$degree) + d, d)

# At degree 3 or less, a taper is not needed.
default_taper <- function(group, family, degree) {
  needed <- law_can(family, "taper") && !isTRUE(degree <= 3)
  if (needed) thresholds$taper / group$dim else 0
}

check_taper <- function(taper, family, robust) {
  if (is.null(taper)) {
    return(NULL)
  }
  taper <- unique(as.vector(check_numbers(taper, "taper", 0)))
  if (length(taper) > 3 || (length(taper) > 1 && any(taper == 0))) {
    abort("`taper` must be 0, or one to three positive numbers.")
  }
  if (any(taper > 0) && !law_can(family, "taper")) {
    abort("`taper` must be 0 for fold_vmf() and for a family with `moments`.")
  }
  if (all(taper == 0) && robust == "taper") {
    abort("robust = \"taper\" needs a positive `taper`.")
  }
  taper
}

make_features <- function(data, model, degree, taper, kind) {
  group <- model$group
  size <- basis_sizes(group, degree, kind)[degree] * length(taper)
  plain <- kind == "fourier" && model$robust == "none"
  limit <- if (plain) limits$fourier_moments else limits$moments
  if (size > limit) {
    abort(
      "`degree` ", degree, " gives ", count_text(size), " moments but the ",
      "limit is ", count_text(limit), ". Lower it, or use method = \"ml\"."
    )
  }
  features <- list(
    kind = kind, degree = degree, taper = taper, space = model$space,
    basis = cpp_basis(group, degree, kind)
  )
  if (plain) features else conditioned(features, data, model)
}

# This adds the triangular `conditioner`, which makes the features orthonormal
# on a sample of the pilot.
conditioned <- function(features, data, model) {
  size <- max(thresholds$sample_rows, 8 * length(feature_degrees(features)))
  sample <- thin(bulk_of(data, model), size)
  c(features, cpp_condition(features, list(x = sample)))
}

# This cuts features down to a lower `degree`. The conditioner is triangular, so
# its leading block serves.
lower_features <- function(features, group, degree) {
  if (degree == features$degree) {
    return(features)
  }
  kept <- which(feature_degrees(features) <= degree)
  features$degree <- degree
  features$basis <- cpp_basis(group, degree, features$kind)
  features$conditioner <- features$conditioner[kept, kept, drop = FALSE]
  features$pilot_mean <- features$pilot_mean[kept]
  features
}

feature_degrees <- function(features) {
  polynomial <- rep(features$basis$degree, each = length(features$taper))
  c(polynomial, window_degrees(features$windows))
}

feature_labels <- function(features) {
  labels <- rep(features$basis$label, each = length(features$taper))
  labels <- paste0(labels, taper_marks(features, " [taper %d]"))
  c(labels, window_labels(features$windows))
}

taper_marks <- function(features, form) {
  if (length(features$taper) > 1) sprintf(form, seq_along(features$taper))
}

# The plain constant has no variance and is no moment; a tapered one is.
is_moment <- function(features) {
  seq_along(feature_degrees(features)) > 1 | features$taper[1] > 0
}

# This converts columns of conditioned features back to the raw invariants.
to_raw <- function(features, values) {
  conditioner <- features$conditioner
  if (is.null(conditioner)) values else forwardsolve(conditioner, values)
}

# This matrix maps the conditioned features to the `chosen` raw ones.
raw_rows <- function(features, chosen) {
  to_raw(features, diag(length(chosen)))[chosen, , drop = FALSE]
}

# This gives orthonormal rows that span the `chosen` raw features, or NULL if
# all are chosen.
selector_of <- function(features, chosen) {
  chosen <- chosen | !is_moment(features)
  if (all(chosen)) {
    return(NULL)
  }
  if (all(chosen[seq_len(sum(chosen))])) {
    return(diag(length(chosen))[chosen, , drop = FALSE])
  }
  t(qr.Q(qr(t(raw_rows(features, chosen)), tol = 0)))
}

# A block is the features of one degree and one taper. Beside windows, the few
# polynomials are one block.
block_labels <- function(features) {
  marks <- taper_marks(features, ", taper %d")
  labels <- paste0("degree ", feature_degrees(features), marks)
  global <- if (!is.null(features$windows)) seq_along(features$basis$degree)
  replace(labels, global, "global")
}
