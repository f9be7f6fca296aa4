test_that("counts of mixtures equal brute force", {
  points <- as.matrix(expand.grid(-1:1, -1:1))
  for (group in list(
    group_sign(2), group_perm(2), group_signed_perm(2), group_cyclic(4)
  )) {
    orbit <- as.integer(
      factor(apply(round(fold(points, group), 8) + 0, 1, toString))
    )
    for (k in 1:3) {
      tuples <- as.matrix(expand.grid(rep(list(seq_len(9)), k)))
      mixtures <- apply(tuples, 1, function(tuple) toString(sort(orbit[tuple])))
      distinct <- apply(tuples, 1, function(tuple) !anyDuplicated(orbit[tuple]))
      counts <- count_mixtures(group, k, points)
      expect_equal(counts$orbits, max(orbit))
      expect_equal(counts$mixtures, length(unique(mixtures)))
      expect_equal(counts$distinct, length(unique(mixtures[distinct])))
      expect_equal(counts$tuples, group$order^k * factorial(k))
      for (i in round(seq(1, nrow(tuples), length.out = 7))) {
        chosen <- points[tuples[i, ], , drop = FALSE]
        expect_equal(
          count_mixtures(group, k, points, chosen)$tuples,
          sum(mixtures == mixtures[i])
        )
      }
    }
  }
})

test_that("a set that the group does not preserve is refused", {
  expect_refusal(count_mixtures(group_sign(1), 2, 0:2), "every image")
})
