# These functions check users' arguments. Most return the argument in the type
# that the code expects, and all refuse a bad one by name.

is_number <- function(value) {
  is.numeric(value) && length(value) == 1 && is.finite(value)
}

# This tells whether the call that owns `frame` was given the argument `name`.
was_given <- function(name, frame) !eval(call("missing", as.name(name)), frame)

# This lists what the call that owns `frame` wrote for each of some arguments,
# unevaluated.
given_expressions <- function(names, frame) {
  lapply(stats::setNames(nm = names), function(name) {
    do.call(substitute, list(as.name(name), frame))
  })
}

check_whole <- function(value, name, min = 1, max = .Machine$integer.max) {
  if (!is_number(value) || value != round(value) || value < min) {
    abort("`", name, "` must be one whole number, at least ", min, ".")
  }
  if (value > max) {
    abort(
      "`", name, "` is ", count_text(value), " but the limit is ",
      count_text(max), ". See ?foldmix_limits."
    )
  }
  as.integer(value)
}

check_numbers <- function(value, name, min = -Inf, strict = FALSE) {
  if (!is.numeric(value) || length(value) == 0 || !all(is.finite(value))) {
    abort("`", name, "` must be numeric, with no missing or infinite value.")
  }
  if (any(value < min | (strict & value == min))) {
    abort(
      "`", name, "` must be ", if (strict) "above " else "at least ", min, "."
    )
  }
  storage.mode(value) <- "double"
  value
}

check_number <- function(value, name, min = -Inf, strict = FALSE) {
  if (!is_number(value)) abort("`", name, "` must be one finite number.")
  check_numbers(value, name, min, strict)
}

check_probability <- function(value, name) {
  if (!is_number(value) || value <= 0 || value >= 1) {
    abort("`", name, "` must be one number between 0 and 1.")
  }
  value
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("`", name, "` must be TRUE or FALSE.")
  }
  value
}

check_function <- function(value, name) {
  if (!is.null(value) && !is.function(value)) {
    abort("`", name, "` must be a function.")
  }
  value
}

# As in match.arg(), the choices are by default those that the calling function
# lists for `name`.
check_choice <- function(value, name, choices = NULL) {
  choices <- choices %||% eval(formals(sys.function(sys.parent()))[[name]])
  # A caller may have copied the choices before later ones were added.
  copied <- identical(value, utils::head(choices, length(value)))
  if (length(value) > 1 && copied) {
    return(choices[1])
  }
  found <- if (is.character(value) && length(value) == 1) pmatch(value, choices)
  if (is.null(found) || is.na(found)) {
    abort("`", name, "` must be one of ", quoted(choices), ".")
  }
  choices[found]
}

# This checks an object that `maker` should have made, and migrates one that was
# saved in an older format.
check_class <- function(value, name, class, maker) {
  if (!inherits(value, class) || !is.list(value)) {
    abort("`", name, "` must be made by ", maker, ".")
  }
  if (isTRUE(value[["format"]] > current_format)) {
    abort("`", name, "` was saved by a newer foldmix. Update the package.")
  }
  if (isTRUE(value[["format"]] == current_format)) value else migrate(value)
}

# This converts an object from an older saved format to the current one. The
# methods are in fit-saved.R.
migrate <- function(object) UseMethod("migrate")

check_group <- function(group) {
  if (missing(group)) {
    abort("`group` is missing. Name the symmetry, such as group_sign(1).")
  }
  check_class(group, "group", "foldmix_group", "a function like group_sign()")
}

check_fit <- function(fit, name = "fit") {
  check_class(fit, name, "foldmix", "foldmix()")
}

check_k <- function(k) {
  if (missing(k)) abort("`k`, the number of components, is missing.")
  if (!is.numeric(k) || length(k) == 0) {
    abort("`k` must be a whole number, or several to choose from.")
  }
  sort(unique(vapply(k, check_whole, 1L, name = "k", max = limits$k)))
}

# `.allowed` are arguments that other packages pass to a generic as a matter of
# course, and that a fit satisfies whatever their value.
check_no_dots <- function(..., .allowed = NULL) {
  names <- ...names() %||% character(...length())
  unknown <- sub("^$", "(unnamed)", names[!names %in% .allowed])
  if (length(unknown) > 0) {
    abort("Unknown argument: ", quoted(unknown, "`"), ".")
  }
}

# R hands the options for printing a list on to the methods of its elements.
check_print_dots <- function(...) {
  check_no_dots(..., .allowed = names(formals(print.default)))
}

check_degree <- function(degree, min = 1) {
  check_whole(degree, "degree", min, limits$degree)
}

check_stack <- function(stack, name) {
  check_class(stack, name, "invariant_stack", "invariant_stack()")
}

# If the caller's arguments in `...` are `unused`, this warns of those that
# differ from their defaults. `what` names what they need to take effect. The
# result is right without them, so this is no error.
check_unused <- function(unused, what, ...) {
  if (!unused) {
    return(invisible())
  }
  names <- as.character(substitute(list(...))[-1])
  defaults <- lapply(formals(sys.function(sys.parent()))[names], eval, topenv())
  changed <-
    names[!mapply(function(a, b) isTRUE(all.equal(a, b)), list(...), defaults)]
  if (length(changed) > 0) {
    warn(quoted(changed, "`"), " has no effect without ", what, ".")
  }
}

check_one_column <- function(group, what) {
  if (group$dim > 1) {
    abort(what, " is offered for one column only, not ", group$dim, ".")
  }
}

# This checks shares that must add up to one, of which some may be NA. A single
# NA is filled in with the remainder.
completed <- function(values, name) {
  left <- 1 - sum(values, na.rm = TRUE)
  free <- sum(is.na(values))
  faults <- c(
    values < 0, left < -1e-6, free == 0 & left > 1e-6, free > 1 & left < 1e-6
  )
  if (any(faults, na.rm = TRUE)) {
    abort(
      "`", name, "` must be shares that add up to 1, or to less if some are NA."
    )
  }
  if (free == 1) values[is.na(values)] <- max(left, 0)
  if (free > 1) values else values / sum(values)
}

check_whole_means <- function(mean, what) {
  if (!all(rowSums(is.na(mean)) %in% c(0, ncol(mean)))) {
    abort("`fixed$mean` must give all of ", what, " or none of it.")
  }
}
