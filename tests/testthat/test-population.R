test_that("far from the mirror, local power is that of a z-test", {
  far <- folded_mixture(group_sign(1), 1, 8, 2)
  power <- local_power(far, c("mean[1,1]" = 0.2), n = c(100, 1000))$power
  shift <- 0.1 * sqrt(c(100, 1000))
  expect_near(
    power, pnorm(shift - qnorm(0.975)) + pnorm(-shift - qnorm(0.975)), 0.01
  )
  n <- local_power(far, c("mean[1,1]" = 0.2), power = 0.8)$n
  expect_near(n / (100 * (qnorm(0.975) + qnorm(0.8))^2), 1, 0.02)
})

test_that("a fit's power uses its own covariance and size", {
  found <- local_power(square_fit, c("sd[1]" = 0.02))
  expect_equal(found$ncp, 0.02^2 / vcov(square_fit)["sd[1]", "sd[1]"])
  expect_refusal(local_power(square_fit, c(rate = 1)), "named from")
  expect_refusal(
    local_power(square_fit, c("prop[1]" = 0.1, "prop[2]" = -0.1)), "separately"
  )
  expect_refusal(
    local_power(square_truth, c("sd[1]" = 0.02)), "one of `n` and `power`"
  )
})

test_that("the rate at the fold depends on what else is unknown", {
  at_zero <- folded_mixture(group_sign(1), 1, 0, 1)
  expect_equal(flatness_order(at_zero, fold_gaussian(sd = 1))$rate, -1 / 4)
  expect_equal(flatness_order(at_zero)$rate, c(-1 / 8, -1 / 4))
  expect_equal(flatness_order(square_truth)$order, rep(1, 8))
})

test_that("the rate depends on direction", {
  diagonal <- flatness_order(
    folded_mixture(group_perm(2), 1, c(1, 1), 1), spherical
  )
  expect_equal(diagonal$order, c(1, 2, 1))
  expect_equal(
    abs(attr(diagonal, "contrasts")[1:2, 2]), rep(sqrt(0.5), 2),
    ignore_attr = TRUE
  )
  expect_match(diagonal$direction[2], "across")
})
