# A "request" is a call of foldmix() after checking: the data or stack, the
# model, the options and the survey of the pilot.

request_on_stack <- function(request, stack, asked, default_family, unused) {
  check_agreement(check_stack(stack, "x"), asked, "the stack `x`")
  given <- intersect(unused, names(request$call))
  if (length(given) > 0) {
    abort(
      quoted(given, "`"), " applies to rows, so give it to invariant_stack()."
    )
  }
  harmonic <- stack$features$kind == "harmonic"
  if (harmonic && default_family) request$family <- fold_vmf()
  check_stack_suits(request, stack, harmonic)
  if (stack$weighting == "hac" && request$weighting != "identity") {
    request$weighting <- "hac"
  }
  request$robust <- stack$robust
  c(request, list(stack = stack, group = stack$group))
}

check_stack_suits <- function(request, stack, harmonic) {
  family <- request$family
  needs_rows <- c(
    "method = \"ml\"" = request$method == "ml",
    "solver = \"minibatch\"" = request$control$solver == "minibatch",
    "A family with `features` or `moments`" =
      !is.null(family$features) || !is.null(family$moments)
  )
  if (any(needs_rows)) {
    abort(names(which(needs_rows))[1], " needs the rows as `x`, not a stack.")
  }
  if (harmonic != (family$kind == "vmf")) {
    abort(
      "The stack was made for another `family`. Give it to invariant_stack() ",
      "too."
    )
  }
  lacking <- (request$weighting == "hac" && stack$weighting != "hac") ||
    (request$weighting == "sample" && variances_only(stack$summary))
  if (lacking) {
    abort(
      "Give weighting = \"", request$weighting, "\" to invariant_stack() too."
    )
  }
}

# Checks what depends on both the data and the model, and surveys the pilot.
complete_request <- function(request, start) {
  group <- request$group
  check_whole(group$dim, "the number of columns", max = limits$fit_dim)
  family <- bind_family(request$family, group)
  request$start <- check_start(start, group, request$k)
  request <- check_moment_options(request)
  stack <- request$stack
  if (is.null(stack)) request$rows <- family_rows(request$rows, family)
  pilot <- stack$pilot %||% draw_pilot(request$rows, group)
  check_enough_rows(pilot, family, group, request$k)
  if (is.null(stack) && family$kind != "vmf") check_spread(request$rows)
  count <- stack$n %||% row_total(request$rows)
  found <- survey(pilot, count, group, family, request$robust)
  found$space <- stack$features$space %||% found$space
  found$likelihood <- request$method == "ml"
  if (family$kind == "custom") {
    found$family <- prepare_custom(found, max(request$k), request$control)
  }
  request$family <- found$family
  request$survey <- found
  request
}

check_moment_options <- function(request) {
  if (request$method == "ml") {
    if (request$weighting == "hac") {
      abort(
        "weighting = \"hac\" needs method = \"gmm\". For a likelihood fit, ",
        "use sandwich::vcovHAC() or confint(type = \"block\")."
      )
    }
  } else {
    check_robust_options(request$family, request$weighting, request$robust)
  }
  if (inherits(request$degree, "foldmix_moments")) {
    request$blocks <- request$degree$blocks
    request$taper <- request$degree$taper
    request$degree <- max(request$blocks$degree)
  }
  request$degree <- if (!is.null(request$degree)) check_degree(request$degree)
  request$taper <- check_taper(request$taper, request$family, request$robust)
  request
}

check_enough_rows <- function(pilot, family, group, k) {
  needed <- parameter_count(family, group, max(k))
  check_whole(needed, "the number of parameters", 0, limits$parameters)
  # A row gives one number for each column.
  least <- max(
    min(k) + 1, floor(parameter_count(family, group, min(k)) / group$dim) + 1
  )
  distinct <- distinct_count(pilot)
  if (distinct < least) {
    abort(
      "`x` has ", plural(distinct, "distinct row"),
      ", up to the symmetry, but k = ", min(k), " needs at least ", least,
      ". Lower `k` or give more data."
    )
  }
}

request_starts <- function(request, k, ...) {
  if (is.null(request$start)) {
    find_starts(request$survey, k, request$control, ...)
  } else {
    given_starts(request$survey, request$start, request$control)
  }
}

# The problem and its solution, before inference.
solve_request <- function(request, k) {
  if (request$method == "ml") {
    return(solve_ml(request, k))
  }
  starts <- request_starts(request, k)
  solve_gmm(request, request_stack(request, starts, k), starts)
}
