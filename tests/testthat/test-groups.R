test_that("elements are distinct, orthogonal and closed under products", {
  for (group in small_groups()) {
    elements <- group_elements(group)
    key <- function(g) paste(round(g, 6) + 0, collapse = " ")
    keys <- vapply(elements, key, "")
    expect_length(unique(keys), group_order(group))
    expect_equal(elements[[1]], diag(group$dim))
    last <- elements[[length(elements)]]
    expect_equal(crossprod(last), diag(group$dim))
    expect_setequal(vapply(elements, function(g) key(last %*% g), ""), keys)
  }
})

test_that("the 32 crystal classes have the textbook orders and mirrors", {
  classes <- rbind(
    "1" = c(1, 0), "-1" = c(2, 0), "2" = c(2, 0), "m" = c(2, 1),
    "2/m" = c(4, 1),
    "222" = c(4, 0), "mm2" = c(4, 2), "mmm" = c(8, 3), "4" = c(4, 0),
    "-4" = c(4, 0), "4/m" = c(8, 1), "422" = c(8, 0), "4mm" = c(8, 4),
    "-42m" = c(8, 2), "4/mmm" = c(16, 5), "3" = c(3, 0), "-3" = c(6, 0),
    "32" = c(6, 0), "3m" = c(6, 3), "-3m" = c(12, 3), "6" = c(6, 0),
    "-6" = c(6, 1), "6/m" = c(12, 1), "622" = c(12, 0), "6mm" = c(12, 6),
    "-6m2" = c(12, 4), "6/mmm" = c(24, 7), "23" = c(12, 0), "m-3" = c(24, 3),
    "432" = c(24, 0), "-43m" = c(24, 6), "m-3m" = c(48, 9)
  )
  for (name in rownames(classes)) {
    elements <- group_elements(group_crystal(name))
    mirrors <- Filter(
      function(g) det(g) < 0 && abs(sum(diag(g)) - 1) < 1e-8, elements
    )
    expect_equal(
      c(length(elements), length(mirrors)), classes[name, ], label = name
    )
  }
  # On orientations a class stands for its Laue class, which has the inversion.
  for (name in rownames(classes)) {
    inverts <- vapply(group_elements(group_crystal(name)), function(g) {
      isTRUE(all.equal(g, -diag(3)))
    }, TRUE)
    expect_equal(
      group_crystal(name, "quaternion")$order,
      classes[[name, 1]] * (2 - any(inverts))
    )
  }
})

test_that("crystal symmetry acts on the right of an orientation", {
  cubic <- group_crystal("m-3m", "quaternion")
  rotation <- rows_to_rotations(euler_to_rows(c(10, 35, 70), "degrees"))[, , 1]
  g <- turn(4)
  apart <- function(other) {
    c(
      misorientation(
        rotations_to_rows(rotation), rotations_to_rows(other), cubic, "degrees"
      )
    )
  }
  expect_lt(apart(rotation %*% g), 1e-5)
  expect_gt(apart(g %*% rotation), 5)
})

test_that("generators typed to four decimals give the exact group", {
  exact <- group_elements(group_platonic("icosahedral", TRUE))
  rounded <- group_generate(lapply(exact[2:5], round, 4))
  expect_equal(group_order(rounded), 120)
  expect_equal(
    molien(rounded, 12), molien(group_platonic("icosahedral", TRUE), 12)
  )
  third <- group_generate(matrix(c(-0.5, 0.8660, -0.8660, -0.5), 2))
  expect_equal(group_elements(third)[[2]][2, 1], sqrt(3) / 2, tolerance = 1e-13)
})

test_that("bad generators and sizes are refused with their cause", {
  one_radian <- matrix(c(cos(1), sin(1), -sin(1), cos(1)), 2)
  expect_refusal(group_generate(matrix(c(1, 1, 0, 1), 2)), "not orthogonal")
  expect_refusal(group_generate(one_radian), "do not close")
  expect_refusal(group_generate(round(one_radian, 4)), "do not close")
  expect_refusal(
    group_generate(list(turn(4), turn(5, c(1, 0, 0)))), "do not close"
  )
  expect_refusal(group_generate(list(diag(2), diag(3))), "same size")
  expect_refusal(group_elements(group_perm(12)), "too many to list")
  expect_refusal(group_wreath(4, 3, 2), "divide")
  expect_refusal(group_wreath(10, 2, 6), "limit")
  expect_refusal(group_sign(0), "`d`")
  expect_refusal(group_perm(1000), "limit")
})

test_that("a damaged group gives an error, not a crash", {
  group <- group_platonic("octahedral")
  group$dim <- 5L
  expect_refusal(fold(1:5, group), "damaged: its `[a-z]+` does not fit")
})
