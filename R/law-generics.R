# This file declares the generics of a law. A law is an S3 class, `fold_<kind>`,
# defined in one file. Other code knows it only through these generics and
# law_can(). A law need not define those that have a default.

new_law <- function(kind, equal, ...) {
  equal <- check_flag(equal, "equal")
  structure(
    list(format = current_format, kind = kind, equal = equal, ...),
    class = c(paste0("fold_", kind), "foldmix_family")
  )
}

# This lists what the law can do, in these words:
#   "density"  it has a likelihood
#   "starts"   the core can start it from clusters; if not, a Gaussian stands in
#   "draws"    rows can be drawn from it
#   "moments"  it can be fitted by moments
#   "taper"    its moments can be tapered
#   "weight"   the covariance of its moments can be had
#   "atoms"    its moments have a closed form
#   "stack"    it can be fitted to a stack that was made without it
#   "normal"   it is Gaussian, and so has the closed forms of normal theory
#   "tails"    its shape may end at a Gaussian's
law_abilities <- function(law) UseMethod("law_abilities")

#' @export
law_abilities.default <- function(law) {
  abort(
    "`family` is of the unknown kind ", quoted(law$kind), ". Make it with ",
    "a function like fold_gaussian()."
  )
}

# Every law that the core can start is one of the package's own, and has draws.
law_can <- function(law, ability) {
  able <- law_abilities(law)
  ability %in% c(able, if ("starts" %in% able) "draws")
}

# This says why a `use`, which names one of the `recordings`, has no meaning for
# the law, or is NULL if it has one. The answer follows from the law's support,
# since every other combination can be fitted.
law_objection <- function(law, use) UseMethod("law_objection")

#' @export
law_objection.default <- function(law, use) {
  if (!law_can(law, "density")) {
    return("it needs the likelihood, so give fold_family() a `density`")
  }
  support_of(law)$objections[[use]]
}

# This describes some parameters for the table of model-parameters.R. They are
# named `stem`[component`index`]. If the law makes the group's factors
# independent, `column` says which single column each parameter concerns.
new_parameters <- function(stem, index, range, scale = NULL, edge = FALSE,
                           reported = TRUE, column = NA) {
  scales <- c(
    real = "identity", positive = "log", fraction = "logit",
    correlation = "atanh"
  )
  fields <- list(
    stem = stem, index = index, range = range, scale = scale %||% scales[range],
    edge = edge, reported = reported, column = column
  )
  lapply(fields, rep_len, length(paste0(stem, index, recycle0 = TRUE)))
}

# This describes the parameters of one component's shape, by new_parameters().
law_parameters <- function(law, problem, columns) UseMethod("law_parameters")

# This counts the parameters of one component's shape.
law_size <- function(law, group) UseMethod("law_size")

# This counts the shape parameters that components do not share, even under
# `equal`.
law_own_size <- function(law, group) UseMethod("law_own_size")

#' @export
law_own_size.default <- function(law, group) 0

# This counts the shape parameters that the others determine.
law_tied_size <- function(law, group) UseMethod("law_tied_size")

#' @export
law_tied_size.default <- function(law, group) 0

# This counts the further shape parameters that were estimated and then held, so
# that a state leaves them out.
law_held_size <- function(law, group) UseMethod("law_held_size")

#' @export
law_held_size.default <- function(law, group) 0

# This converts the shapes that the core has `described` to a mixture's fields,
# from among `shape_fields`.
law_report <- function(law, described) UseMethod("law_report")

# This makes a mixture's shape fields from the arguments `given` to
# folded_mixture().
law_given <- function(law, given, mean) UseMethod("law_given")

#' @export
law_given.default <- function(law, given, mean) {
  abort("A mixture of your own law comes from foldmix() only.")
}

# This is the inverse of law_report(). It gives a mixture's shapes in the core's
# coordinates, with a column for each component.
law_shapes <- function(law, mixture, problem) UseMethod("law_shapes")

# For component `j` of a mixture, these give `n` draws before folding, and the
# log of the folded density.
law_draw <- function(law, mixture, j, n) UseMethod("law_draw")
law_log_density <- function(law, mixture, j, x) UseMethod("law_log_density")

