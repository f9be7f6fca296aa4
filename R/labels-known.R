# This file handles labels that are known for some or all rows. The role
# `classes` holds the number of each row's level, or zero where it is unknown. A
# model's `classes` are the names of the levels, and level j is component j.

# This reads `labels` as a factor with an entry for each of `count` rows. It is
# NULL if none were given.
read_labels <- function(labels, data, count) {
  labels <- read_variable(labels, data, count, "labels")
  if (is.null(labels)) {
    return(NULL)
  }
  if (is.numeric(labels) && any(labels != round(labels), na.rm = TRUE)) {
    abort(
      "`labels` must be a factor, strings or whole numbers. For a covariate ",
      "of the shares, use `shares`."
    )
  }
  # A blank field of a file is read as an empty string.
  labels <- as.factor(replace(labels, is.na(labels), NA))
  factor(labels, setdiff(levels(labels), c(NA, "")))
}

# The `labels` of the rows that are missing from a sequence are not used.
warn_of_lost_labels <- function(labels) {
  if (!all(is.na(labels))) {
    warn(
      "Left out the labels of ", plural(sum(!is.na(labels)), "row"),
      " whose values are missing. Their states are estimated instead."
    )
  }
}

# This takes the `labels` of the rows that are `kept`, and drops the levels that
# are not to be components. A level that no row has is kept only if some rows
# have no label, and only if it had no rows that were left out.
kept_labels <- function(labels, kept, weights) {
  unseen <- tabulate(labels, nlevels(labels)) == 0
  labels <- labels[kept]
  counted <- labels[(weights %||% 1) > 0]
  used <- tabulate(counted, nlevels(labels)) > 0
  if (!any(used)) {
    abort("`labels` is NA in every row that is fitted. Leave it out.")
  }
  unseen <- unseen & anyNA(counted)
  if (any(unseen)) {
    warn(
      "No row has the label ", quoted(levels(labels)[unseen]), ", so its ",
      "component is sought among the rows without a label. If there is to be ",
      "none, use droplevels()."
    )
  }
  labels <- factor(labels, levels(labels)[used | unseen])
  if (nlevels(labels) > limits$k) {
    abort(
      "`labels` has ", count_text(nlevels(labels)), " levels but the limit ",
      "is ", limits$k, ". See ?foldmix_limits."
    )
  }
  labels
}

label_numbers <- function(labels) {
  numbers <- as.double(labels)
  replace(numbers, is.na(numbers), 0)
}

# This keeps the values of `k` that the labels of the `data` allow. By default
# there is one component for each level.
labelled_k <- function(k, data) {
  named <- length(data$parts$classes)
  if (named == 0) {
    return(k %||% check_k())
  }
  k <- k %||% named
  open <- any(data$rows$classes == 0)
  allowed <- k[k == named | (open & k > named)]
  if (length(allowed) == 0) {
    abort(
      "`labels` has ", plural(named, "level"),
      if (open) ", so `k` must be at least that." else
        " and no row is without one, so `k` must be that. Leave `k` out."
    )
  }
  allowed
}

# Components are named by their levels if they have any, and otherwise by
# number.
component_names <- function(model, k = model$k) {
  named <- model$classes
  others <- paste0(if (length(named) > 0) "other", seq_len(k))
  make.unique(c(named, others))[seq_len(k)]
}

# This turns numbers of components into a factor, if the components have names.
as_classes <- function(numbers, fit) {
  if (is.null(fit$classes)) {
    return(numbers)
  }
  factor(numbers, seq_len(fit$k), component_names(fit))
}

# This gives the factor by which each row's label multiplies each component's
# share. A known label rules the other components out. A missing one counts
# against a component whose rows are mostly labelled, as when only the controls
# of a study are.
label_factors <- function(fit, rows) {
  if (is.null(rows$classes)) {
    return(matrix(1, row_count(rows), fit$k))
  }
  own <- fit$data %||% fit$sample
  each <- seq_len(fit$k)
  known <- colSums((own$weights %||% 1) * outer(own$classes, each, `==`))
  shares <- fit$mixture$recorded %||% fit$mixture$prop
  lacking <- 1 - known / row_total(own) / pmax(shares, thresholds$zero_share)
  factors <- rbind(pmax(lacking, thresholds$negligible), diag(fit$k))
  unname(factors[1 + rows$classes, , drop = FALSE])
}
