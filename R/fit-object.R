# This file builds the last stage, the fit that users hold, from the estimate
# and its inference. It also relabels a fit to match another mixture.

finish_fit <- function(job, estimate, selection = NULL,
                       inference = infer_job(job, estimate)) {
  notes <- c(estimate$notes, inference$notes, search_note(estimate$search))
  remarks <- c(notes, selection$remarks)
  fit <- new_fit(job, estimate, inference, remarks, selection)
  check_sound(fit)
  remarks <- c(remarks, cluster_note(fit), tail_note(fit), order_note(fit))
  remarks <- name_notes(remarks, fit)
  fit <- revise(fit, remarks = remarks, notes = word_notes(remarks))
  for (text in word_notes(name_notes(notes, fit), TRUE)) warn(text)
  fit
}

infer_job <- function(job, estimate) {
  infer(job$data, job$model, estimate, job$options)
}

new_fit <- function(job, estimate, inference, remarks, selection) {
  data <- job$data
  control <- job$options$control
  names <- colnames(data$pilot)
  chunks <- if (!is.null(job$chunks)) {
    list(
      count = length(job$chunks$digests), passes = job$chunks$passes,
      rows = data$rows
    )
  }
  keeps_rows <- control$keep_data && is.null(chunks)
  fields <- list(
    format = current_format, call = job$call, method = estimate$method,
    route = estimate$route, k = state_size(estimate$state), n = data$count,
    names = names, search = estimate$search,
    weighting = if (estimate$method != "ml") weighting_of(estimate),
    converged = estimate$converged, trace = list2DF(estimate$trace),
    stack = estimate$stack,
    data = if (keeps_rows) data$rows, chunks = chunks,
    model_frame = if (keeps_rows) fitted_frame(job$inputs, data$rows$dropped),
    pilot = data$pilot, na.action = if (is.null(chunks)) data$rows$dropped,
    terms = data$terms,
    units = data$rows$units %||% data$stack$units, sample = data$sample,
    partial = data$parts$partial, given = data$parts$given, control = control,
    selection = selection,
    parameters = described_parameters(
      job$model, estimate$state, names, estimate$pins
    )
  )
  fields$rivals <- lapply(inference$rivals, function(state) {
    state <- reorder_state(state, component_order(state, job$model))
    describe_state(new_problem(job$model), state, names)$mixture
  })
  fit <- structure(c(fields, job$model), class = "foldmix")
  estimate <- revise(
    estimate, stack = NULL, sandwich = NULL, fewest = NULL, rivals = NULL
  )
  show_fit(fit, estimate, inference, remarks, rows = data$rows)
}

# The variables of a formula in the rows that are fitted; NULL without one.
fitted_frame <- function(inputs, dropped) {
  frame <- inputs$model_frame
  if (is.null(frame) || is.null(c(inputs$subset, dropped))) {
    return(frame)
  }
  kept <- seq_len(nrow(frame))
  if (!is.null(inputs$subset)) kept <- subset_rows(inputs$subset, nrow(frame))
  frame[kept[!seq_along(kept) %in% dropped], , drop = FALSE]
}

# Fills in the mixture, coefficients, covariance and notes, which follow from
# the `estimate` and the `inference`. `frames` are the group elements that move
# each component to the image that is shown. Only a wide fit reads its `rows`,
# for the standard errors that it holds in place of a `vcov`.
show_fit <- function(fit, estimate = fit$estimate, inference = fit$inference,
                     remarks = fit$remarks, frames = NULL,
                     rows = rows_of(fit)) {
  problem <- new_problem(fit, fit$control, estimate$strata)
  state <- estimate$state
  described <- shown_mixture(fit, problem, state, frames)
  table <- coefficient_table(fit)
  shown <- list(
    estimate = estimate, remarks = remarks, notes = word_notes(remarks),
    inference = revise(inference, chart = cpp_chart(problem, state)),
    mixture = described$mixture,
    coefficients = stats::setNames(described$natural[table$place], table$name),
    frames = described$frames, spreads = described$spreads
  )
  fit[names(shown)] <- shown
  if (is_wide(fit$family)) {
    fit$apart <- mean_errors(fit, rows)
    errors <- larger_errors(fit, natural_slopes(fit, problem))
    fit$errors <- stats::setNames(errors, table$name)
  } else {
    fit$vcov <- covariance_of(fit, "auto", problem)
  }
  fit
}

check_sound <- function(fit) {
  numbers <- c(fit$coefficients, fit$vcov %||% fit$errors, fit$mixture$cov)
  if (!all(is.finite(numbers))) {
    abort(
      "The solver failed: a parameter ran off to infinity, as happens when ",
      "the model is far from the data. Check `group` and `family`",
      if (fit$method != "ml") ", or try method = \"ml\"",
      if (fit$k > 1) ", or lower `k`",
      if (fit$robust == "none") ". For outliers, use robust = \"taper\"", "."
    )
  }
  inliers <- 1 - sum(fit$mixture$outliers)
  if (inliers < thresholds$least_inliers) {
    abort(
      "The fit leaves nearly all rows to the outliers, so the model does not ",
      "describe these data. Check `group` and `family`, or raise `k`."
    )
  }
}

#' @rdname mixture_dist
#' @export
align_mixture <- function(x, reference) {
  mixture <- as_mixture(x, "x")
  reference <- as_mixture(reference, "reference")
  check_same_group(mixture$group, reference$group, "`x` and `reference`")
  if (length(mixture$prop) != length(reference$prop)) {
    abort("`x` and `reference` must have the same number of components.")
  }
  plan <- alignment(mixture, reference)
  order <- plan$order
  if (!inherits(x, "foldmix")) {
    return(move_components(pick_components(mixture, order), plan$elements))
  }
  if (any(order[seq_along(x$classes)] != seq_along(x$classes))) {
    abort(
      "The components of `x` are those of its `labels`, so they cannot change ",
      "places. Align its `mixture` instead."
    )
  }
  fit <- reorder_fixed(check_fit(x, "x"), order)
  estimate <- reorder_estimate(fit$estimate, order)
  # Fixed and pinned means move with their components.
  means <- fit$parameters$role == "mean"
  if (is_labelled(fit) || any(fit$parameters$status[means] == "pinned")) {
    fit$parameters <-
      described_parameters(fit, estimate$state, fit$names, estimate$pins)
  }
  old <- fit$inference
  # Covariances are held in the chart, whose columns follow the labels.
  places <- flatten_state(reorder_state(flat_positions(estimate$state), order))
  chart <- cpp_chart(new_problem(fit, strata = estimate$strata), estimate$state)
  change <- qr.solve(chart, old$chart[places, , drop = FALSE], tol = 1e-14)
  inference <- revise(
    old, mirror_cost = old$mirror_cost[order], weak = old$weak[order],
    clear = old$clear[places], pulls = reorder_pulls(old$pulls, change, places)
  )
  inference[covariance_fields] <- lapply(old[covariance_fields], function(one) {
    change %*% tcrossprod(one, change)
  })
  terms <- diag(max(1, length(fit$predictor$names)))
  frames <- Map(
    function(element, frame) (element %x% terms) %*% frame, plan$elements,
    fit$frames[order]
  )
  show_fit(fit, estimate, inference, relabel_notes(fit$remarks, order), frames)
}
