test_that("signed permutations need degree 2d to separate orbits", {
  for (d in 1:4) {
    expect_equal(stack_design(group_signed_perm(d), 1)$separates, 2 * d)
  }
})

test_that("degrees 2 and m identify one mean with known noise, not a mixture", {
  known <- fold_gaussian(sd = 1)
  expect_equal(stack_design(group_dihedral(5), 1, known)$identifies, 5)
  expect_gt(stack_design(group_dihedral(5), 2, known)$identifies, 5)
})

test_that("k normals on the line need 3k - 1 moments", {
  for (k in 1:3) {
    expect_equal(stack_design(group_trivial(1), k)$identifies, 3 * k - 1)
    expect_equal(stack_design(group_sign(1), k)$identifies, 2 * (3 * k - 1))
  }
  expect_equal(stack_design(group_cyclic(3), 1, fold_vmf())$identifies, 3)
})

test_that("the budget omits the constant, and says what is out of reach", {
  design <- stack_design(group_perm(3), 2, spherical)
  expect_equal(
    design$table$total, cumsum(molien(group_perm(3), nrow(design$table))[-1])
  )
  expect_output(
    print(stack_design(group_signed_perm(20), 2)), "beyond the limits"
  )
})

test_that("orders and degrees hold near a mirror and for many components", {
  line <- group_sign(1)
  for (mean in c(0.05, 1e-3)) {
    expect_all(flatness_order(folded_mixture(line, 1, mean, 1))$order == 1)
  }
  # One even moment for each of the 3 k - 1 parameters.
  for (k in c(2, 7, 9)) {
    expect_equal(stack_design(line, k)$identifies, 2 * (3 * k - 1))
  }
})
