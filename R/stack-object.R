# This file makes, merges and prints stacks. A stack holds the mean and
# covariance of some invariant features over all rows, with the features'
# definition and a pilot, which is all that a fit by moments needs.

#' Reduce rows to a stack of invariant moments
#'
#' A stack is a small summary that can stand in for any number of rows. It holds
#' the mean and covariance of some *features*, functions of a row that the
#' symmetry does not change, and a sample of the rows. Making it takes one pass.
#' [foldmix()], [select_k()] and all inference that does not resample rows run
#' from the stack alone.
#'
#' A sample of at most 8,192 rows, spread over all of them, sets the centre and
#' scale and chooses the features. They are of two kinds:
#'
#' * **Polynomials.** Rows are standardised without breaking the symmetry, to
#'   `z`, and each invariant polynomial is multiplied by
#'   `exp(-taper * sum(z^2) / 2)`, which makes it bounded. These suit a few
#'   components in a few columns. Giving `degree` or `taper` selects them.
#' * **Windows.** Low powers times a Gaussian bump, placed on each component of
#'   a fit to the sample and summed over the group. These keep their accuracy
#'   with many, narrow or distant components.
#'
#' The choice is the cheapest whose variances are within 5% of the likelihood's,
#' or else the best that is affordable. Windows see little of a cluster that the
#' sample lacks, so make a new stack when the population has changed.
#'
#' Stacks that share a basis, through `like`, combine exactly with `merge()`
#' or `c()`, and `update()` adds rows. The first stack should come from rows
#' that resemble the rest; [stack_chunks()] sees to that. Long-run covariances
#' merge as those of independent series. Median-of-means and Catoni stacks do
#' not merge.
#'
#' @inheritParams foldmix
#' @param x Numeric vector, matrix or data frame with one observation a row,
#'   or a [table()] of values. For `merge()`, a stack.
#' @param degree Whole number: the highest degree. By default it is chosen for
#'   `family` and up to `k` components.
#' @param like An `invariant_stack` whose basis, and way of averaging, to reuse.
#' @param k Whole number: the most components that will be fitted.
#' @param weighting String: the weighting that fits will use. `"hac"` stores
#'   the long-run covariance. For long shifted signals `"model"` stores only
#'   variances, which is much faster, and `"sample"` the whole covariance.
#' @param y,object Stacks.
#' @param newdata More rows, like `x`.
#' @param ... More stacks for `merge()` and `c()`; `weights` and `na.action`
#'   for `update()`.
#' @return An `invariant_stack`: a list with the `group`, the number of rows
#'   `n`, the `degree` and `taper`, and the `mean` and `cov` of the features.
#'   See [foldmix_limits] for its greatest size.
#' @examples
#' set.seed(1)
#' x <- abs(c(rnorm(3000, 1.5, 0.7), rnorm(2000, 4)))[sample(5000)]
#' first <- invariant_stack(x[1:2500], group_sign(1), degree = 12)
#' both <- merge(first, invariant_stack(x[2501:5000], like = first))
#' both
#' foldmix(both, k = 2)
#' @export
invariant_stack <- function(x, group, degree = NULL, taper = NULL, like = NULL,
                            family = fold_gaussian(), k = 3,
                            weighting = c("model", "sample", "hac"),
                            robust = c("none", "taper", "mom", "catoni"),
                            weights = NULL,
                            na.action = NULL, # nolint: object_name_linter.
                            centre = NULL, control = foldmix_control()) {
  frame <- environment()
  shared <- setdiff(names(formals(stack_settings)), "...")
  given <- Filter(function(name) was_given(name, frame), shared)
  settings <- do.call(stack_settings, mget(given))
  like <- settings$like
  control <- settings$control
  local_progress("Stacking")
  inputs <- with_counts(
    list(x = x, weights = weights), settings$group,
    support_of(settings$family)$discrete
  )
  if (!is.null(inputs$rounding)) {
    abort(
      "`x` is a histogram, and moments cannot allow for its bins. Give it to ",
      "foldmix()."
    )
  }
  rows <- as_rows(
    inputs$x, settings$group, inputs$weights, na.action, control$threads,
    like$names
  )
  check_units(rows$units, like$units, "x")
  data <- stack_data(rows, settings)
  like <- like %||% plan_stack(data, settings)
  fill_stack(like, data$rows, data$pilot, control)
}

