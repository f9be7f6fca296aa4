# What a user can do with objects saved in each format, and what it gave then.
reopen <- function(path) {
  saved <- readRDS(path)
  more <- foldmix::invariant_stack(saved$rows, like = saved$stack)
  refit <- foldmix::foldmix(
    merge(saved$stack, more),
    k = 2, family = foldmix::fold_gaussian("spherical")
  )
  list(
    folded = foldmix::fold(saved$rows, saved$group), coef = coef(saved$fit),
    intervals = confint(saved$fit),
    profile = confint(saved$likely, 3, type = "profile"),
    classes = predict(saved$fit), likelihood = logLik(saved$likely),
    refit = coef(refit), printed = utils::capture.output(summary(saved$fit))
  )
}

test_that("objects saved as format 1 open in a new R process", {
  installed <- !is.null(utils::packageDescription("foldmix")$Built)
  skip_if_not(installed, "a new process needs an installed foldmix")
  path <- normalizePath(test_path("fixtures", "format-1.rds"))
  result <- withr::local_tempfile()
  script <- withr::local_tempfile(lines = c(
    "library(foldmix)", "set.seed(1)", "reopen <-", deparse(reopen),
    sprintf("saveRDS(reopen(%s), %s)", deparse(path), deparse(result))
  ))
  rscript <- file.path(R.home("bin"), "Rscript")
  expect_equal(system2(rscript, shQuote(script)), 0)
  expected <- readRDS(path)$expected
  found <- readRDS(result)
  expect_equal(found[names(expected)], expected, tolerance = 1e-4)
  expect_equal(found$refit, expected$coef, tolerance = 1e-2)
  expect_match(found$printed[1], "2 components")
})

test_that("objects are plain data, and a newer format is refused", {
  kinds <- rapply(unclass(square_fit), typeof, how = "unlist")
  expect_false(any(c("externalptr", "environment", "closure") %in% kinds))
  future <- square_fit
  future$format <- 99L
  expect_refusal(coef(future), "newer foldmix")
})

saved <- readRDS(test_path("fixtures", "format-1-fits.rds"))

# The labels of regression lines were at other places along them, so a report
# is compared without those.
without_line_labels <- function(report, fit) {
  if (!is.null(check_fit(fit)$predictor)) {
    layers <- do.call(c, pluck(fit_scene(fit, "fit", 0.95), "layers"))
    report$plot <- report$plot[, pluck(layers, "kind") != "text"]
  }
  report
}

expect_as_saved <- function(saved) {
  withr::local_pdf(NULL)
  for (name in names(saved$fits)) {
    fit <- saved$fits[[name]]
    expect_identical(check_fit(fit)$vcov, fit$vcov)
    found <- without_line_labels(fit_report(fit), fit)
    expected <- without_line_labels(saved$reports[[name]], fit)
    # Directions were drawn in another projection.
    projected <-
      fit$format == 1 && !is.null(fit$mixture$kappa) && fit$group$dim > 2
    # Densities left the outliers out. The likelihood of a moment fit had fewer
    # of them than the fit reported.
    corrected <- if (!is.null(fit$mixture$outliers)) {
      expect_equal(sum(log(predict(fit, type = "density"))), c(logLik(fit)))
      c("density", "likelihood"[fit$method == "gmm"], "plot"[name == "logit"])
    }
    # The first bar of rounded values reached across the mirror.
    redrawn <- projected || name == "rounded"
    for (part in setdiff(names(found), c(corrected, if (redrawn) "plot"))) {
      # Profile ends are not saved but found again, to 1% of their width.
      profiled <-
        part %in% c("vcov", "table") && any(needs_profile(check_fit(fit)))
      expect_equal(
        found[[part]], expected[[part]],
        tolerance = if (profiled) 1e-2 else 1e-4, label = paste(name, part)
      )
    }
    expect_output(
      print(summary(fit)),
      "Components: (Gaussian|von|user|Student|overdispersed|Bingham)"
    )
    expect_silent(plot(fit))
    expect_identical(check_fit(fit)$notes, word_notes(check_fit(fit)$remarks))
  }
  expect_output(print(saved$selection), "components: 2")
  expect_silent(plot(saved$selection))
  expect_equal(coef(saved$selection$fit), coef(saved$fits$selected))
  expect_equal(lapply(saved$stacks, merge_report), saved$merged)
}

test_that("every kind of format 1 fit says what it said, and stacks merge", {
  expect_as_saved(saved)
})

test_that("so do those of format 2, with rows as they were recorded", {
  skip_if_not_installed("survival")
  second <- readRDS(test_path("fixtures", "format-2-fits.rds"))
  expect_as_saved(second)
  set.seed(1)
  for (fit in second$fits[c("truncated", "censored", "rounded", "lines")]) {
    expect_equal(NROW(simulate(fit)[[1]]), nobs(fit))
    expect_gt(
      likelihood_refitter(check_fit(fit))(draw_like(check_fit(fit))), -Inf
    )
  }
  cut <- second$fits$truncated
  expect_equal(logLik(cut, cut$data$x), logLik(cut))
  expect_equal(predict(cut, 0.5, "density"), 0)
  rounded <- second$fits$rounded
  expect_equal(logLik(rounded, rounded$data$x), logLik(rounded))
})

test_that("so do those of format 3, with known values, clusters and chunks", {
  skip_if_not_installed("survival")
  third <- readRDS(test_path("fixtures", "format-3-fits.rds"))
  expect_as_saved(third)
  expect_equal(summary(third$chunked$fit)$coefficients, third$chunked$table)
})

test_that("the checkpoints of every release resume, also with a scan's group", {
  cases <- checkpoint_cases()
  for (format in 1:3) {
    file <- sprintf("format-%d-checkpoints.rds", format)
    saved <- readRDS(test_path("fixtures", file))
    for (name in names(saved)) {
      checkpoint <- withr::local_tempfile()
      saveRDS(saved[[name]]$progress, checkpoint)
      expected <- list(mean = saved[[name]]$mean, read = 3L)
      resume <- function(...) stack_case(cases[[name]], ...)
      expect_equal(resume(checkpoint = checkpoint), expected)
      expect_equal(resume(resume = saved[[name]]$failure), expected)
    }
  }
})

test_that("the parts of a format 1 fit serve as arguments", {
  old <- saved$fits$moments
  new <- foldmix(old$data$x, old$group, 2, old$family, "gmm", start = old)
  expect_near(coef(new), coef(old), 0.3 * sqrt(diag(vcov(old))))
  expect_equal(dfoldmix(old$data$x, old$mixture), predict(old, type = "dens"))
  expect_equal(foldmix(old$stack, old$group, 2)$k, 2)
  for (f in list(diagnose, certify, select_moments, bias_correct, one_step)) {
    expect_identical(class(f(old)), class(f(new)))
  }
})

test_that("notes follow their components, in old fits and new", {
  old <- saved$fits$mirror
  reference <- folded_mixture(group_sign(1), c(0.6, 0.4), c(5, 0), 1)
  for (fit in list(old, foldmix(old$data$x[[1]], group_sign(1), 2))) {
    expect_match(fit$notes, "component 1 lies", all = FALSE)
    expect_match(
      align_mixture(fit, reference)$notes, "component 2 lies", all = FALSE
    )
  }
})
