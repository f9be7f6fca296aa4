test_that("an unknown law is refused, in R and in the core", {
  x <- seeded(1, rnorm(100, 3))
  made_up <- list(
    structure(list(kind = "gamma", equal = FALSE), class = "foldmix_family"),
    new_law("gamma", FALSE), revise(fold_gaussian(), kind = "gamma")
  )
  for (law in made_up) {
    expect_refusal(foldmix(x, group_sign(1), 1, law), "unknown kind \"gamma\"")
  }
})

test_that("the numerical M-step climbs to the exact one's optimum", {
  x <- seeded(2, rfoldmix(600, line_truth))
  normal <- function(x, mean, shape) dnorm(x, mean, shape[["scale"]])
  for (equal in c(FALSE, TRUE)) {
    fit <- function(law) seeded(3, foldmix(x, group_sign(1), 2, law, "ml"))
    exact <- fit(fold_gaussian(equal = equal))
    problem <- problem_of(fit(fold_family(density = normal, equal = equal)))
    climbed <- cpp_em(
      problem, state_of(line_truth, problem), problem$rows, 100L, 1e-6
    )
    expect_near(
      describe_state(problem, climbed$state)$natural, coef(exact), 2e-3
    )
  }
})

test_that("the default density is the brute-force average over the group", {
  mixture <- folded_mixture(group_cyclic(3), 1, c(0.6, 0.8), kappa = 7)
  x <- angles_to_rows(seq(0, 350, 10), "degrees")
  images <- vapply(group_elements(mixture$group), function(g) {
    exp(7 * x %*% g %*% mixture$mean[1, ]) / (2 * pi * besselI(7, 0))
  }, numeric(36))
  expect_equal(dfoldmix(x, mixture), rowMeans(images))
})

test_that("a stage's object gains no field after it is made", {
  expect_error(revise(square_fit$estimate, unheard_of = 1), "names")
  expect_named(square_fit$control, names(formals(foldmix_control)))
})
