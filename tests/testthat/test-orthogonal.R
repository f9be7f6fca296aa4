equal_truth <- folded_mixture(group_sign(1), c(0.6, 0.4), c(1, 3), 0.7)

test_that("an error in the learned noise matters only to second order", {
  x <- seeded(1, rfoldmix(50000, equal_truth))
  slope <- function(estimate, step) {
    (estimate(0.7 + step) - estimate(0.7 - step)) / (2 * step)
  }
  orthogonal <- function(sd) {
    coef(seeded(2, foldmix_orthogonal(x, group_sign(1), 2, function(rows) sd)))
  }
  plug_in <- function(sd) {
    coef(seeded(2, foldmix(x, group_sign(1), 2, fold_gaussian(sd = sd))))
  }
  expect_lt(
    max(abs(slope(orthogonal, 0.005))), 0.15 * max(abs(slope(plug_in, 0.005)))
  )
  bend <- function(step) {
    max(
      abs(orthogonal(0.7 + step) + orthogonal(0.7 - step) - 2 * orthogonal(0.7))
    )
  }
  expect_near(bend(0.02) / bend(0.01), 4, 0.5)
})

test_that("the built-in learner gives the joint fit and its errors", {
  set.seed(3)
  x <- rfoldmix(5000, equal_truth)
  fit <- foldmix_orthogonal(x, group_sign(1), 2)
  joint <- foldmix(x, group_sign(1), 2, fold_gaussian(equal = TRUE))
  errors <- sqrt(diag(vcov(joint)))[1:4]
  expect_near(coef(fit), coef(joint)[1:4], 0.5 * errors)
  expect_near(sqrt(diag(vcov(fit))) / errors, 1, 0.1)
  expect_output(print(summary(fit)), "orthogonal")
})

test_that("the learner sees every row but those of its fold", {
  x <- seeded(4, rfoldmix(400, equal_truth))
  seen <- list()
  foldmix_orthogonal(x, group_sign(1), 2, folds = 4, learner = function(rows) {
    seen[[length(seen) + 1]] <<- rows
    0.7
  })
  expect_equal(sort(unlist(lapply(seen, setdiff, x = x))), sort(x))
  expect_refusal(
    foldmix_orthogonal(x, group_sign(1), 2, function(rows) -1), "`learner`"
  )
})
