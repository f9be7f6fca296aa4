# What a user sees of a saved object. fixtures/make-fits.R records the same.

fit_report <- function(fit) {
  layers <- do.call(c, lapply(
    asNamespace("foldmix")$fit_scene(fit, "fit", 0.95), `[[`, "layers"
  ))
  # Older plots had no band.
  layers <- Filter(function(part) !identical(part$colour, "#00000033"), layers)
  list(
    coef = coef(fit), vcov = vcov(fit), likelihood = logLik(fit),
    classes = predict(fit), density = head(predict(fit, type = "density")),
    table = summary(fit)$coefficients, notes = fit$notes,
    test = generics::glance(fit)$p.value,
    plot = vapply(layers, function(part) {
      c(sum(part$x, na.rm = TRUE), sum(part$y, na.rm = TRUE))
    }, c(1, 1))
  )
}

merge_report <- function(saved) {
  more <- invariant_stack(head(saved$rows, 100), like = saved$stack)
  merge(saved$stack, more)[c("n", "mean")]
}
