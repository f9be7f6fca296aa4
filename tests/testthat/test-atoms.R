known <- fold_gaussian(sd = 0.5)
atom_truth <- folded_mixture(group_sign(1), c(0.6, 0.4), c(1, 4), 0.5)
atom_fit <- seeded(
  1, foldmix(rfoldmix(4000, atom_truth), group_sign(1), 2, known, degree = 14)
)

on_grid <- function(mean) {
  folded_mixture(group_sign(1), proportions(mean^0), mean, 0.5)
}

test_that("Frank-Wolfe reaches the optimum over a fine grid, within its gap", {
  set.seed(1)
  grid <- fit_atoms(atom_fit, candidates = on_grid(seq(0, 5.5, 0.02)))
  optimum <- 4000 * min(grid$table$residual)^2
  for (corrective in c(TRUE, FALSE)) {
    convex <- fit_atoms(
      atom_fit, tolerance = if (corrective) 0.01 else 1, max_iterations = 5000,
      corrective = corrective
    )
    expect_true(convex$converged)
    expect_true(
      all(convex$trace$criterion - convex$trace$gap <= optimum + 1e-6)
    )
    expect_near(4000 * convex$residual^2, optimum, convex$gap + 0.1)
    expect_lte(convex$k, length(atom_fit$stack$mean) + 1)
    expect_near(
      sum(convex$mixture$prop[abs(convex$mixture$mean - 1) < 0.5]), 0.6, 0.04
    )
  }
  expect_output(print(convex), "duality gap")
})

test_that("Caratheodory's reduction keeps the point", {
  set.seed(2)
  for (d in 1:6) {
    atoms <- matrix(rnorm(d * 20), d)[, sample(20, 25, TRUE), drop = FALSE]
    weights <- proportions(rexp(25))
    reduced <- cpp_caratheodory(atoms, weights)
    expect_lte(sum(reduced > 0), d + 1)
    expect_all(reduced >= 0)
    expect_equal(rbind(atoms, 1) %*% reduced, rbind(atoms, 1) %*% weights)
  }
})

test_that("the face test picks the true candidates, or says that none do", {
  face <- fit_atoms(atom_fit, candidates = on_grid(c(5, 1, 2, 3, 4)))
  expect_true(face$passed)
  expect_equal(c(face$mixture$mean), c(1, 4))
  expect_false(fit_atoms(atom_fit, candidates = on_grid(c(2, 5)))$passed)
})

test_that("the certificate holds for known noise and fails on a small stack", {
  held <- certify(atom_fit)
  expect_true(held$holds)
  expect_gt(held$gap, 0)
  expect_equal(
    held$heights, rep(diagnose(atom_fit)$separation, 2), tolerance = 1e-3
  )
  expect_output(print(held), "numerical evidence only")
  small <- certify(atom_fit, degree = 2)
  expect_equal(small$table$holds[c(1, 5)], c(FALSE, FALSE))
  expect_gt(nrow(certify(atom_fit, degree = 0)$other_atoms), 0)
})

test_that("an empty affine hull gives no uniqueness when scales are free", {
  expect_equal(
    certify(square_fit)$table$holds, c(TRUE, TRUE, TRUE, TRUE, FALSE)
  )
})

test_that("the margin can be far below share times height", {
  set.seed(3)
  x <- rfoldmix(20000, folded_mixture(group_sign(1), c(0.5, 0.5), c(3, 4), 0.5))
  chosen <- select_k(x, group_sign(1), 1:2, known)
  expect_lt(
    chosen$margin,
    0.9 * min(chosen$fit$mixture$prop * certify(chosen$fit)$heights)
  )
})

test_that("atoms allow for the outliers of a tapered fit", {
  set.seed(1)
  x <- c(rfoldmix(5700, line_truth), runif(300, 100, 1000))
  fit <- foldmix(x, line_truth$group, 2, robust = "taper")
  atoms <- fit_atoms(fit, candidates = line_truth)
  expect_true(atoms$passed)
  expect_near(atoms$mixture$prop, line_truth$prop, 0.03)
})
