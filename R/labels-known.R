# Labels that are known. The rows' role `classes` holds the number of each one's
# level, or zero where it is unknown, and a model's `classes` are the levels'
# names. Level j is component j.

# A factor with a label for each of `count` rows; NULL if none were given.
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
  if (is.factor(labels)) {
    return(factor(labels, setdiff(levels(labels), NA)))
  }
  factor(replace(labels, is.na(labels), NA))
}

# The `labels` of the rows that are `kept`, with the levels that are to be
# components. A level that no row has can be one only if some rows have no
# label, and not if its own rows were left out.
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

# Those of the values `k` that the labels of the `data` allow. By default there
# is a component for each level.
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

# What `k` components are called: by their levels, and beyond those by number.
component_names <- function(model, k = model$k) {
  named <- model$classes
  others <- as.character(setdiff(seq_len(k), seq_along(named)))
  make.unique(c(named, others))[seq_len(k)]
}

# Numbers of components, as a factor if the components have names.
as_classes <- function(numbers, fit) {
  if (is.null(fit$classes)) {
    return(numbers)
  }
  factor(numbers, seq_len(fit$k), component_names(fit))
}

# Whether each of some `rows` can belong to each of `k` components.
allowed_classes <- function(rows, k) {
  known <- rows$classes %||% numeric(row_count(rows))
  outer(known, seq_len(k), function(label, j) label == 0 | label == j)
}
