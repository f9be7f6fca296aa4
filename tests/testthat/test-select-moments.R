line_rows <- seeded(1, rfoldmix(5000, line_truth))
rich_fit <- seeded(1, foldmix(line_rows, group_sign(1), 2, degree = 20))

test_that("each greedy step takes the best block within the budget", {
  judge <- block_judge(rich_fit)
  for (criterion in c("trace", "singular")) {
    path <- select_moments(rich_fit, budget = 7, criterion = criterion)$table
    expect_equal(path$moments, 5:7)
    merits <- vapply(
      seq(10, 20, 2),
      function(m) judge$merit(paste("degree", c(seq(0, 8, 2), m)))[[criterion]],
      1
    )
    expect_equal(
      path[[criterion]][2],
      if (criterion == "trace") min(merits) else max(merits)
    )
  }
  expect_refusal(select_moments(rich_fit, budget = 3), "at least 5")
})

test_that("the criterion rewards valid moments, and its choice can be fitted", {
  chosen <- select_moments(rich_fit, budget = 8)
  expect_equal(
    chosen$table$gmm_ic, chosen$table$J - log(5000) * chosen$table$df
  )
  expect_equal(nrow(chosen$blocks), 8)
  fit <- seeded(2, foldmix(line_rows, group_sign(1), 2, degree = chosen))
  expect_equal(j_test(fit)$parameter, c(df = 3))
  expect_near(
    j_test(fit)$statistic * fit$inference$excess, chosen$table$J[4], 0.3
  )
  expect_output(print(chosen), "minimal stack")
})
