# What a user sees of a saved object. fixtures/make-fits.R records the same.

fit_report <- function(fit) {
  panels <- asNamespace("foldmix")$fit_scene(fit, "fit", 0.95)
  # Older plots had no band, and no panels that compare shapes.
  if (fit$group$kind == "rotation") panels <- head(panels, fit$k)
  layers <- do.call(c, lapply(panels, `[[`, "layers"))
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

# Rows and settings for stack_chunks(). The first release could not read scans.
checkpoint_cases <- function() {
  rows <- matrix(sin(seq_len(480)^2), ncol = 4)
  cases <- list(signs = list(
    rows = 3 + rows[, 1:2], group = group_sign(2), family = fold_gaussian()
  ))
  if (!exists("read_ebsd")) {
    return(cases)
  }
  scan <- tempfile()
  on.exit(unlink(scan))
  writeLines(c(
    "# Phase 1", "# MaterialName Titanium", "# Symmetry 62",
    "# LatticeConstants 2.95 2.95 4.68 90.0 90.0 120.0",
    "0.52360 0.69813 0.17453 0.0 0.0 812.5 0.91 1 7 0.5"
  ), scan)
  c(cases, list(scan = list(
    rows = rows / sqrt(rowSums(rows^2)), family = fold_vmf(),
    group = attr(read_ebsd(scan), "groups")[[1]]
  )))
}

# The stack of a case in four chunks, with the chunks that were `read` for it.
# With `fail`, the third chunk cannot be read a second time.
stack_case <- function(case, fail = FALSE, ...) {
  read <- integer()
  reader <- function(i) {
    read <<- c(read, i)
    if (fail && i == 3 && sum(read == 3) > 1) stop("The disk is gone.")
    case$rows[30 * (i - 1) + 1:30, ]
  }
  stack <- stack_chunks(
    1:4, case$group, degree = 8, family = case$family, reader = reader, ...
  )
  list(mean = stack$mean, read = read)
}
