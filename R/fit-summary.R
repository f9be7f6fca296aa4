# Printing a fit, briefly or in full.

#' @rdname foldmix-methods
#' @export
print.foldmix <- function(x, digits = 4, ...) {
  check_print_dots(...)
  fit <- check_fit(x, "x")
  print_heading(fit)
  cat("\n")
  print_components(fit$mixture, digits)
  print_notes(fit$notes)
  invisible(x)
}

print_heading <- function(fit) {
  say(
    "Folded mixture of ", plural(fit$k, "component"), ", fitted to ",
    plural(fit$n, "row")
  )
  dropped <- max(length(fit$na.action), fit$stack$dropped)
  if (dropped > 0) {
    say("(", plural(dropped, "row"), " dropped for missing values)")
  }
  say("Symmetry: ", format(fit$group))
  print(fit$family)
  method <- switch(fit$method,
    ml = "maximum likelihood",
    gmm = paste0(format(fit$stack), ", ", fit$weighting, " weight"),
    orthogonal = paste(
      "cross-fitted orthogonal moments, from", format(fit$stack)
    )
  )
  say("Method: ", method, switch(fit$route %||% "asked",
    no_moments = "",
    few_rows = ", which is quick for so few rows",
    inefficient = ", since no affordable moments are as accurate",
    misfit = ", since matching moments failed its checks",
    costly = "; method = \"ml\" would take long, but may be more accurate",
    efficient = "; as accurate here as maximum likelihood"
  ))
}

#' @rdname foldmix-methods
#' @export
summary.foldmix <- function(object, level = 0.95, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  intervals <- confint(object, level = level)
  covariance <- widen_covariance(object, intervals, level)
  structure(
    list(
      fit = object,
      coefficients = cbind(
        Estimate = object$coefficients, `Std. Error` = sqrt(diag(covariance)),
        intervals
      ),
      interval = if (any(needs_profile(object))) "profile" else "wald",
      test = if (has_test(object)) j_test(object)
    ),
    class = "summary.foldmix"
  )
}

#' @export
print.summary.foldmix <- function(x, digits = 4, ...) {
  check_print_dots(...)
  fit <- check_fit(x$fit)
  print_heading(fit)
  cat("\n")
  print(format_estimates(x$coefficients, digits), quote = FALSE, right = TRUE)
  cat("\n")
  if (fit$group$order > 1) {
    say(
      "Each mean stands for all its images under the symmetry: the data ",
      "cannot tell them apart."
    )
  }
  if (x$interval == "profile") {
    say(
      "The usual intervals, estimate plus or minus standard errors, do not ",
      "hold for all of this fit. Where they do not, these are profile ",
      "intervals: all values that fit the data nearly as well as the estimate."
    )
  }
  print_fit_measure(fit, x$test, digits)
  print_notes(fit$notes)
  invisible(x)
}

# Each row to the decimals that its standard error warrants.
format_estimates <- function(table, digits) {
  scale <- ifelse(
    table[, 2] > 0 & is.finite(table[, 2]), table[, 2], abs(table[, 1])
  )
  decimals <- pmax(0, digits - 3 - floor(log10(ifelse(scale > 0, scale, 1))))
  text <- ifelse(
    rep(decimals > 8, ncol(table)), sprintf("%.*g", digits, table),
    sprintf("%.*f", as.integer(pmin(decimals, 8)), table)
  )
  matrix(text, nrow(table), dimnames = dimnames(table))
}

print_fit_measure <- function(fit, test, digits) {
  if (fit$method == "ml") {
    value <- -fit$estimate$value / 2 + fit$n * log_volume(fit$space)
    say("Log-likelihood: ", format(round(value, 2), nsmall = 2))
  }
  if (!is.null(test)) {
    say(
      "Test of fit: J = ", format(test$statistic, digits = digits), " on ",
      test$parameter, " degrees of freedom, p-value ",
      format.pval(test$p.value, 2), ". ",
      if (test$p.value < 0.05) {
        paste(
          "The data depart from the model by more than chance, so the standard",
          "errors are the sandwich's, which allow for that."
        )
      } else {
        "There is no sign that the model is wrong."
      }
    )
  }
}
