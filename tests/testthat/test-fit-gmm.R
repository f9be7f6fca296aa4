test_that("the simplex step equals quadprog's", {
  skip_if_not_installed("quadprog")
  set.seed(1)
  for (trial in 1:100) {
    k <- sample(2:7, 1)
    atoms <- matrix(rnorm(8 * k), 8)
    target <- if (trial %% 2 == 0) {
      rnorm(8)
    } else {
      atoms %*% proportions(rexp(k)) + rnorm(8, sd = 0.1)
    }
    peer <- quadprog::solve.QP(
      crossprod(atoms), crossprod(atoms, target), cbind(1, diag(k)),
      c(1, numeric(k)), meq = 1
    )
    expect_equal(
      cpp_simplex_weights(atoms, target), peer$solution, tolerance = 1e-8
    )
  }
})

test_that("interior weights are not the unconstrained ones renormalised", {
  expect_equal(cpp_simplex_weights(diag(2), c(1, 0.5)), c(0.75, 0.25))
})

test_that("all solvers reach the same optimum and keep their traces", {
  for (solver in c("alternating", "minibatch")) {
    fit <- seeded(
      1,
      foldmix(
        square_rows, square_truth$group, 2, control = list(solver = solver)
      )
    )
    expect_equal(coef(fit), coef(square_gmm), tolerance = 1e-5)
    expect_equal(fit$trace$stage[1], sub("minib", "mini-b", solver))
  }
  expect_named(
    square_gmm$trace, c("stage", "criterion", "gradient", "step", "active")
  )
  descent <- seeded(
    1, foldmix(square_rows, square_truth$group, 2, weighting = "sample")
  )$trace
  expect_all(diff(descent$criterion) <= 0)
})

test_that("mini-batches alone come close to the optimum", {
  problem <- problem_of(square_gmm)
  start <- cpp_move(
    problem, square_gmm$estimate$state,
    square_gmm$inference$chart %*% c(0.1, rep(0.3, 6))
  )
  reached <- cpp_minibatch(problem, start, list(x = square_rows), 256L, 1L)
  expect_lt(reached$value, square_gmm$estimate$value + 2)
})

test_that("every weighting recovers the mixture, with its own sandwich", {
  fits <- lapply(c("sample", "hac", "identity"), function(weighting) {
    seeded(
      2, foldmix(square_rows, square_truth$group, 2, weighting = weighting)
    )
  })
  for (fit in fits) {
    expect_recovers(fit, square_truth)
    expect_gt(j_test(fit)$p.value, 1e-3)
  }
  expect_gt(sum(diag(vcov(fits[[3]]))), sum(diag(vcov(fits[[1]]))))
  ridged <- seeded(
    2, foldmix(square_rows, square_truth$group, 2, control = list(ridge = 0.1))
  )
  expect_recovers(ridged, square_truth)
  expect_false(isTRUE(all.equal(coef(ridged), coef(square_gmm))))
})

test_that("a poor start is rescued and a failed solve is reported", {
  poor <- folded_mixture(
    square_truth$group, c(0.5, 0.5), rbind(c(0.3, 1), c(5, 7)), 2
  )
  expect_recovers(
    foldmix(square_rows, square_truth$group, 2, start = poor), square_truth
  )
  expect_caution(
    foldmix(
      square_rows, square_truth$group, 2, weighting = "identity",
      control = list(max_iterations = 1)
    ),
    "before it converged"
  )
  expect_refusal(
    foldmix(square_rows, square_truth$group, 3, start = poor), "`start` has 2"
  )
})

test_that("one step is efficient from a good start, and warns from a bad one", {
  rough <- seeded(3, foldmix(square_rows[1:600, ], square_truth$group, 2))
  expect_near(
    coef(one_step(square_rows, rough)), coef(square_gmm),
    0.5 * sqrt(diag(vcov(square_gmm)))
  )
  far <- folded_mixture(group_sign(1), 1, 3.8, 1)
  expect_match(
    capture_warnings(one_step(seeded(4, rnorm(5000, 3)), far)),
    "too far from the optimum", all = FALSE
  )
})

test_that("hundreds of moments in many columns do not reject a true model", {
  set.seed(1)
  truth <- folded_mixture(
    group_perm(5), c(0.5, 0.5), rbind(c(-4, -1, 0, 2, 5), c(-2, 1, 3, 4, 7)),
    sd = 0.5
  )
  fit <- foldmix(rfoldmix(3000, truth), truth$group, 2, degree = 12)
  expect_equal(fit$weighting, "model")
  expect_gt(j_test(fit)$p.value, 0.001)
  expect_lt(mixture_dist(fit, truth), 0.1)
})

test_that("a component where many mirrors meet is fitted, with a note", {
  set.seed(1)
  truth <- folded_mixture(
    group_dihedral(12), c(0.6, 0.4), rbind(c(7, 1), c(0, 0)), sd = 0.7
  )
  fit <- suppressWarnings(foldmix(rfoldmix(5000, truth), truth$group, 2))
  expect_near(fit$mixture$mean[1, ], c(7, 1), 0.1)
  expect_near(fit$mixture$prop, truth$prop, 0.03)
  expect_match(fit$notes, "component 2 lies (on|near) a mirror", all = FALSE)
})

test_that("long signals are told which noise their moments can fit", {
  set.seed(1)
  truth <- folded_mixture(
    group_shift(14), c(0.5, 0.5), random_rows(2, group_shift(14)), sd = 0.5
  )
  x <- rfoldmix(5000, truth)
  expect_caution(foldmix(x, truth$group, 2, method = "gmm"), "white noise")
  expect_refusal(foldmix(x, truth$group, 3, method = "gmm"), "white noise")
  for (family in list(spherical, fold_gaussian(equal = TRUE))) {
    expect_silent(fit <- foldmix(x, truth$group, 2, family, "gmm"))
    expect_lt(mixture_dist(fit, truth), 0.5)
  }
})
