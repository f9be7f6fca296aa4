# These functions mark a law as wide, and test for that. law-wide.R explains
# wide laws and has their methods.

is_wide <- function(law) !is.null(law[["lost"]])

# This marks the `law` as a wide one that has `lost` so many dimensions, or as
# an ordinary one if `lost` is NULL.
with_width <- function(law, lost) {
  law$lost <- lost
  class(law) <-
    c(if (!is.null(lost)) "fold_wide", setdiff(class(law), "fold_wide"))
  law
}

# This refuses `what` if the law is wide.
need_narrow <- function(law, what) {
  if (is_wide(law)) {
    abort(
      what, " is not offered for so many landmarks. See ?foldmix_molecules ",
      "for what is."
    )
  }
}
