# A law is an S3 class, `fold_<kind>`, in one file. Other code knows it only
# through these generics and law_can(). Those with a default can be left out.

new_law <- function(kind, equal, ...) {
  equal <- check_flag(equal, "equal")
  structure(
    list(format = current_format, kind = kind, equal = equal, ...),
    class = c(paste0("fold_", kind), "foldmix_family")
  )
}

# What the law can do, from these words:
#   "density"  it has a likelihood
#   "starts"   the core can start it from clusters; if not, a Gaussian stands in
#   "taper"    its moments can be tapered
#   "weight"   the covariance of its moments can be had
#   "atoms"    its moments have a closed form
#   "stack"    it can be fitted to a stack that was made without it
#   "sphere"   its rows are directions
law_abilities <- function(law) UseMethod("law_abilities")

#' @export
law_abilities.default <- function(law) {
  abort(
    "`family` is of the unknown kind ", quoted(law$kind), ". Make it with ",
    "fold_gaussian(), fold_vmf() or fold_family()."
  )
}

law_can <- function(law, ability) ability %in% law_abilities(law)

# The `stem`, `index` and `range` of each shape parameter's name, as reported.
law_parameters <- function(law, problem, columns) UseMethod("law_parameters")

# Their number.
law_size <- function(law, group) UseMethod("law_size")

# The fields that hold them in a mixture: `cov`, `kappa` or a `shape` matrix.
law_report <- function(law, described) UseMethod("law_report")

# The reverse: a mixture's shapes in the core's coordinates, one a column.
law_shapes <- function(law, mixture, problem) UseMethod("law_shapes")

# Component `j` of a mixture: `n` draws before folding, and the folded density.
law_draw <- function(law, mixture, j, n) UseMethod("law_draw")
law_log_density <- function(law, mixture, j, x) UseMethod("law_log_density")

#' @export
law_log_density.default <- function(law, mixture, j, x) {
  group <- mixture$group
  problem <- new_problem(
    list(group = group, family = law, space = unit_space(group$centre))
  )
  one <- pick_components(mixture, j)
  one$prop <- 1
  cpp_log_joint(problem, state_of(one, problem), list(x = x))
}

# Its distribution function before folding, for one column.
law_tail <- function(law, mixture, j, q, below) UseMethod("law_tail")

#' @export
law_tail.default <- function(law, mixture, j, q, below) {
  abort("`mixture` must have one column and Gaussian components.")
}

# The law, checked against the group and ready for it.
law_bind <- function(law, group) UseMethod("law_bind")

#' @export
law_bind.default <- function(law, group) law

# The law, ready for these data. `rough` is a fit of its stand-in.
law_prepare <- function(law, rough, bulk, count) UseMethod("law_prepare")

#' @export
law_prepare.default <- function(law, rough, bulk, count) law

# The coordinates in which the core works.
law_space <- function(law, group, pilot, robust) UseMethod("law_space")

#' @export
law_space.default <- function(law, group, pilot, robust) {
  if (law_can(law, "sphere")) {
    return(unit_space(group$centre))
  }
  cpp_standardise(group, pilot, group$centre, robust != "none")
}

# The values, from a matrix or a list of columns, whose moments are stacked.
law_map <- function(law, x) UseMethod("law_map")

#' @export
law_map.default <- function(law, x) x

# R functions for the core to call, if the law is not written in C++.
law_callbacks <- function(law, model, features) UseMethod("law_callbacks")

#' @export
law_callbacks.default <- function(law, model, features) NULL

# The plainest law of this kind that holds a mixture.
law_holding <- function(law, mixture) UseMethod("law_holding")

#' @export
law_holding.default <- function(law, mixture) law

# The law in words.
law_name <- function(law) UseMethod("law_name")

check_family <- function(family) {
  family <- check_class(
    if (is.function(family)) family() else family, "family", "foldmix_family",
    "fold_gaussian(), fold_vmf() or fold_family()"
  )
  law_abilities(family)
  family
}

# Values within the law's support.
supported <- function(x, law, name = "x") {
  if (law_can(law, "sphere")) as_unit_rows(as_table(x), name) else x
}

parameter_count <- function(law, group, k, background = FALSE) {
  locations <- group$dim - law_can(law, "sphere")
  shapes <- law_size(law, group) * if (law$equal) 1 else k
  k - 1 + background + k * locations + shapes
}

#' @export
format.foldmix_family <- function(x, ...) {
  check_no_dots(..., .allowed = names(formals(format.default)))
  shared <- x$equal && is.null(x[["sd"]])
  paste0(
    law_name(check_family(x)), if (shared) ", the same shape in every component"
  )
}

#' @export
print.foldmix_family <- function(x, ...) {
  check_print_dots(...)
  say("Components: ", format(x))
  invisible(x)
}