# This checks the options of a stack, whether it is made from rows or from
# chunks.
stack_settings <- function(group, degree = NULL, taper = NULL, like = NULL,
                           family = fold_gaussian(), k = 3,
                           weighting = c("model", "sample", "hac"),
                           robust = c("none", "taper", "mom", "catoni"),
                           centre = NULL, control = foldmix_control(), ...) {
  check_no_dots(...)
  if (!is.null(like)) {
    check_unused(TRUE, "a new basis, which `like` rules out", k)
    like <- check_like(like, environment())
    family <- stack_law(like)
  }
  group <- like$group %||% with_centre(check_group(group), centre)
  need_moments(list(family = check_family(family), group = group), "A stack")
  list(
    group = group, degree = if (!is.null(degree)) check_degree(degree),
    taper = taper, like = like,
    family = law_bind(check_family(family), group), k = check_k(k),
    weighting = check_choice(weighting, "weighting"),
    robust = like$robust %||% check_choice(robust, "robust"),
    control = check_control(control)
  )
}

# This checks `rows` against the law, and makes their data stage.
stack_data <- function(rows, settings) {
  law <- settings$family
  rows$x <- supported(rows$x, law)
  if (is.null(settings$like) && support_of(law)$linear) check_spread(rows)
  if (support_of(law)$angular) check_no_angle_pairs(rows$x, "x")
  new_data(settings$group, rows)
}

# This checks the stack `like`, and refuses any other argument in the call's
# `frame` that contradicts it.
check_like <- function(like, frame) {
  like <- check_stack(like, "like")
  given <- function(name) if (was_given(name, frame)) frame[[name]]
  family <- given("family")
  if (!is.null(family) && !suits_stack(check_family(family), like)) {
    abort("`family` does not suit the basis of `like`. Leave it out.")
  }
  asked <- lapply(
    stats::setNames(nm = c("degree", "taper", "robust", "weighting")), given
  )
  group <- with_centre(
    check_group(given("group") %||% like$group),
    frame$centre %||% like$group$centre
  )
  check_agreement(like, c(list(group = group), asked), "`like`")
  like
}

check_agreement <- function(stack, asked, owner) {
  for (name in names(drop_null(asked))) {
    both <- list(asked[[name]], stack[[name]])
    if (name == "group") both <- lapply(both, symmetry_of)
    agreed <- all.equal(both[[1]], both[[2]], check.attributes = FALSE)
    if (!isTRUE(agreed)) {
      abort(
        "`", name, "` differs from that of ", owner,
        if (name == "group") ", or its `centre` does", ". Leave it out."
      )
    }
  }
}

# The default law for a stack follows from its basis.
stack_law <- function(stack) {
  if (stack$features$kind == "harmonic") fold_vmf() else fold_gaussian()
}

suits_stack <- function(law, stack) {
  need_moments(list(family = law), "A stack")
  support_of(law)$basis == support_of(stack_law(stack))$basis
}

# This makes a stack that has features but no rows yet.
empty_stack <- function(data, model, features, weighting) {
  structure(
    list(
      format = current_format, group = model$group,
      names = colnames(data$pilot), units = data$rows$units,
      degree = features$degree, taper = features$taper, robust = model$robust,
      weighting = weighting, features = features
    ),
    class = "invariant_stack"
  )
}

# This chooses the features for the `options` from stack_settings(), and returns
# an empty stack of them.
plan_stack <- function(data, options) {
  family <- options$family
  if (!law_can(family, "starts")) family <- fold_gaussian()
  robust <- options$robust
  check_robust_options(family, options$weighting, robust)
  options$taper <- check_taper(options$taper, family, robust)
  k <- max(options$k)
  model <- new_model(data, options$group, family, robust)
  pilots <- function() {
    lapply(seq_len(min(k, data$distinct)), function(size) {
      fit_pilot(data, model, size, options)
    })
  }
  needed <- parameter_count(model, k, robust == "taper")
  features <- plan_features(data, model, pilots(), needed, options)$features
  empty_stack(data, model, features, options$weighting)
}

check_robust_options <- function(family, weighting, robust) {
  if (robust == "taper" && !law_can(family, "weight")) {
    abort(
      "The moments of this `family` have no taper, so robust = \"taper\" ",
      "needs method = \"ml\"."
    )
  }
  if (weighting == "hac" && robust %in% c("mom", "catoni")) {
    abort("weighting = \"hac\" goes with robust = \"none\" or \"taper\" only.")
  }
}

# This makes the pass over `rows`, in the basis of `like`. The means may be
# robust, and under "hac" the covariance is Newey and West's long-run one. A
# stack that is made `quickly` may take its covariance from a sample of the
# rows.
fill_stack <- function(like, rows, pilot, control, quickly = FALSE) {
  features <- like$features
  size <- length(feature_degrees(features))
  diagonal <- all(
    features$kind == "fourier", size > 100, like$weighting == "model",
    like$robust == "none"
  )
  many <- row_count(rows) > 2 * thresholds$covariance_rows
  if (!diagonal) check_whole(size, "the number of moments", 1, limits$moments)
  like$bandwidth <- like$lines <- NULL
  like$dropped <- length(rows$dropped)
  if (like$robust %in% c("mom", "catoni")) {
    blocks <- block_count(control$delta, row_total(rows))
    if (like$robust == "catoni") blocks <- 0L
    like$inflation <- if (blocks > 0) cpp_median_inflation(blocks)
    summary <- cpp_robust_summary(
      features, rows, list(x = pilot), blocks, control$delta, draw_seed()
    )
  } else {
    sample <- thresholds$covariance_rows *
      all(quickly, !diagonal, like$weighting == "model", many)
    summary <- cpp_summarise(features, rows, diagonal, control$threads, sample)
  }
  if (like$weighting == "hac") {
    if (!is.null(rows$weights)) {
      abort("weighting = \"hac\" needs rows in time order, without `weights`.")
    }
    bandwidth <- min(control$bandwidth %||% 0, row_count(rows))
    long_run <- cpp_long_run(features, rows, summary, bandwidth)
    summary <- long_run$summary
    like$bandwidth <- long_run$bandwidth
  }
  with_summary(like, summary, pilot)
}

