random_mixture <- function(k, group, prop = rep(1 / k, k)) {
  folded_mixture(group, prop, random_rows(k, group), sd = runif(k, 0.5, 1))
}

test_that("the bottleneck distance is the best of all matchings", {
  set.seed(1)
  for (group in small_groups()) {
    k <- sample(2:5, 1)
    a <- random_mixture(k, group)
    b <- random_mixture(k, group)
    cost <- orbit_dist(a$mean, b$mean, group)
    longest <- function(matching) max(cost[cbind(seq_len(k), matching)])
    found <- mixture_dist(a, b)
    hausdorff <- max(apply(cost, 1, min), apply(cost, 2, min))
    expect_equal(c(found), min(vapply(permutations(k), longest, 1)))
    expect_equal(longest(attr(found, "matching")), c(found))
    expect_equal(mixture_dist(a, b, "hausdorff"), hausdorff)
    expect_equal(attr(found, "equals_hausdorff"), c(found) == hausdorff)
    expect_equal(mixture_dist(a, b, "winf"), c(found))
  }
})

test_that("Hausdorff does not bound the bottleneck distance", {
  on_line <- function(mean) {
    folded_mixture(group_trivial(1), proportions(mean^0), mean, 1)
  }
  expect_equal(
    mixture_dist(on_line(c(0, 0, 10)), on_line(c(0, 10, 10)), "hausdorff"), 0
  )
  expect_equal(c(mixture_dist(on_line(c(0, 0, 10)), on_line(c(0, 10, 10)))), 10)
  expect_equal(c(mixture_dist(on_line(c(0, 2)), on_line(c(1, 1)))), 1)
})

test_that("W-infinity is the least threshold that lpSolve can meet", {
  skip_if_not_installed("lpSolve")
  set.seed(2)
  group <- group_dihedral(3)
  for (trial in 1:25) {
    k <- sample(2:6, 2, TRUE)
    a <- random_mixture(k[1], group, proportions(rexp(k[1])))
    b <- random_mixture(k[2], group, proportions(rexp(k[2])))
    cost <- orbit_dist(a$mean, b$mean, group)
    feasible <- Filter(function(threshold) {
      lpSolve::lp.transport(
        1 * (cost > threshold), "min", rep("=", k[1]), a$prop, rep("=", k[2]),
        b$prop,
        integers = NULL
      )$objval < 1e-9
    }, cost)
    expect_equal(mixture_dist(a, b, "winf"), min(feasible))
  }
})

test_that("all three distances obey the triangle inequality, with scales too", {
  set.seed(3)
  for (trial in 1:20) {
    m <- replicate(3, random_mixture(3, group_perm(3)), simplify = FALSE)
    for (type in c("bottleneck", "hausdorff", "winf")) {
      d <- function(i, j) {
        c(mixture_dist(m[[i]], m[[j]], type, scales = trial > 10))
      }
      expect_equal(d(1, 2), d(2, 1))
      expect_lte(d(1, 3), d(1, 2) + d(2, 3) + 1e-12)
    }
  }
})

test_that("one element must align both a mean and its covariance", {
  tilted <- function(rho) {
    folded_mixture(
      group_sign(2), 1, c(0.1, 5), cov = matrix(c(1, rho, rho, 1), 2)
    )
  }
  expect_equal(c(mixture_dist(tilted(0.9), tilted(-0.9))), 0)
  expect_equal(c(mixture_dist(tilted(0.9), tilted(-0.9), scales = TRUE)), 0.2)
})

test_that("aligning a fit moves its coefficients, covariance and intervals", {
  reference <- square_fit$mixture
  reference$mean <- rbind(-rev(reference$mean[2, ]), reference$mean[1, ])
  aligned <- align_mixture(square_fit, reference)
  expect_equal(aligned$mixture$mean, reference$mean)
  from <- c(2, 1, 6, 5, 3, 4, 8, 7)
  signs <- c(1, 1, -1, -1, 1, 1, 1, 1)
  expect_equal(
    coef(aligned), signs * coef(square_fit)[from], ignore_attr = TRUE
  )
  expect_equal(
    vcov(aligned), outer(signs, signs) * vcov(square_fit)[from, from],
    ignore_attr = TRUE
  )
  expect_near(confint(aligned, type = "profile"), confint(aligned), 0.002)
  expect_equal(predict(aligned), 3 - predict(square_fit))
})
