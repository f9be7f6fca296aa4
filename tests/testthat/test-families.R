# A problem on the given family with no fitting, and a state near the mixture.
# With `pure` its features are windows, with powers up to that degree.
moment_problem <- function(mixture, family, degree, taper, pure = NULL) {
  group <- mixture$group
  stack <- invariant_stack(
    rfoldmix(2000, mixture), group, degree, taper, family = family
  )
  problem <- stack_problem(stack, family)
  if (!is.null(pure)) {
    model <- c(problem[c("group", "family", "space")], robust = "none")
    state <- state_of(mixture, problem)
    windows <- place_windows(list(model = model, states = list(state)))
    spare <- support_of(family)$angular
    used <- window_exponents(group$dim - spare, degree, pure)
    windows$exponents <- cbind(used, if (spare) 0L)
    stack$features <- window_features(NULL, model, windows)
    problem <- new_problem(model, features = stack$features)
  }
  list(problem = problem, state = state_of(mixture, problem), stack = stack)
}

moment_cases <- function() {
  two <- function(group, ...) {
    means <- random_rows(2, group)
    if ("kappa" %in% ...names()) means <- means / sqrt(rowSums(means^2))
    folded_mixture(group, c(0.6, 0.4), means, ...)
  }
  paired <- group_product(group_perm(2), group_sign(1), group_trivial(1))
  tilted <- list(matrix(c(1, 0.4, 0.4, 0.5), 2), diag(c(0.3, 0.8)))
  list(
    list(two(group_sign(2), cov = tilted), fold_gaussian(), 6, 1),
    list(two(group_sign(2), cov = tilted), fold_gaussian("full"), 6, c(0.5, 3)),
    list(two(group_perm(2), cov = tilted), fold_gaussian("diagonal"), 5, 1),
    list(two(group_perm(3), sd = 0.6), fold_gaussian(), 4, 0),
    list(two(group_perm(3), sd = 0.6), fold_gaussian("spherical", TRUE), 4, 1),
    list(two(group_cyclic(3), sd = 0.6), fold_gaussian(sd = c(0.5, 0.7)), 6, 1),
    list(two(group_trivial(2), cov = tilted), fold_gaussian(), 4, 1.5),
    list(two(group_shift(14), sd = 0.6), fold_gaussian(), 3, 0),
    list(two(group_sign(9), sd = 0.6), fold_gaussian(), 4, 0.3),
    list(two(group_perm(6), sd = 0.6), fold_gaussian(), 7, 0.5),
    list(two(group_sign(3), sd = 0.6), fold_gaussian(), 2, 0, 4),
    list(two(group_sign(2), cov = tilted), fold_gaussian("full"), 2, 0, 3),
    list(two(group_trivial(2), cov = tilted), fold_gaussian(), 3, 0, 3),
    list(two(group_perm(3), sd = 0.6), fold_gaussian(), 2, 0, 2),
    list(two(paired, sd = 0.6), fold_gaussian(), 2, 0, 2),
    list(two(group_cyclic(3), kappa = c(3, 40)), fold_vmf(), 3, 0, 3),
    list(two(group_crystal("4"), kappa = c(3, 40)), fold_vmf(), 2, 0, 4),
    list(two(group_antipodal(4), kappa = c(30, 1e4)), fold_vmf(), 2, 0, 2),
    list(two(group_cyclic(3), kappa = c(3, 40)), fold_vmf(), 9, 0),
    list(two(group_crystal("4"), kappa = c(3, 40)), fold_vmf(), 6, 0),
    list(
      two(group_crystal("mmm", "quaternion"), kappa = c(3, 40)), fold_vmf(), 6,
      0
    )
  )
}

test_that("analytic derivatives of the stack mean equal numDeriv's", {
  skip_if_not_installed("numDeriv")
  set.seed(1)
  for (case in moment_cases()) {
    made <- do.call(moment_problem, case)
    chart <- cpp_chart(made$problem, made$state)
    mean_at <- function(step) {
      moved <- cpp_move(made$problem, made$state, chart %*% (step - 1))
      drop(cpp_atoms(made$problem, moved) %*% moved$weights)
    }
    expect_equal(
      cpp_jacobian(made$problem, made$state) %*% chart,
      numDeriv::jacobian(
        mean_at, rep(1, ncol(chart)), method.args = list(d = 1e-3, r = 2)
      ),
      tolerance = 1e-6
    )
  }
})

test_that("the model's mean and covariance are those of simulated rows", {
  set.seed(2)
  n <- 1e5
  for (case in moment_cases()) {
    made <- do.call(moment_problem, case)
    rows <- rfoldmix(n, describe_state(made$problem, made$state)$mixture)
    simulated <- cpp_summarise(made$stack$features, list(x = rows), FALSE, 2L)
    whitener <- cpp_whiten(
      cpp_model_covariance(made$problem, made$state), NULL, 0
    )
    misfit <- whitener %*% (
      simulated$mean - cpp_atoms(made$problem, made$state) %*%
        made$state$weights
    )
    expect_lt(n * sum(misfit^2), qchisq(0.9999, nrow(whitener)))
    whitened <- whitener %*% simulated$covariance %*% t(whitener)
    expect_lt(mean(abs(whitened - diag(nrow(whitener)))), 0.02)
  }
})

test_that("tapered moments equal numerical integrals", {
  set.seed(3)
  made <- moment_problem(line_truth, spherical, 12, 3)
  grid <- seq(-12, 12, 0.01)
  weights <- 0.01 * dfoldmix(grid, line_truth)
  values <- cpp_features(made$stack$features, list(x = matrix(grid)))
  exact <- cov.wt(values, weights, method = "ML")
  expect_equal(
    drop(cpp_atoms(made$problem, made$state) %*% made$state$weights),
    exact$center
  )
  expect_equal(cpp_model_covariance(made$problem, made$state), exact$cov)
})

test_that("each covariance form is fitted and named as documented", {
  set.seed(4)
  cov <- list(matrix(c(0.3, 0.1, 0.1, 0.2), 2), diag(c(0.2, 0.4)))
  truth <- folded_mixture(
    group_sign(2), c(0.6, 0.4), rbind(c(2, 2), c(5, 3)), cov = cov
  )
  x <- setNames(as.data.frame(rfoldmix(5000, truth)), c("a", "b"))
  for (method in c("gmm", "ml")) {
    fit <- function(...) foldmix(x, truth$group, 2, fold_gaussian(...), method)
    full <- fit("full")
    expect_near(full$mixture$cov, truth$cov, 0.04)
    expect_equal(
      names(coef(full))[c(1, 4, 7:9)],
      c("prop[1]", "mean[1,b]", "sd[1,a]", "sd[1,b]", "cor[1,a,b]")
    )
    expect_equal(fit()$mixture$cov[1, 2, ], c(0, 0))
    pooled <- fit("spherical", equal = TRUE)
    expect_equal(coef(pooled)[["sd[1]"]], coef(pooled)[["sd[2]"]])
    known <- fit(sd = 0.5)
    expect_equal(known$mixture$cov[, , 2], diag(0.25, 2))
    expect_length(coef(known), 6)
  }
  expect_refusal(
    foldmix(x, group_dihedral(5), 2, fold_gaussian("diagonal")), "no meaning"
  )
})
