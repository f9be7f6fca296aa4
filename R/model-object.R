# The model stage: a group, a law, the coordinates in which the core works, the
# step to which each column was rounded, and whether some rows may be outliers.
new_model <- function(data, group, family, robust = "none", space = NULL) {
  space <- space %||% data$stack$features$space %||%
    law_space(family, group, data$pilot, robust)
  list(
    group = group, family = family, space = space, robust = robust,
    resolution = apply(data$pilot, 2, rounding_step)
  )
}

bulk_of <- function(data, model) {
  bulk_rows(data$pilot, model$space, model$robust)
}

# Whether a fit by `method` has a share for outliers.
wants_background <- function(model, method) {
  model$robust == "taper" || (method == "ml" && model$robust != "none")
}

# Rows that are checked against the law too.
law_rows <- function(rows, law) {
  rows$x <- supported(rows$x, law)
  if (!law_can(law, "sphere")) check_spread(rows)
  rows
}

mapped_rows <- function(rows, law) revise(rows, x = law_map(law, rows$x))
