# Objects that were saved in format 1, brought to the present one.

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
    return(object)
  }
  do.call(new_law, migrate(unclass(object)))
}

# G(m, 1, n) was listed.
#' @export
migrate.foldmix_group <- function(object) {
  if (object$kind == "wreath" && object$p == 1) object$elements <- NULL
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

# A fit held its last three stages in one list, `engine`, and its notes as text.
#' @export
migrate.foldmix <- function(object) {
  fit <- NextMethod()
  old <- fit$engine
  if (is.null(old)) {
    return(fit)
  }
  solution <- c(old[c("state", "value")], fit[c("converged", "trace")])
  weight <- if (fit$method != "ml") {
    list(name = fit$weighting, whitener = old$whitener, chosen = old$chosen)
  }
  inference <- new_inference(
    old, old, old$chart, old$mirror_cost, NULL, logical(fit$k),
    corrected = FALSE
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
