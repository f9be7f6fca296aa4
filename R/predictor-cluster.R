# The clusters that rows come in: an argument, or a term of the formula.

# The formula without a cluster() term, and that term's argument as a formula of
# its own; NULL if there is none. In any other place the term is refused.
split_cluster <- function(formula) {
  found <- list()
  prune <- function(term) {
    if (identical(special_kind(term, environment(formula)), "cluster")) {
      found <<- c(found, as.list(term)[-1])
      return(NULL)
    }
    sign <- if (is.call(term) && length(term) == 3) deparse1(term[[1]])
    if (!isTRUE(sign %in% c("+", "-"))) {
      return(term)
    }
    left <- prune(term[[2]])
    right <- if (sign == "+") prune(term[[3]]) else term[[3]]
    if (is.null(right)) left else as.call(c(term[[1]], left, right))
  }
  formula[[length(formula)]] <- prune(formula[[length(formula)]]) %||% 1
  if (length(found) > 1) abort("The formula may have only one cluster().")
  if (length(found) == 1) {
    cluster <- stats::as.formula(call("~", found[[1]]), environment(formula))
    list(x = formula, cluster = cluster)
  }
}

# The call, after moving such a term to the argument, both in it and in its
# `frame`.
move_cluster <- function(frame, call) {
  parts <- if (inherits(frame$x, "formula")) split_cluster(frame$x)
  if (!is.null(parts) && !is.null(call$cluster)) {
    abort("Give either `cluster` or a cluster() term, not both.")
  }
  for (name in names(parts)) {
    assign(name, parts[[name]], envir = frame)
    call[[name]] <- parts[[name]]
  }
  call
}

# A label for each of `count` rows.
read_cluster <- function(cluster, data, count) {
  if (inherits(cluster, "formula")) {
    if (length(cluster) != 2) abort("`cluster` must be one-sided, as in ~ id.")
    cluster <- model_frame(cluster, data)
  }
  if (is.data.frame(cluster) && ncol(cluster) != 1) {
    abort(
      "`cluster` must be one variable. If one grouping lies within another, ",
      "give the wider; if two make a label together, use interaction()."
    )
  }
  if (is.data.frame(cluster)) cluster <- cluster[[1]]
  if (!is.null(cluster) && (!is.atomic(cluster) || length(cluster) != count)) {
    abort("`cluster` must have one label for each of the ", count, " rows.")
  }
  if (!is.null(cluster)) match(cluster, unique(cluster[!is.na(cluster)]))
}

# For the rows that are fitted.
checked_clusters <- function(rows) {
  if (is.null(rows$cluster)) {
    return(rows)
  }
  if (anyNA(rows$cluster)) {
    abort(
      "`cluster` is missing in ", plural(sum(is.na(rows$cluster)), "row"),
      ". Give each a label, or leave them out with `subset`."
    )
  }
  rows$cluster <- match(rows$cluster, unique(rows$cluster))
  if (cluster_count(rows) < 2) {
    abort("`cluster` puts all rows in one cluster, and errors need several.")
  }
  rows
}
