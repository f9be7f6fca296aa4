# This file reads the clusters of dependent rows, which are given as an argument
# or as a cluster() term of the formula.

# This splits a formula into `x`, without its cluster() term, and `cluster`, a
# one-sided formula of that term's argument. It is NULL if no such term is added
# to the others; check_terms() refuses one in any other place.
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

# This moves a cluster() term to the argument `cluster`, both in the `call`,
# which it returns, and in the call's `frame`.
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

# This reads the argument `name`, a vector or a one-sided formula, as a vector
# with an entry for each of `count` rows.
read_variable <- function(given, data, count, name) {
  if (inherits(given, "formula")) {
    if (length(given) != 2) abort("`", name, "` must be one-sided, as in ~ id.")
    given <- model_frame(given, data)
  }
  if (is.data.frame(given) && ncol(given) != 1) {
    abort(
      "`", name, "` must be one variable. If two make a label together, use ",
      "interaction().",
      if (name == "cluster") " If one lies within another, give the wider."
    )
  }
  if (is.data.frame(given)) given <- given[[1]]
  if (!is.null(given)) check_label_count(given, count, name)
  if (is.object(given) && !is.numeric(given)) given else c(bare_values(given))
}

check_label_count <- function(given, count, name) {
  if (!is.atomic(given) || length(given) != count) {
    abort(
      "`", name, "` must have one label for each of the ", count, " rows.",
      if (is.character(given) && length(given) == 1) {
        paste0(" For a column of `data`, write ~ ", given, ".")
      }
    )
  }
}

# This numbers each row's cluster, in order of appearance.
read_cluster <- function(cluster, data, count) {
  cluster <- read_variable(cluster, data, count, "cluster")
  if (!is.null(cluster)) match(cluster, unique(cluster[!is.na(cluster)]))
}

# This checks the clusters of the rows that are to be fitted, and renumbers them
# without gaps.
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
