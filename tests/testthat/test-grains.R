cubic <- group_crystal("m-3m", "quaternion")
square <- expand.grid(x = 0.3 * 1:12, y = 0.3 * 1:9)
hexagonal <- transform(
  expand.grid(x = 1:12, y = 1:9), x = x + y %% 2 / 2,
  y = round(y * sqrt(0.75), 3)
)

nearest_pairs <- function(places) {
  gaps <- as.matrix(dist(places))
  found <- which(gaps < 1.01 * min(gaps[gaps > 0]) & upper.tri(gaps), TRUE)
  unname(found[order(found[, 1], found[, 2]), ])
}

test_that("neighbours are the nearest points, in any order and with holes", {
  turned <- setNames(hexagonal, c("y", "x"))
  layers <- expand.grid(x = 1:4, y = 1:5, Z = 1:3)
  set.seed(1)
  for (grid in list(square, hexagonal, turned, layers, square[1:12, ])) {
    some <- grid[sample(nrow(grid), 0.85 * nrow(grid)), ]
    expect_equal(ebsd_neighbours(grid), nearest_pairs(grid))
    expect_equal(ebsd_neighbours(some), nearest_pairs(some))
  }
  side <- square$x > 2
  expect_equal(nrow(ebsd_neighbours(square, across = side)), 9)
  expect_equal(nrow(ebsd_neighbours(square[1, ])), 0)
  expect_refusal(
    ebsd_neighbours(data.frame(x = runif(99), y = runif(99))), "grid"
  )
  expect_refusal(ebsd_neighbours(square[c(1:20, 3), ]), "Row 21")
  expect_refusal(ebsd_neighbours(square["x"]), "`y`")
  expect_refusal(ebsd_neighbours(square, across = 1:3), "108 rows")
})

test_that("grains are the connected parts of small misorientations", {
  set.seed(1)
  scan <- hexagonal
  means <- as_directions(matrix(rnorm(12), 3))
  truth <- folded_mixture(cubic, c(0.5, 0.3, 0.2), means, kappa = 1000)
  scan$orientation <- rfoldmix(108, truth)
  scan$phase <- factor(ifelse(scan$x > 9, "b", "a"))
  scan$phase[5] <- NA
  scan$orientation[9, ] <- NA
  grain <- ebsd_grains(scan, 8, list(b = cubic, a = cubic))
  expect_equal(which(is.na(grain)), c(5, 9))
  expect_false(is.unsorted(-tabulate(grain)))
  known <- scan[-c(5, 9), ]
  joined <- as.matrix(dist(known[1:2])) < 1.1 &
    outer(known$phase, known$phase, `==`) &
    misorientation(known$orientation, known$orientation, cubic, "degrees") < 8
  parts <- cutree(hclust(as.dist(1 - joined), "single"), h = 0.5)
  expect_equal(
    as.integer(factor(grain, unique(grain)))[-c(5, 9)], unname(parts)
  )
  expect_equal(ebsd_grains(scan, 8, cubic), grain)
  expect_refusal(ebsd_grains(scan), "`groups`")
  expect_refusal(ebsd_grains(scan, 8, list(a = cubic)), "none named \"b\"")
  fit <- quietly(foldmix(
    scan$orientation[-5, ], cubic, 3, fold_vmf(), cluster = grain[-5]
  ))
  expect_equal(fit$inference$clusters$count, nlevels(grain))
})

test_that("the grains of a titanium scan are those that came with it", {
  skip_if_not_installed("mclust")
  scan <- shared_data("titanium.csv")
  scan$orientation <- euler_to_rows(scan[1:3], "degrees")
  grain <- ebsd_grains(scan, groups = group_crystal("6/mmm", "quaternion"))
  expect_gt(mclust::adjustedRandIndex(grain, scan$grainId), 0.95)
})
