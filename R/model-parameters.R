# This file builds the parameter table, which says what a model's parameters
# are. Counts, BIC, the names and scales of intervals, and the nesting of models
# are all read from it.
#
# It has a row for each natural parameter, in the order of coef().
#   place      its position among the natural parameters, as the core gives them
#   component  the class that it describes; the outliers' follows the components
#   role       "share", "outliers", "mean", "shape", "transition" or "logit"; or
#              "held", for the loadings that a state leaves out, which only
#              count
#   entry      its position among those of that role and component
#   status     "free"; "tied", if the others determine it, as they do the last
#              share or a coordinate of a direction; "shared" with the first
#              component; "pinned" to a mirror; or "fixed" at the model's value

# This gives the columns of the table for `k` components and any `background` of
# outliers. `pinned` says how many entries of each mean are held on mirrors.
# Only the `group` and the `family` of the `model` are needed, so the table can
# precede the model stage.
parameter_table <- function(model, k, background = FALSE, pinned = 0) {
  statuses <- parameter_statuses(model, k, background, pinned)
  along <- function(f) unlist(lapply(statuses, f), use.names = FALSE)
  role <- rep(names(statuses), lengths(statuses))
  table <- list(
    place = seq_along(role), role = role, entry = along(row),
    component = along(col) + k * (role == "outliers"), status = along(c)
  )
  # A transition belongs to the component that it leaves.
  moves <- role == "transition"
  table$component[moves] <- table$entry[moves]
  table$entry[moves] <- c(col(statuses$transition))
  # A component's log odds are shown after its shape, and the outliers last.
  late <- moves | (!is.null(model$labels) & role %in% c("shape", "logit"))
  lapply(table, `[`, order(role == "outliers", table$component * late))
}

# This gives the status of the parameters of each role, as a matrix with a
# column for each class.
parameter_statuses <- function(model, k, background = FALSE, pinned = 0) {
  model <- with_k(model, k)
  list(
    share = rbind(share_status(model, k)),
    outliers = matrix("free", background, 1),
    mean = mean_status(model, k, rep_len(pinned, k)),
    shape = shape_status(model, k),
    transition = transition_status(model$chain, k),
    logit = logit_status(model$labels, k + background),
    held = matrix(
      "free", law_held_size(model$family, model$group),
      if (model$family$equal) 1 else k
    )
  )
}

# This changes the last `count` free entries of a `status` to the status `to`.
take_last <- function(status, count, to) {
  free <- which(status == "free")
  replace(status, free[seq_along(free) > length(free) - count], to)
}

share_status <- function(model, k) {
  if (!is.null(model$chain)) {
    return(rep("tied", k))
  }
  given <- !is.na(model$fixed$prop %||% rep(NA, k))
  take_last(c("free", "fixed")[1 + given], 1, "tied")
}

# A mean has an entry for each column and term. Its support, any subspace that
# the rows lie in and the orbits of a continuous group each tie some of them.
mean_status <- function(model, k, pinned) {
  design <- model$predictor
  terms <- term_count(design)
  is_offset <- seq_len(terms + sum(design$offsets)) > terms
  ties <- support_of(model$family)$ties
  absent <- meanless_size(model$group) + absent_size(model$family)
  ties <- ties[["once"]] +
    (ties[["each_term"]] + absent + gauge_size(model$group)) * terms
  given <- !is.na(model$fixed$mean %||% matrix(NA, 1, model$group$dim))
  do.call(cbind, lapply(seq_len(k), function(j) {
    fixed <- rep(given[min(j, nrow(given)), ], each = length(is_offset))
    status <-
      take_last(c("free", "fixed")[1 + (fixed | is_offset)], ties, "tied")
    take_last(status, pinned[j], "pinned")
  }))
}

shape_status <- function(model, k) {
  law <- model$family
  size <- law_size(law, model$group)
  status <- matrix("free", size, k)
  status[1 + seq_len(law_tied_size(law, model$group)), ] <- "tied"
  shared <- seq_len(size - law_own_size(law, model$group))
  if (law$equal) status[shared, -1] <- "shared"
  replace(
    status, which(!is.na(array(model$known$shapes %||% NA, dim(status)))),
    "fixed"
  )
}

# This gives the table of a `state` whose means are held in the strata `pins`,
# with these further columns.
#   name      as in coef()
#   range     "real", "positive", "fraction" or "correlation"
#   scale     that of its Wald interval; see wald_intervals()
#   edge      whether a smaller law lies at the end of its range
#   reported  whether it is among the coefficients
described_parameters <- function(model, state, names = NULL, pins = NULL) {
  k <- state_size(state)
  pinned <- pinned_counts(model, state, pins)
  table <- parameter_table(model, k, has_background(state), pinned)
  columns <- names %||% seq_len(model$group$dim)
  terms <- sprintf(",%s", model$predictor$names)
  owners <- component_names(model, k)
  kinds <- list(
    share = new_parameters("prop", "", "fraction"),
    outliers = new_parameters("outliers", "", "fraction"),
    mean = new_parameters(
      "mean", paste0(",", rep(columns, each = max(1, length(terms))), terms),
      if (length(terms) == 0) support_of(model$family)$range else "real",
      "identity"
    ),
    shape = law_parameters(model$family, new_problem(model), columns),
    transition = new_parameters("transition", paste0(",", owners), "fraction"),
    logit = new_parameters("logit", sprintf(",%s", model$labels$names), "real"),
    held = new_parameters(
      "loading", rep("", sum(table$role == "held")), "real", reported = FALSE
    )
  )
  firsts <- cumsum(c(0, lengths(pluck(kinds, "stem"))))
  at <- firsts[match(table$role, names(kinds))] + table$entry
  kind <- lapply(do.call(Map, c(c, unname(kinds))), `[`, at)
  owner <- c(owners, "outliers")[table$component]
  name <- sprintf("%s[%s%s]", kind$stem, owner, kind$index)
  # A lone component's share is no estimate, and log odds are against the first.
  trivial <- (table$role %in% c("share", "transition") & k == 1) |
    (table$role == "logit" & table$component == 1)
  list2DF(c(table, kind[c("range", "scale", "edge")], list(
    name = replace(name, table$role == "outliers", "outliers"),
    reported = kind$reported & !trivial & table$status != "fixed"
  )))
}

# This counts the entries of each mean that the strata `pins` hold. It compares
# charts, so that values that are known anyway are not counted twice.
pinned_counts <- function(model, state, pins) {
  if (all(vapply(pins, function(pin) ncol(pin) == nrow(pin), TRUE))) {
    return(0)
  }
  free <- function(strata) {
    moves <- cpp_chart(new_problem(model, strata = strata), state) != 0
    apply(flat_positions(state)$locations, 2, function(at) {
      sum(colSums(moves[at, , drop = FALSE]) > 0)
    })
  }
  free(NULL) - free(pins)
}

free_count <- function(table) as.double(sum(table$status == "free"))

# This is the free_count() of a model's table, without the cost of building the
# table.
parameter_count <- function(...) {
  free_count(list(status = unlist(parameter_statuses(...), use.names = FALSE)))
}

# This takes the rows of a fit's table that are its coefficients, as a list of
# columns.
coefficient_table <- function(fit) {
  lapply(fit$parameters, `[`, fit$parameters$reported)
}

# This computes Schwarz's (1978) criterion from a deviance. Rows with a design
# `effect` are worth that many times fewer independent ones.
bic_of <- function(deviance, parameters, n, effect = 1) {
  deviance / effect + parameters * log(max(n / effect, 2))
}
