# This file brings objects that were saved in an older format to the present
# one. No other file knows of those formats.

#' @export
migrate.default <- function(object) {
  if (!is.list(object) || isTRUE(object[["format"]] == current_format)) {
    return(object)
  }
  object[] <- lapply(object, migrate)
  if (!is.null(object[["format"]])) object$format <- current_format
  object
}

#' @export
migrate.foldmix_family <- function(object) {
  if (!is.null(object[["format"]])) {
    return(NextMethod())
  }
  do.call(new_law, migrate(unclass(object)))
}

# Older formats listed the elements of the group G(m, 1, n).
#' @export
migrate.foldmix_group <- function(object) {
  if (object$kind == "wreath" && object$p == 1) object$elements <- NULL
  NextMethod()
}

# Before format 3, a checkpoint knew a chunk by the chunk alone.
#' @export
migrate.foldmix_ledger <- function(object) {
  if (object$format < 3) object$chunks <- lapply(object$chunks, list)
  NextMethod()
}

# A mixture did not name its law unless that was the user's own.
#' @export
migrate.folded_mixture <- function(object) {
  object <- NextMethod()
  object$family <- object$family %||%
    if (is.null(object$kappa)) fold_gaussian() else fold_vmf()
  object
}

#' @export
migrate.foldmix <- function(object) {
  if (object$format == current_format) {
    return(object)
  }
  fit <- NextMethod()
  parts <- c(
    "recording", "predictor", "labels", "classes", "chain", "fixed", "known",
    "noise", "chunks"
  )
  fit[setdiff(parts, names(fit))] <- list(NULL)
  from_format_3(
    switch(object$format, from_format_1(fit), from_format_2(fit), fit)
  )
}

# A fit had a `layout` of names where it now has a parameter table. The slopes
# of the shares ended each shape, after a zero, and outliers had none. The
# typical error was in the user's units. It had one covariance, which a test had
# chosen, and its intervals stay those that it had. The only rival form was
# full.
from_format_3 <- function(fit) {
  names(fit)[names(fit) == "noise"] <- "near_outliers"
  state <- fit$estimate$state
  own <- seq_len(nrow(state$shapes) - length(fit$labels$names))
  state$labels <-
    take_rows(state$shapes, setdiff(seq_len(nrow(state$shapes)), own)[-1])
  state$shapes <- take_rows(state$shapes, own)
  estimate <- fit$estimate
  estimate[c("state", "fewest", "refusal")] <- list(state, NULL, NULL)
  fit <- revise(
    fit, estimate = estimate, labels = adapt_labels(fit$labels, fit$sample),
    recording = adapt_recording(fit$recording, fit$sample, fit$space)
  )
  table <- described_parameters(fit, state, fit$names, estimate$pins)
  table <- table[table$role != "logit" | table$component <= fit$k, ]
  table$reported <- table$name %in% names(fit$coefficients)
  clear <-
    fit$inference$clear[match(table$name[order(table$place)], fit$layout$name)]
  found <- revise(
    fit$inference, clear = clear, chart = cpp_chart(bare_problem(fit), state)
  )
  found[c("modelled", "pulls")] <-
    list(found$covariance, found$clusters[c("count", "largest")])
  if (!is.null(found$clusters)) found$allowances$misfit <- TRUE
  for (i in which(pluck(fit$remarks, "kind") == "form")) {
    fit$remarks[[i]][c("form", "gain")] <- c("cov = \"full\"", "clearly better")
  }
  fit[c("parameters", "layout", "inference", "notes")] <-
    list(table, NULL, found, word_notes(fit$remarks))
  fit
}

# A fit held its recording, predictor and labels in one list, `observation`,
# with one `window` of truncation for all rows.
from_format_2 <- function(fit) {
  old <- fit$observation
  fit$observation <- NULL
  for (rows in c("data", "sample")[lengths(fit[c("data", "sample")]) > 0]) {
    if (!is.null(old$window)) {
      fit[[rows]]$limits <-
        matrix(old$window, row_count(fit[[rows]]), 2, byrow = TRUE)
    }
    fit[[rows]]$steps <- cbind(fit[[rows]]$steps)
  }
  uses <- intersect(old$uses, c(
    if (!is.null(old$window)) "truncation", "censoring", "rounding", "errors",
    "gaps"
  ))
  recording <- if (length(uses) > 0) {
    list(
      uses = uses, signed = FALSE, expressions = old$expressions,
      common = list(truncation = old$window, rounding = old$step)
    )
  }
  design <- function(part) if (!is.null(part)) c(part, offsets = 0)
  fit[c("recording", "predictor", "labels")] <- list(
    adapt_recording(recording, fit$sample, fit$space), design(old$means),
    design(old$shares)
  )
  found <- fit$inference
  # It may itself have been brought from format 1.
  found$allowances <- if (found$corrected) {
    misfit <- isTRUE(j_p_value(found) < 0.05)
    new_allowances(fit$n, fit$estimate$state, found, misfit)
  } else {
    format_1_allowances
  }
  # Intervals stay those that it had.
  found$allowances$overlap <- FALSE
  found[c("reference", "clusters", "clear")] <- list(NULL)
  revise(fit, inference = found[names(found) != "corrected"])
}

# A fit of format 1 keeps the intervals that it had, by these allowances.
format_1_allowances <-
  list(count = Inf, depth = 0, misfit = FALSE, overlap = FALSE, all = TRUE)

# A fit held its last three stages in one list, `engine`, and its notes as text.
from_format_1 <- function(fit) {
  old <- fit$engine
  solution <- c(old[c("state", "value")], fit[c("converged", "trace")])
  weight <- if (fit$method != "ml") {
    list(name = fit$weighting, whitener = old$whitener, chosen = old$chosen)
  }
  old[c("modelled", "sandwich")] <-
    list(old$covariance, old[["sandwich"]] %||% old$covariance)
  inference <- new_inference(
    old, old, old$chart, old$mirror_cost, NULL, logical(fit$k),
    format_1_allowances
  )
  stages <- c(old[c("space", "pilot", "layout", "frames", "spreads")], list(
    estimate = new_estimate(
      if (fit$method == "ml") "ml" else "gmm", solution, NULL, weight,
      old$strata, old$pins
    ),
    inference = revise(inference, regular = old$regular),
    remarks = do.call(c, lapply(fit$notes, saved_note))
  ))
  fit[names(stages)] <- stages
  fit$engine <- NULL
  fit
}

# The components that a note named are read back, to be relabelled.
saved_note <- function(text) {
  named <- regmatches(text, regexpr("components? [0-9]+(, [0-9]+)*", text))
  if (length(named) == 0) {
    return(new_note("saved", text = text))
  }
  components <- as.integer(strsplit(named, "[^0-9]+")[[1]][-1])
  new_note("saved", components, text = sub(named, "{components}", text))
}
