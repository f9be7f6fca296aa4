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
