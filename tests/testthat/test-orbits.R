test_that("fold() gives one member of the orbit, whichever it is given", {
  set.seed(1)
  for (group in small_groups()) {
    # Small whole numbers put many rows on mirrors and on the domain's edge.
    x <- rbind(random_rows(15, group), round(random_rows(15, group)))
    folded <- fold(x, group)
    expect_equal(fold(scramble(x, group), group), folded, label = group$name)
    gaps <- vapply(
      1:30, function(i) brute_distance(x[i, ], folded[i, ], group), 1
    )
    expect_near(gaps, 0, 1e-12)
  }
})

test_that("every fast alignment agrees with enumeration", {
  set.seed(2)
  for (group in small_groups()) {
    a <- random_rows(6, group)
    b <- random_rows(6, group)
    brute <- outer(
      1:6, 1:6, Vectorize(function(i, j) brute_distance(a[i, ], b[j, ], group))
    )
    expect_equal(orbit_dist(a, b, group), brute, label = group$name)
    expect_equal(orbit_dist(a, b, group, paired = TRUE), diag(brute))
  }
})

test_that("the orbit distance is a metric", {
  set.seed(3)
  for (group in small_groups()) {
    x <- random_rows(12, group)
    d <- orbit_dist(x, x, group)
    expect_equal(d, t(d))
    expect_near(diag(d), 0, 1e-12)
    for (via in 1:12) {
      expect_all(d <= outer(d[, via], d[via, ], `+`) + 1e-12)
    }
  }
})

test_that("huge groups need no enumeration", {
  set.seed(4)
  x <- rnorm(50)
  expect_equal(fold(x, group_perm(50)), sort(x))
  expect_equal(fold(x[1:20], group_signed_perm(20)), sort(abs(x[1:20])))
  blocks <- matrix(x, 2)
  expect_equal(
    c(orbit_dist(x, c(blocks[, sample(25)]), group_multisym(25, 2))), 0
  )
  rows <- matrix(rnorm(5000), 100)
  expect_length(invariant_stack(rows, group_perm(50), 4)$mean, 12)
})

test_that("a centre moves the mirror, and missing rows stay missing", {
  expect_equal(
    fold(c(0.2, NA, 0.9), group_sign(1), centre = 0.5), c(0.8, NA, 0.9)
  )
  expect_equal(c(orbit_dist(0.2, 0.75, group_sign(1), centre = 0.5)), 0.05)
  expect_refusal(fold(matrix(1:6, 2), group_sign(2)), "3 columns")
})
