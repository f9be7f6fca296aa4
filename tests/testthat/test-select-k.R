test_that("every rule finds k, and the residual never rises", {
  set.seed(1)
  for (rule in c("threshold", "j_test", "bic", "icl")) {
    chosen <- select_k(square_rows, square_truth$group, 1:4, rule = rule)
    expect_equal(chosen$k, 2)
    expect_all(diff(chosen$table$residual) <= 0)
  }
  expect_equal(chosen$margin, chosen$table$residual[1])
  expect_recovers(chosen$fit, square_truth)
  expect_output(print(chosen), "components: 2, by ICL")
  expect_equal(select_k(abs(rnorm(5000, 0.5)), group_sign(1))$k, 1)
})

test_that("the choice does not depend on units, and its fit can be updated", {
  choose <- function(x) {
    seeded(2, select_k(x, square_truth$group, 1:3, rule = "threshold"))
  }
  expect_equal(
    choose(1e6 * square_rows)$table[1:2, ], choose(square_rows)$table[1:2, ],
    tolerance = 1e-4
  )
  fit <- select_k(square_rows, square_truth$group, 1:3, rule = "j_test")$fit
  expect_equal(update(fit, method = "ml")$k, 2)
  expect_equal(foldmix(square_rows, square_truth$group, 1:3)$selection$k, 2)
})

test_that("all k share one pass over the rows, and the fit takes one more", {
  passes <- 0
  count <- function() passes <<- passes + 1
  suppressMessages(
    trace(
      "fill_stack", as.call(list(count)), print = FALSE,
      where = asNamespace("foldmix")
    )
  )
  withr::defer(
    suppressMessages(untrace("fill_stack", where = asNamespace("foldmix")))
  )
  select_k(square_rows, square_truth$group, 1:4)
  expect_equal(passes, 2)
})

test_that("robust and long-run stacks serve", {
  set.seed(3)
  dirty <- rbind(square_rows, matrix(rnorm(200, sd = 1000), 100))
  expect_equal(select_k(dirty, square_truth$group, 1:4, robust = "taper")$k, 2)
  for (robust in c("mom", "catoni")) {
    expect_equal(
      select_k(square_rows, square_truth$group, 1:4, robust = robust)$k, 2
    )
  }
  series <- invariant_stack(
    3 + arima.sim(list(ar = 0.8), 5000, sd = 0.6), group_sign(1),
    weighting = "hac"
  )
  expect_equal(select_k(series, k = 1:3)$k, 1)
})

test_that("when no k fits the tumour it says so and recommends a small one", {
  set.seed(4)
  expect_caution(
    chosen <- select_k(tumour_data(), tumour_group, 1:6, rule = "threshold"),
    "No k fits exactly"
  )
  expect_true(chosen$k %in% 3:4)
  expect_lt(
    max(
      apply(
        orbit_dist(tumour_states, chosen$fit$mixture$mean, tumour_group), 1, min
      )
    ),
    0.1
  )
})

test_that("the rules treat thin margins and misfit as documented", {
  decide <- function(residual, p_value) {
    table <- data.frame(
      k = seq_along(residual), residual, misfit = residual, p_value,
      sound = TRUE, parameters = 3 * seq_along(residual)
    )
    apply_rule(table, "threshold", 0.1, list(tolerance = 0.25), 1e4)
  }
  expect_true(decide(c(0.5, 0.05), c(0, 0.5))$decisive)
  expect_match(
    decide(c(0.15, 0.05), c(0, 0.5))$notes, "margin over k = 1 is too small"
  )
  expect_equal(decide(c(0.9, 0.2, 0.15, 0.12), 0)$k, 2)
  expect_equal(decide(c(0.9, 0.2, 0.05, 0.04), 0)$k, 3)
  expect_equal(decide(c(2, 0.6, 0.5, 0.4), 0)$k, 2)
})

test_that("candidates beyond the stack are left out with a note", {
  chosen <- seeded(5, select_k(square_fit$stack, k = 1:8))
  expect_match(chosen$notes, "Left out k = .*8", all = FALSE)
})

test_that("the right k is found when too small a one fits nowhere near", {
  set.seed(1)
  for (group in list(group_sign(1), group_dihedral(3), group_cyclic(4))) {
    for (trial in 1:4) {
      means <- outer(c(2, 6, 11), rep(1, group$dim)) +
        runif(3 * group$dim, 0, 1.5)
      truth <- folded_mixture(group, rep(1 / 3, 3), means, runif(3, 0.3, 0.6))
      x <- rfoldmix(2000, truth)
      chosen <- suppressWarnings(select_k(x, group, 1:3))
      expect_equal(chosen$k, 3)
      expect_lt(chosen$table$p_value[1], 1e-4)
    }
  }
})

test_that("outliers within the taper's reach do not add a component", {
  set.seed(1)
  for (trial in 1:8) {
    x <- c(rfoldmix(4750, line_truth), rnorm(250, sd = 100))
    chosen <- quietly(
      select_k(x, line_truth$group, 1:3, spherical, robust = "taper")
    )
    expect_equal(chosen$k, 2)
  }
})

test_that("a choice that fails its own test is not called decisive", {
  table <- data.frame(
    k = 1:2, residual = c(0.6, 0.4), p_value = c(3e-4, 0.04), sound = TRUE
  )
  chosen <- apply_rule(table, "threshold", 0.8, list(), 50)
  expect_equal(chosen$k, 1)
  expect_false(chosen$decisive)
  expect_match(chosen$notes, "fails its own test")
})

test_that("the table counts all that a pin takes away", {
  set.seed(1)
  x <- matrix(rnorm(900, c(0, 0, 4)), ncol = 3)
  fit <- foldmix(x, group_antipodal(3), 1:3, spherical, pin = 1)
  expect_equal(fit$selection$table$parameters, c(1, 6, 11))
  expect_equal(fit$selection$table$bic[fit$k], BIC(fit))
})