# This stores a `summary` of the conditioned features, and shows users the
# `mean` and `cov` of the raw ones.
with_summary <- function(stack, summary, pilot) {
  features <- stack$features
  shown <- is_moment(features)
  labels <- feature_labels(features)[shown]
  stack$n <- summary$count
  stack$mean <- stats::setNames(to_raw(features, summary$mean)[shown], labels)
  stack$cov <- if (!variances_only(summary)) {
    raw <- to_raw(features, t(to_raw(features, summary$covariance)))
    matrix(raw[shown, shown], length(labels), dimnames = list(labels, labels))
  }
  stack$summary <- summary
  stack$pilot <- pilot
  stack
}

variances_only <- function(summary) {
  ncol(summary$covariance) < length(summary$mean)
}

#' @rdname invariant_stack
#' @export
merge.invariant_stack <- function(x, y, ...) c(x, y, ...)

#' @rdname invariant_stack
#' @export
c.invariant_stack <- function(...) {
  stacks <- lapply(list(...), check_stack, name = "each stack")
  first <- stacks[[1]]
  shared <- c("group", "features", "robust", "weighting")
  for (stack in stacks[-1]) {
    if (!identical(stack[shared], first[shared])) {
      abort(
        "The stacks do not share a basis. Make the later ones with ",
        "invariant_stack(x, like = first)."
      )
    }
    check_mergeable(stack$robust)
  }
  first$lines <- do.call(rbind, pluck(stacks, "lines"))
  pooled <- pool_samples(pluck(stacks, "pilot"), pluck_number(stacks, "n"))
  with_parts(first, stacks, draw_pilot(pooled, first$group))
}

# This merges the summaries of some stacks or chunks into one stack, in the
# basis of `like`.
with_parts <- function(like, parts, pilot) {
  if (like$weighting == "hac") {
    like$bandwidth <- max(unlist(pluck(parts, "bandwidth")))
  }
  like$dropped <- sum(pluck_number(parts, "dropped"))
  summaries <- drop_null(pluck(parts, "summary"))
  with_summary(like, Reduce(cpp_merge, summaries), pilot)
}

check_mergeable <- function(robust) {
  if (robust %in% c("mom", "catoni")) {
    abort(
      "Stacks with robust = \"", robust, "\" are not sums, so they cannot be ",
      "merged. Use robust = \"taper\"."
    )
  }
}

#' @rdname invariant_stack
#' @export
update.invariant_stack <- function(object, newdata, ...) {
  c(object, invariant_stack(newdata, like = object, ...))
}

#' @export
nobs.invariant_stack <- function(object, ...) {
  check_no_dots(..., .allowed = "use.fallback")
  object$n
}

#' @export
format.invariant_stack <- function(x, ...) {
  check_no_dots(..., .allowed = names(formals(format.default)))
  paste0(
    plural(length(x$mean), "invariant moment"), " up to degree ", x$degree,
    if (!is.null(x$features$windows)) {
      paste(" in", plural(length(x$features$windows$roots), "window"))
    } else if (x$taper[1] > 0) {
      paste0(", taper ", toString(signif(x$taper, 3)))
    },
    switch(
      x$robust, mom = ", by median of means", catoni = ", by Catoni's mean"
    ),
    if (!is.null(x$bandwidth)) paste(", Newey-West bandwidth", x$bandwidth)
  )
}

#' @export
print.invariant_stack <- function(x, ...) {
  check_print_dots(...)
  say("Stack of ", plural(x$n, "row"), ": ", format(x))
  print(x$group)
  if (x$dropped > 0) {
    say(plural(x$dropped, "row"), " dropped for missing values.")
  }
  if (!is.null(x$lines)) {
    counts <- colSums(x$lines[-(1:2)])
    counts <- counts[counts > 0]
    say(
      plural(sum(counts), "line"), " in ", plural(nrow(x$lines), "file"), ": ",
      toString(paste(vapply(counts, count_text, ""), names(counts))), "."
    )
  }
  invisible(x)
}
