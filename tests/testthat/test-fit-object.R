# The stack whose moments are exactly those of `truth`.
exact_stack <- function(truth, degree) {
  stack <- invariant_stack(rfoldmix(5000, truth), truth$group, degree)
  problem <- stack_problem(stack, spherical)
  state <- state_of(truth, problem)
  stack$summary$mean <- drop(cpp_atoms(problem, state) %*% state$weights)
  stack
}

test_that("exact moments give back the mixture, with no gauge to fix", {
  set.seed(1)
  fit <- foldmix(exact_stack(square_truth, 12), k = 2)
  expect_equal(
    fit$mixture[c("prop", "mean", "cov")],
    square_truth[c("prop", "mean", "cov")], tolerance = 1e-6
  )
  expect_equal(qr(diagnose(fit)$information)$rank, 7)
})

test_that("a vanishing weight is dropped and a collision is merged", {
  set.seed(2)
  stack <- exact_stack(folded_mixture(group_sign(1), 1, 3, 1), 14)
  job <- read_arguments(foldmix_frame(stack, k = 1), NULL)
  single <- estimate_mixture(job$data, job$model, 1, job$options)
  finish <- function(prop, mean) {
    mixture <- folded_mixture(group_sign(1), prop, mean, 1)
    state <- state_of(mixture, new_problem(job$model))
    estimate <- revise(single, state = state, strata = NULL)
    solution <- list(state = state, value = 0)
    problem <- moment_problem(estimate, job$model, NULL)
    finish_fit(job, settle(estimate, solution, problem, job$model, job$options))
  }
  expect_caution(
    dropped <- finish(c(1, 0), c(3, 7)), "no weight and was dropped"
  )
  expect_caution(merged <- finish(c(0.5, 0.5), c(2.999, 3.001)), "was merged")
  expect_equal(coef(dropped), c("mean[1,1]" = 3, "sd[1]" = 1), tolerance = 1e-6)
  expect_equal(coef(merged), coef(dropped), tolerance = 1e-6)
})

test_that("too many components never give a silent or narrow answer", {
  set.seed(3)
  for (trial in 1:15) {
    fit <- suppressWarnings(foldmix(rnorm(1000, 4), group_sign(1), 2))
    expect_gt(length(fit$notes), 0)
    expect_all(!is.na(suppressWarnings(summary(fit))$coefficients))
  }
})

test_that("a mean on a mirror is found there, and can be pinned", {
  set.seed(4)
  truth <- folded_mixture(
    group_perm(2), c(0.6, 0.4), rbind(c(1, 1), c(2, 6)), 0.5
  )
  found <- foldmix(exact_stack(truth, 7), k = 2, family = spherical)
  expect_equal(diff(found$mixture$mean[1, ]), 0)
  expect_match(found$notes, "component 1 lies on a mirror", all = FALSE)
  expect_gt(vcov(found)[3, 3], 1e-3)
  for (method in c("gmm", "ml")) {
    pinned <- foldmix(
      rfoldmix(5000, truth), truth$group, 2, spherical, method, pin = 1
    )
    expect_equal(diff(pinned$mixture$mean[1, ]), 0)
    expect_length(pinned$notes, 0)
    expect_near(vcov(pinned)[3, 3] / (0.25 / 2 / 3000), 1, 0.2)
    expect_equal(attr(logLik(pinned), "df"), 6)
  }
  expect_refusal(
    foldmix(rnorm(100), group_trivial(1), 1, pin = 1), "no further mirror"
  )
})
