# This file checks, before any fitting, that there are enough distinct rows for
# a model and that the model is within the limits on size.

# The fewest distinct rows that can show `k` components. A row gives one number
# for each column.
least_rows <- function(model, k, count = parameter_count(model, k)) {
  max(k, floor(count / model$group$dim)) + 1
}

is_feasible <- function(model, k, data) {
  count <- parameter_count(model, k)
  most <- most_parameters(model$group)
  # With nearly as many factors as rows, the noise variance goes to zero and the
  # likelihood grows faster than BIC's penalty.
  factors <- spanned_size(model$family, k)
  max(least_rows(model, k, count), 2 * (k + factors) * (factors > 0)) <=
    data$distinct &&
    (count <= most || solved_count(model, k) <= most)
}

# `model` needs only what parameter_count() reads.
check_enough_rows <- function(data, model, k) {
  count <- if (isTRUE(data$parts$sampled)) parameter_count else solved_count
  check_whole(
    count(model, max(k)), "the number of parameters", 0,
    most_parameters(model$group)
  )
  if (law_rank(model$family) > 0 &&
    data$distinct <= min(k) + spanned_size(model$family, min(k))) {
    abort(
      "The factors would pass through all ", data$distinct, " distinct rows ",
      "of `x`, and leave no noise. Lower `rank`", if (min(k) > 1) " or `k`", "."
    )
  }
  if (data$distinct < least_rows(model, min(k))) {
    abort(
      "`x` has ", plural(data$distinct, "distinct row"),
      ", up to the symmetry, but k = ", min(k), " needs at least ",
      least_rows(model, min(k)), ". Give more data",
      if (min(k) > 1) ", or lower `k`", "."
    )
  }
  check_class_sizes(data, model)
}

has_own_shapes <- function(model) {
  !model$family$equal && law_size(model$family, model$group) > 0 &&
    is.null(model$fixed)
}

# A component with its own shape has only its own rows, and those with no label.
check_class_sizes <- function(data, model) {
  classes <- data$rows$classes
  if (length(model$classes) < 2 || !has_own_shapes(model)) {
    return(invisible())
  }
  sizes <- vapply(seq_along(model$classes), function(j) {
    sum((data$rows$weights %||% 1) * (classes == j | classes == 0))
  }, 1)
  least <- max(
    least_rows(model, 1), 2 * law_rank(model$family) + 1,
    if (identical(model$family[["cov"]], "full")) model$group$dim + 1
  )
  if (min(sizes) < least && !isTRUE(data$parts$sampled)) {
    abort(
      "The label ", quoted(model$classes[which.min(sizes)]), " has ",
      if (any(classes == 0)) "at most ", plural(min(sizes), "row"),
      ", but a component with its own shape needs at least ", least,
      ". Give `family` equal = TRUE, so that they share one."
    )
  }
}
