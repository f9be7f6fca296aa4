test_that("the helpers can fail", {
  expect_success(expect_near(c(1, 2), c(1.1, 2.1), 0.2))
  for (actual in list(NULL, numeric(), c(1, NA), c(1, 3), c(1, 2, 1, 2), 1)) {
    expect_failure(expect_near(actual, c(1.1, 2.1), 0.2))
  }
  expect_failure(expect_near(1, NULL, 1))
  expect_failure(expect_all(NULL > 0))
})
