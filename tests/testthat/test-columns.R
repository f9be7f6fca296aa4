whole <- round(100 * square_rows[1:500, ])
colnames(whole) <- c("a", "b")
counts <- rep(1:2, 250)
fit_rows <- function(x, ...) seeded(1, foldmix(x, square_truth$group, 2, ...))
plain <- fit_rows(whole, weights = counts)

# `dress` gives a vector or a matrix another class.
expect_same_meaning <- function(dress, table = dress(whole)) {
  fit <- fit_rows(table, weights = dress(counts))
  testthat::expect_equal(coef(fit), coef(plain))
  testthat::expect_equal(predict(plain, table), predict(plain))
  testthat::expect_equal(nobs(fit_rows(table, subset = 1:300)), 300)
}
by_column <- function(dress) list2DF(lapply(as.data.frame(whole), dress))

test_that("classes that only store numbers give those numbers", {
  expect_same_meaning(as.array, by_column(as.array))
  expect_same_meaning(I, data.frame(m = I(whole)))
  expect_equal(
    nobs(
      foldmix(array(whole[, 1]), group_sign(1), 1, subset = array(counts == 1))
    ), 250
  )
  for (package in c("Matrix", "bit64", "xts", "tibble")) {
    skip_if_not_installed(package)
  }
  expect_same_meaning(Matrix::Matrix)
  long <- function(x) {
    `attributes<-`(
      bit64::as.integer64(x), c(attributes(x), list(class = "integer64"))
    )
  }
  expect_same_meaning(long)
  expect_same_meaning(long, by_column(long))
  days <- as.Date("2020-01-01") + 1:500
  expect_same_meaning(
    function(x) xts::xts(`storage.mode<-`(x, "integer"), days)
  )
  expect_equal(
    predict(plain, tibble::tibble(id = "x", m = whole[, 2:1])), predict(plain)
  )
})

test_that("user-defined missing values are missing", {
  skip_if_not_installed("haven")
  coded <- function(x) {
    haven::labelled_spss(
      x + 0, c(refused = 9999), na_values = 9999, na_range = c(-Inf, -9000)
    )
  }
  expect_same_meaning(coded, by_column(coded))
  data <- by_column(function(x) coded(c(x, 9999, -9001)))
  expect_caution(fit <- fit_rows(data), "Dropped 2")
  expect_equal(coef(fit), coef(fit_rows(whole)))
  expect_caution(
    foldmix(cbind(a, b) ~ 1, square_truth$group, 2, data = data), "Dropped 2"
  )
  expect_equal(tail(predict(plain, data), 2), c(NA_integer_, NA))
  expect_refusal(
    fit_rows(whole, weights = coded(c(counts[-1], 9999))), "missing"
  )
})

test_that("units are never mixed up", {
  skip_if_not_installed("units")
  in_unit <- function(unit) {
    function(x) units::set_units(x, unit, mode = "standard")
  }
  expect_same_meaning(in_unit("m"))
  metres <- by_column(in_unit("m"))
  mixed <- replace(metres, "b", list(in_unit("cm")(metres$b)))
  expect_refusal(fit_rows(mixed), "units \"m\", \"cm\"")
  expect_refusal(fit_rows(mixed, subset = 1:99), "units")
  apart <- foldmix(mixed, group_sign(2), 1)
  expect_length(predict(apart, mixed[2:1]), 500)
  expect_refusal(predict(apart, metres), "Convert")
  expect_refusal(update(apart$stack, metres), "Convert")
  expect_refusal(stack_chunks(list(mixed, metres), group_sign(2)), "Convert")
})
