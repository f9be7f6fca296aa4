# This file says how rows may have been recorded under a continuous group. It
# also checks lengths, and drops those of exactly zero, which images use as a
# mask.

# This refuses any of the `uses`, which are names of `recordings`, that cannot
# be combined with the continuous group.
check_continuous_uses <- function(uses, group, law) {
  bounded <- intersect(uses, c("truncation", "censoring", "rounding", "offset"))
  if (has_poses(group) && length(bounded) > 0) {
    abort(
      "Rows that have lost a pose, a baseline or a size cannot have ",
      recordings[[bounded[1]]], ", which is tied to the columns as they lie.",
      if (all(bounded[1] == "rounding", !law_can(law, "tails"))) {
        " Give `se` as the step over sqrt(12) instead."
      }
    )
  }
  if (has_poses(group) && "errors" %in% uses && law_can(law, "tails")) {
    abort(
      "On landmarks or such signals, `se` needs Gaussian components: t ",
      "components would take one more integral at every pose. For stray rows, ",
      "use robust = \"taper\"."
    )
  }
  blurred <- intersect(uses, c("errors", "gaps"))
  if (group_has(group, "lengths") && length(blurred) > 0) {
    abort(
      "Lengths cannot have ", recordings[[blurred[1]]], ". ",
      switch(blurred[1],
        errors = "If their noise is known, use fold_gaussian(sd = ) instead.",
        gaps = "Use na.action = na.omit."
      )
    )
  }
}

# This sets the masked rows of the `inputs` to NA, and adds an `na.action` that
# will drop them.
unmask_lengths <- function(inputs, group, na_action) {
  latent <- latent_dims(group)
  inputs$na.action <- na_action
  if (all(latent == 0)) {
    return(inputs)
  }
  censored <- inherits(inputs$x, "Surv")
  x <- if (censored) {
    ends <- censored_rows(inputs$x, group_trivial(1), "x")
    cbind(ifelse(ends$status == 0, pmax(ends$x, 1), ends$bounds[, 2]))
  } else {
    table_rows(inputs$x, group, "x")$x
  }
  masked <- logical(NROW(inputs$x))
  for (j in which(latent > 0)) {
    lengths <- get_column(x, j)
    check_lengths(lengths, "x")
    if (latent[j] > 1 && is.null(inputs$rounding)) masked[lengths == 0] <- TRUE
  }
  if (!is.null(inputs$subset)) {
    kept <- subset_rows(inputs$subset, length(masked))
    masked[!seq_along(masked) %in% kept] <- FALSE
  }
  if (any(masked)) {
    warn(
      "Dropped ", plural(sum(masked), "row"),
      " with a length of exactly zero, ",
      "which is taken for a mask. If those are rounded values, give `rounding`."
    )
    rows <- if (is.null(dim(inputs$x))) list(masked) else list(masked, TRUE)
    inputs$x <- do.call(`[<-`, c(list(inputs$x), rows, value = NA))
    inputs$na.action <- na_action %||% stats::na.exclude
  }
  inputs
}

# This tells which of some recorded `rows` are masked. A zero is no mask if it
# was rounded, is a lower limit, or is the length of a single number.
is_masked <- function(rows, group) {
  zeros <- rows$x[, latent_dims(group) > 1, drop = FALSE] == 0
  exact <- is.null(rows$steps) & !(rows$status %||% 1) %in% 0
  exact & rowSums(zeros, na.rm = TRUE) > 0
}

check_lengths <- function(lengths, name) {
  negative <- which(lengths < 0)
  if (length(negative) > 0) {
    abort(
      "`", name, "` is negative in row ", negative[1], ", but group_radial() ",
      "is for lengths. For values that have lost a sign, use group_sign()."
    )
  }
}
