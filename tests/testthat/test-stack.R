square_group <- square_truth$group

test_that("a stack holds the mean and covariance of the tapered invariants", {
  stack <- invariant_stack(square_rows, square_group, 8, taper = 1)
  z <- square_rows / sqrt(mean(square_rows^2))
  features <- predict(invariant_basis(square_group, 8), z) *
    exp(-rowSums(z^2) / 2)
  expect_equal(stack$mean, colMeans(features))
  expect_equal(stack$cov, cov(features) * (1 - 1 / 3000))
  plain <- invariant_stack(square_rows, square_group, 4, taper = 0)
  expect_equal(names(plain$mean), invariant_basis(square_group, 4)$label[-1])
})

test_that("stacks merge and update to the stack of all rows", {
  whole <- invariant_stack(square_rows, square_group, 10)
  parts <- lapply(
    list(1:7, 8:1000, 1001:3000),
    function(i) invariant_stack(square_rows[i, ], like = whole)
  )
  expect_equal(do.call(c, parts)$summary, whole$summary, tolerance = 1e-12)
  grown <- update(merge(parts[[1]], parts[[2]]), square_rows[1001:3000, ])
  expect_equal(
    grown[c("n", "mean", "cov", "pilot")], whole[c("n", "mean", "cov", "pilot")]
  )
  expect_refusal(
    merge(whole, invariant_stack(square_rows[1:99, ], square_group, 10)),
    "share a basis"
  )
  expect_refusal(
    invariant_stack(square_rows, degree = 6, like = whole), "`degree` differs"
  )
  expect_refusal(
    invariant_stack(square_rows, group_sign(2), like = whole), "`group` differs"
  )
})

test_that("a fit from a stack equals the fit from its rows", {
  set.seed(1)
  from_stack <- foldmix(square_gmm$stack, k = 2)
  expect_equal(coef(from_stack), coef(square_gmm), tolerance = 1e-5)
  expect_equal(vcov(from_stack), vcov(square_gmm), tolerance = 1e-4)
  expect_equal(predict(from_stack, square_rows), predict(square_gmm))
  expect_refusal(predict(from_stack), "needs the rows")
  expect_refusal(
    foldmix(square_gmm$stack, k = 2, method = "ml"), "needs the rows"
  )
  higher <- invariant_stack(square_rows, square_group, 12)
  lower <- foldmix(higher, k = 2, degree = 8)
  expect_equal(
    coef(lower), coef(foldmix(square_rows, square_group, 2, degree = 8)),
    tolerance = 1e-5
  )
  expect_equal(
    select_k(invariant_stack(square_rows, square_group), k = 1:3)$k, 2
  )
})

test_that("the number of threads does not change a single bit", {
  x <- seeded(2, rfoldmix(70000, square_truth))
  for (method in c("gmm", "ml")) {
    fits <- lapply(1:2, function(threads) {
      seeded(
        3,
        foldmix(
          x, square_group, 2, method = method, control = list(threads = threads)
        )
      )
    })
    expect_identical(fits[[1]]$vcov, fits[[2]]$vcov)
    expect_identical(fits[[1]]$coefficients, fits[[2]]$coefficients)
  }
})

test_that("every kernel variant agrees with the portable one", {
  withr::defer(cpp_use_kernels(tested_kernels))
  set.seed(4)
  x <- rbind(square_rows[1:999, ], 1e200)
  weights <- rexp(1000)
  wide <- matrix(rnorm(600), 100)
  others <- lapply(list(group_sign(6), group_perm(6)), function(group) {
    folded_mixture(group, 1, 1:6, sd = 1)
  })
  problem <- problem_of(update(square_gmm, degree = 12))
  windows <- square_gmm$stack$features
  results <- lapply(cpp_kernel_names(), function(name) {
    cpp_use_kernels(name)
    list(
      cpp_summarise(problem$features, list(x = x), FALSE, 1L),
      cpp_summarise(problem$features, list(x = x, weights = weights), TRUE, 1L),
      cpp_summarise(windows, list(x = square_rows), FALSE, 1L),
      lapply(others, function(one) dfoldmix(wide, one, log = TRUE)),
      dfoldmix(square_rows, square_truth, log = TRUE),
      cpp_em(
        problem, square_gmm$estimate$state, list(x = square_rows), 1L, 1
      )$state,
      vapply(
        c(1, 500, 2000),
        function(i) cpp_all_finite(list(x = replace(x, i, NaN)), 1L), TRUE
      )
    )
  })
  for (result in results) {
    expect_equal(result, results[[length(results)]], tolerance = 1e-9)
  }
})

test_that("the long-run covariance equals the sandwich package's", {
  skip_if_not_installed("sandwich")
  set.seed(5)
  x <- 2 + arima.sim(list(ar = 0.6), 700)
  for (bandwidth in c(1, 7, 100)) {
    stack <- invariant_stack(
      x, group_sign(1), 6, 1, weighting = "hac",
      control = list(bandwidth = bandwidth)
    )
    z <- c(x) / sqrt(mean(x^2))
    features <- outer(z, c(0, 2, 4, 6), `^`) * exp(-z^2 / 2)
    expected <- sandwich::NeweyWest(
      lm(features ~ 1), lag = bandwidth - 1, prewhite = FALSE
    )
    expect_equal(stack$cov, 700 * expected, ignore_attr = TRUE)
  }
  automatic <- function(x) {
    invariant_stack(x, group_sign(1), 6, weighting = "hac")$bandwidth
  }
  expect_gt(automatic(x), 2 * automatic(sample(x)))
})

test_that("the pilot spans sorted and periodic rows", {
  x <- rep(c(1, 5), 8192 * 4)
  expect_near(mean(spread_sample(list(x = list(x)), 8192L)), 3, 0.05)
  expect_near(mean(spread_sample(list(x = list(sort(x))), 8192L)), 3, 0.05)
})

test_that("double matrices and columns are not copied", {
  skip_if_not(capabilities("profmem"))
  x <- seeded(6, rfoldmix(4e5, square_truth))
  for (data in list(x, as.data.frame(x))) {
    log <- withr::local_tempfile()
    Rprofmem(log, threshold = 1e6)
    foldmix(data, square_group, 2)
    Rprofmem(NULL)
    expect_length(grep("^[0-9]", readLines(log), value = TRUE), 0)
  }
})
