# This file names the forms that a Gaussian's covariance or a t's scale matrix
# may have, and says which of them a search can choose between.

# This gives the `law` any `rank`. If BIC is left anything to choose, the field
# `open` holds the choices, and the law cannot be fitted until settled_law() has
# made them. `either` says that the user did not give `equal`.
with_rank <- function(law, rank, either = FALSE) {
  cov <- law$cov
  if (!is.null(rank)) {
    if (!cov %in% c("low_rank", "auto")) {
      abort("`rank` needs cov = \"low_rank\" or \"auto\".")
    }
    rank <- sort(unique(vapply(
      check_numbers(rank, "rank"), check_whole, 1, "rank", 1, limits$group_dim
    )))
  }
  if (cov == "low_rank" && length(rank) == 1) {
    law$rank <- rank
    class(law) <- c("fold_low_rank", class(law))
  } else if (cov %in% c("low_rank", "auto")) {
    equal <- if (either && cov == "auto") c(TRUE, FALSE) else law$equal
    law$open <- list(equal = equal, ranks = rank)
  }
  law
}

is_open <- function(law) !is.null(law[["open"]])

has_forms <- function(law) !is.null(law[["cov"]]) && is.null(law[["sd"]])

check_settled <- function(law) {
  if (is_open(law)) {
    abort(
      "`family` leaves its covariance to be chosen, which only foldmix() and ",
      "select_k() can do, from rows. Give it one `cov`, and any `rank`."
    )
  }
  law
}

# This makes a law of the same kind with one definite form. A `rank` of zero
# means that it is not of low rank.
settled_law <- function(law, cov, equal, rank = 0) {
  kept <- law[intersect(c("sd", "df"), names(law))]
  settled <- with_rank(
    do.call(new_law, c(list(law$kind, equal, cov = cov), kept)),
    if (rank > 0) rank
  )
  with_width(settled, law[["lost"]])
}

# This settles an open `law` on the form with the fewest parameters.
plainest_law <- function(law) {
  if (!is_open(law)) {
    return(law)
  }
  if (law$cov == "auto") {
    return(settled_law(law, "spherical", any(law$open$equal)))
  }
  settled_law(law, "low_rank", law$equal, min(law$open$ranks %||% 1))
}

# The rank is the number of factors of a low-rank law, and zero for any other.
law_rank <- function(law) law[["rank"]] %||% 0

# This tells whether the rows are landmarks that have lost their size. They do
# not show how they varied along their mean, so a covariance between landmarks
# is not identified.
is_shape_alone <- function(group) {
  loses_size(group) && group_is(group, "landmarks")
}

# This tells whether the covariances between landmarks are too many for a fit.
has_many_landmarks <- function(group) {
  group_is(group, "landmarks") &&
    choose(group$dim / group$d, 2) > most_parameters(group)
}

is_round_or_low <- function(law) law$cov %in% c("spherical", "low_rank", "auto")

check_identified_form <- function(law, group) {
  if (is_shape_alone(group) && has_forms(law) && !is_round_or_low(law)) {
    abort(
      "Landmarks that have lost their size do not determine the covariance ",
      quoted(law$cov), if (law$cov == "invariant") ", which is the default",
      ". In `family`, give cov = \"spherical\", \"low_rank\" or \"auto\"."
    )
  }
}

# This lists the forms, apart from low rank, that differ under a group. The
# default, "invariant", is left out if it equals another.
distinct_forms <- function(group) {
  if (group$dim == 1) {
    return("invariant")
  }
  if (is_continuous(group) || has_poses(group)) {
    return(c("spherical", "invariant"[!is_shape_alone(group)]))
  }
  c(
    "spherical", "diagonal", "invariant"[invariant_form(group) == "invariant"],
    "full"
  )
}

# This lists the forms, apart from low rank, that a `model` could have.
model_forms <- function(model) {
  if (is_wide(model$family)) "spherical" else distinct_forms(model$group)
}

# This names the form of a model's law as distinct_forms() would.
resolved_form <- function(model) {
  form <- model$family$cov
  if (form == "invariant") invariant_form(model$group) else form
}

# This names the plainer form, if any, that the invariant covariances have.
# Their dimension is the number of quadratic invariants in the Molien series.
invariant_form <- function(group) {
  d <- group$dim
  if (d == 1 || is_continuous(group) || has_poses(group)) {
    return("invariant")
  }
  size <- cpp_molien(group, 2L, FALSE)[3]
  alike <- c(
    spherical = size == 1, full = size == choose(d + 1, 2),
    diagonal = size == d && !mixes_columns(group), invariant = TRUE
  )
  names(which(alike))[1]
}

# This gives the words that follow a law's name if its form is not the default.
form_suffix <- function(law, noun) {
  switch(law$cov,
    invariant = NULL,
    auto = paste0(", with the form of its ", noun, " chosen by BIC"),
    low_rank = paste(" with low-rank", noun),
    paste(" with", law$cov, noun)
  )
}

# This labels a form, as in "equal, rank 2".
form_label <- function(cov, equal, rank) {
  paste0(
    ifelse(equal, "equal, ", ""),
    ifelse(cov == "low_rank", paste("rank", rank), cov)
  )
}

# This writes the call that makes a law.
law_call <- function(law) {
  arguments <- list(
    law$cov, equal = if (law$equal) TRUE, df = law[["df"]], rank = law[["rank"]]
  )
  as.call(c(as.name(paste0("fold_", law$kind)), drop_null(arguments)))
}

# This writes out the arguments in which a `law` differs from the `given` one,
# as a user would type them.
form_arguments <- function(law, given) {
  toString(c(
    if (law$cov != given$cov) paste("cov =", quoted(law$cov)),
    if (law$equal != given$equal) paste("equal =", law$equal)
  ))
}

# This says in plain words what the form of a model's law allows, or is NULL if
# it has no choice of form.
form_text <- function(model) {
  law <- model$family
  if (!has_forms(law) || model$group$dim == 1) {
    return(NULL)
  }
  switch(resolved_form(model),
    spherical = "spherical, with one spread for all columns",
    diagonal = "diagonal, so columns are uncorrelated within a component",
    full = "full, with any correlations",
    low_rank = paste(plural(law$rank, "factor"), "plus spherical noise"),
    invariant = "any that the symmetry leaves unchanged"
  )
}
