# What the property tests of all methods share.

# FOLDMIX_TRIALS sets the number of random models, and FOLDMIX_FIRST_TRIAL the
# first seed.
trial_seeds <- function(default) {
  as.integer(Sys.getenv("FOLDMIX_FIRST_TRIAL", 1)) - 1 +
    seq_len(as.integer(Sys.getenv("FOLDMIX_TRIALS", default)))
}

# A variance is the larger of the model's own and the sandwich's.
check_variances <- function(fit) {
  variances <- function(type) diag(covariance_of(fit, type))
  expect_all(standard_errors(fit)^2 >= (1 - 1e-8) * variances("sandwich"))
  if (fit$method == "ml") {
    larger <- pmax(variances("sandwich"), variances("information"))
    expect_equal(standard_errors(fit)^2, larger)
  }
  if (fit$robust != "none" && is.null(fit$labels)) {
    expect_equal(coef(fit)[["outliers"]], fit$mixture$outliers)
  }
}

# A method may refuse a fit, but only with the package's own error.
check_other_methods <- function(fit) {
  withr::local_pdf(NULL)
  methods <- list(
    print, function(fit) print(summary(fit)), plot, generics::tidy,
    generics::augment, residuals, function(fit) plot(fit, "qq"),
    fitted, diagnose, j_test, confidence_radius,
    function(fit) derive(fit, function(mixture) mixture$mean[1, 1]),
    function(fit) predict(fit, type = "shares"),
    function(fit) predict(fit, type = "effect"),
    function(fit) confint(fit, type = "parametric", replicates = 2),
    function(fit) plot(fit, "sequence"),
    function(fit) predict(fit, type = "segments")
  )
  slow <- fit$family$kind == "custom" || nobs(fit) > 1000
  for (method in methods[sample.int(length(methods), if (slow) 1 else 4)]) {
    expect_no_error(utils::capture.output(
      tryCatch(quietly(method(fit)), foldmix_error = function(error) NULL)
    ))
  }
}
