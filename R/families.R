#' Gaussian and von Mises-Fisher components
#'
#' The law of one component before folding. For any other, see
#' [fold_family()].
#'
#' `cov = "invariant"` is the most general covariance that every element of the
#' group leaves alone: diagonal for sign flips, exchangeable for permutations,
#' spherical for signed permutations, circulant for shifts and full for the
#' trivial group. A more general covariance turns with its mean, and is
#' reported for the mean shown; `equal` then means equal up to that turning.
#' `"diagonal"` needs a group that keeps diagonal matrices diagonal.
#'
#' `fold_vmf()` is for rows of length one in 2, 3 or 4 columns: the circle, the
#' sphere and unit quaternions. Its density is with respect to surface area,
#' and its moments are the invariant spherical harmonics. Concentrations up to
#' a million and beyond are handled, though `method = "ml"` suits very
#' concentrated components better than moments do.
#'
#' @param cov String: the form of each component's covariance.
#' @param equal Logical: do all components share one covariance, or one
#'   concentration?
#' @param sd Positive numbers, one or one a column: a known standard deviation
#'   for every component. `cov` and `equal` are then ignored.
#' @return A `foldmix_family`.
#' @examples
#' fold_gaussian("spherical", equal = TRUE)
#' fold_gaussian(sd = 0.5)
#' fold_vmf()
#' @export
fold_gaussian <- function(cov = c("invariant", "spherical", "diagonal", "full"),
                          equal = FALSE, sd = NULL) {
  new_family(
    "gaussian", equal,
    cov = check_choice(cov, "cov"),
    sd = if (!is.null(sd)) check_numbers(sd, "sd", 0, strict = TRUE)
  )
}

#' @rdname fold_gaussian
#' @export
fold_vmf <- function(equal = FALSE) new_family("vmf", equal)

new_family <- function(kind, equal, ...) {
  structure(
    list(kind = kind, equal = check_flag(equal, "equal"), ...),
    class = "foldmix_family"
  )
}

# The family, checked against the group that it is used with.
bind_family <- function(family, group) {
  if (!is.null(family[["sd"]])) {
    if (!length(family$sd) %in% c(1, group$dim)) {
      abort("The known `sd` must be one number, or one for each column.")
    }
    family$known <- diag(family$sd^2, group$dim)
  }
  if (family$kind == "vmf" && (!group$dim %in% 2:4 || any(group$centre != 0))) {
    abort(
      "fold_vmf() needs a `group` on 2, 3 or 4 columns, with no `centre`: ",
      "the circle, the sphere or unit quaternions."
    )
  }
  family
}

# The number of shape parameters of one component.
shape_count <- function(family, group) {
  if (family$kind != "gaussian") {
    return(if (family$kind == "vmf") 1 else length(family$positive))
  }
  if (!is.null(family$known)) {
    return(0)
  }
  switch(family$cov,
    invariant = cpp_molien(group, 2L, FALSE)[3],
    spherical = 1,
    diagonal = group$dim,
    full = choose(group$dim + 1, 2)
  )
}

parameter_count <- function(family, group, k, background = FALSE) {
  locations <- group$dim - (family$kind == "vmf")
  shapes <- shape_count(family, group) * if (family$equal) 1 else k
  k - 1 + background + k * locations + shapes
}

#' @export
format.foldmix_family <- function(x, ...) {
  if (!is.null(x[["sd"]])) {
    return(paste("Gaussian with known sd", toString(signif(x$sd, 4))))
  }
  paste0(
    switch(x$kind,
      gaussian = paste("Gaussian with", x$cov, "covariance"),
      vmf = "von Mises-Fisher",
      custom = x$name
    ),
    if (x$equal) ", the same shape in every component"
  )
}

#' @export
print.foldmix_family <- function(x, ...) {
  say("Components: ", format(x))
  invisible(x)
}