# These are for laws of directions. The first gives the typical angle between
# component `j` and its mean, in radians. The second averages its density, in
# multiples of the uniform, over the great circle through each row of `u` and
# the same row of `v`, which are at right angles.
law_angular_spread <- function(law, mixture, j) UseMethod("law_angular_spread")
law_circle_mean <- function(law, mixture, j, u, v) UseMethod("law_circle_mean")

# This draws one row about each row of `means`, for a fit with covariates. By
# default it shifts a draw from the component there, or on a sphere reflects it
# there.
law_draw_about <- function(law, mixture, j, means) UseMethod("law_draw_about")

#' @export
law_draw_about.default <- function(law, mixture, j, means) {
  draws <- law_draw(law, mixture, j, nrow(means))
  gaps <- add_to_rows(means, -mixture$mean[j, ])
  if (support_of(law)$linear) {
    return(draws + gaps)
  }
  draws - gaps * 2 * rowSums(draws * gaps) / pmax(rowSums(gaps^2), 1e-20)
}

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

# This is the distribution function of component `j` before folding, on one
# column. Unless `below`, it is the upper tail.
law_tail <- function(law, mixture, j, q, below) UseMethod("law_tail")

#' @export
law_tail.default <- function(law, mixture, j, q, below) {
  abort("`mixture` must have one column and Gaussian or t components.")
}

# This checks that the law suits the group, and adds what it must know of the
# group.
law_bind <- function(law, group) {
  check_settled(law)
  if (group_has(group, "lengths") && !law_can(law, "normal")) {
    need_finite(group, "Any `family` but fold_gaussian()")
  }
  if (!law_can(law, "normal") && !law_can(law, "tails")) {
    need_finite(group, "Any `family` but fold_gaussian() and fold_t()")
  }
  UseMethod("law_bind")
}

#' @export
law_bind.default <- function(law, group) law

# This enlarges the group by any symmetry of the law itself, such as the sign of
# an axis.
law_group <- function(law, group) UseMethod("law_group")

#' @export
law_group.default <- function(law, group) group

# This adds to the law what it must know of the `rows` and their `space`.
law_adapt <- function(law, rows, space) UseMethod("law_adapt")

#' @export
law_adapt.default <- function(law, rows, space) law

# This completes a law that needs a `rough` Gaussian fit to the data before it
# can be fitted.
law_prepare <- function(law, rough, bulk, count) UseMethod("law_prepare")

#' @export
law_prepare.default <- function(law, rough, bulk, count) law

# This chooses the standard coordinates in which the core works.
law_space <- function(law, group, pilot, robust) UseMethod("law_space")

#' @export
law_space.default <- function(law, group, pilot, robust) {
  if (!support_of(law)$linear) {
    return(unit_space(group$centre))
  }
  standard_space(group, pilot, robust)
}

standard_space <- function(group, pilot, robust, form = "invariant") {
  steps <- apply(pilot, 2, rounding_step)
  cpp_standardise(group, pilot, group$centre, steps, robust != "none", form)
}

# This transforms the values, a matrix or a list of columns, before their
# moments are taken.
law_map <- function(law, x) UseMethod("law_map")

#' @export
law_map.default <- function(law, x) x

# This lists the R functions for the core to call, if the law is not
# written in C++.
law_callbacks <- function(law, model, features) UseMethod("law_callbacks")

#' @export
law_callbacks.default <- function(law, model, features) NULL

# This gives the simplest law of this kind that includes a mixture's components.
law_holding <- function(law, mixture) UseMethod("law_holding")

#' @export
law_holding.default <- function(law, mixture) law

# This tells whether the law of a fitted `mixture` is nested in `law`, ignoring
# known values.
law_contains <- function(law, mixture) UseMethod("law_contains")

#' @export
law_contains.default <- function(law, mixture) {
  other <- mixture$family
  same <- c("kind", "density", "positive")
  identical(law[same], other[same], ignore.environment = TRUE) &&
    law_size(other, mixture$group) <= law_size(law, mixture$group)
}

# This names the law for messages and printouts.
law_name <- function(law) UseMethod("law_name")

check_family <- function(family) {
  family <- check_class(
    if (is.function(family)) family() else family, "family", "foldmix_family",
    "a function like fold_gaussian()"
  )
  law_abilities(family)
  family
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
