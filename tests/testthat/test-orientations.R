cubic <- group_crystal("m-3m", on = "quaternion")

test_that("Euler angles follow Bunge and every conversion comes back", {
  set.seed(1)
  about <- function(axis, degrees) turn(360 / degrees, diag(3)[axis, ])
  euler <- cbind(runif(50, 0, 360), runif(50, 0, 180), runif(50, 0, 360))
  q <- euler_to_rows(euler, "degrees")
  rotations <- rows_to_rotations(q)
  expect_equal(
    rotations[, , 1],
    about(3, euler[1, 1]) %*% about(1, euler[1, 2]) %*% about(3, euler[1, 3])
  )
  expect_equal(turn(4) %*% c(1, 0, 0), cbind(c(0, 1, 0)))
  expect_equal(
    rows_to_euler(rotations_to_rows(rotations), "degrees"), euler,
    ignore_attr = TRUE
  )
  expect_equal(euler_to_rows(euler * pi / 180, "radians"), q)
  expect_equal(
    c(rows_to_euler(euler_to_rows(c(20, 0, 30), "degrees"), "degrees")),
    c(50, 0, 0)
  )
  expect_equal(c(rotations_to_rows(diag(c(1, -1, -1)))), c(0, 1, 0, 0))
  expect_equal(
    rows_to_angles(angles_to_rows(c(30, NA, 200), "degrees"), "degrees"),
    c(30, NA, 200)
  )
  expect_refusal(euler_to_rows(euler), "`unit` is missing")
  expect_refusal(rotations_to_rows(-diag(3)), "not a rotation")
})

test_that("misorientation is the least angle over the cube's symmetries", {
  set.seed(2)
  q <- euler_to_rows(matrix(runif(6, 0, 180), 2), "degrees")
  r <- rows_to_rotations(q)
  angles <- vapply(group_elements(group_crystal("432")), function(g) {
    acos((sum(diag(crossprod(r[, , 1], r[, , 2] %*% g))) - 1) / 2)
  }, 1)
  expect_equal(c(misorientation(q[1, ], q[2, ], cubic, "radians")), min(angles))
})

test_that("directions are recovered in two, three and four columns", {
  set.seed(3)
  truths <- list(
    folded_mixture(
      group_cyclic(3), c(0.6, 0.4), angles_to_rows(c(10, 60), "degrees"),
      kappa = c(50, 100)
    ),
    folded_mixture(
      group_crystal("mmm"), c(0.6, 0.4),
      rbind(c(0.36, 0.48, 0.8), c(0.8, 0.48, 0.36)), kappa = 60
    ),
    folded_mixture(group_antipodal(3), 1, c(0.36, 0.48, 0.8), kappa = 1e6),
    folded_mixture(
      cubic, 1, euler_to_rows(c(10, 20, 5), "degrees"), kappa = 300
    )
  )
  for (truth in truths) {
    x <- rfoldmix(3000, truth)
    for (method in c("gmm", "ml")) {
      fit <- align_mixture(
        foldmix(x, truth$group, length(truth$prop), fold_vmf(), method), truth
      )
      expect_recovers(fit, truth)
      expect_near(fit$mixture$kappa / truth$kappa, 1, 0.15)
    }
  }
})

test_that("a confidence cone has the textbook size", {
  set.seed(4)
  truth <- folded_mixture(group_antipodal(3), 1, c(0, 0.6, 0.8), kappa = 200)
  fit <- foldmix(rfoldmix(2000, truth), truth$group, 1, fold_vmf(), "ml")
  expected <- sqrt(qchisq(0.95, 2) / (2000 * fit$mixture$kappa))
  expect_equal(
    confidence_cone(fit, unit = "radians"), expected, tolerance = 0.01
  )
})

test_that("orientations across the zone boundary have a mean among them", {
  q <- euler_to_rows(rbind(c(0, 0, 0), c(1, 89, 0), c(1, 1, 89)), "degrees")
  for (fit in list(
    foldmix(q, cubic, 1, fold_vmf(), "ml"), foldmix(q, cubic, 1, fold_vmf())
  )) {
    expect_near(misorientation(fit$mixture$mean, q, cubic, "degrees"), 0, 2)
  }
})

test_that("the nickel grains are found, whatever the representatives", {
  skip_on_cran()
  skip_if_not_installed("mclust")
  set.seed(5)
  q <- rotations_to_rows(nickel_rotations())
  grains <- cutree(
    hclust(as.dist(misorientation(q, q, cubic, "degrees")), "average"), h = 5
  )
  sizes <- sort(table(grains), decreasing = TRUE)[1:10]
  fit <- function(rows, ...) {
    foldmix(rows, cubic, 10, fold_vmf(), "ml", robust = "taper", ...)
  }
  one_each <- fit(q, start = folded_mixture(
    cubic, proportions(c(sizes)), q[match(names(sizes), grains), ], kappa = 1e4
  ))
  for (rows in list(q, scramble(q, cubic))) {
    best <- fit(rows)
    # One grain is bent, and splitting it gains more than the smallest is worth.
    expect_gt(c(logLik(best)), c(logLik(one_each)) + 1300)
    kept <- !predict(best, type = "outlier")
    crossed <- table(predict(best)[kept], grains[kept])
    expect_gt(sum(row_max(unclass(crossed))) / sum(kept), 0.99)
    expect_lt(mean(kept[!grains %in% names(sizes)]), 0.1)
  }
})

test_that("a point group has its usual names and both axis settings", {
  same <- function(a, b, ...) {
    x <- generic_matrix(5, group_crystal(a, ...)$dim)
    expect_equal(fold(x, group_crystal(a, ...)), fold(x, group_crystal(b, ...)))
  }
  Map(
    same, c("321", "m3m", "43", "62", "D3d", "Td", "cubic low"),
    c("32", "m-3m", "432", "622", "-3m", "-43m", "m-3")
  )
  Map(
    same, c("-42m", "-43m", "3m", "m"), c("422", "432", "32", "2"), "quaternion"
  )
  for (name in names(crystal_aliases)) {
    expect_s3_class(group_crystal(name), "foldmix_group")
  }
  expect_equal(group_crystal("-31m")$order, 12)
  q <- euler_to_rows(rbind(c(30, 40, 10), c(210, 140, 350)), "degrees")
  apart <- function(...) {
    c(misorientation(q[1, ], q[2, ], group_crystal(..., on = "q"), "degrees"))
  }
  expect_near(
    c(apart("-3m"), apart("-3m", x_axis = "a*"), apart("-31m")), c(60, 0, 0),
    1e-5
  )
  expect_refusal(group_crystal("m-3m", sample = "mmm"), "quaternion")
})

test_that("two-sided groups identify what multiplication says", {
  set.seed(6)
  q <- as_directions(random_rows(2, cubic))
  r <- rows_to_rotations(q)
  relative <- relative_rotations(q[1, ], q[2, ])
  expect_equal(
    rows_to_rotations(relative)[, , 1], crossprod(r[, , 1], r[, , 2])
  )
  both <- function(left, right, middle) {
    products <- lapply(group_elements(group_crystal(left)), function(a) {
      lapply(
        group_elements(group_crystal(right)), function(b) a %*% middle %*% b
      )
    })
    rotations_to_rows(as_slices(unlist(products, FALSE)))
  }
  one_orbit <- function(rows, group, order) {
    expect_equal(group$order, order)
    expect_near(apply(fold(rows, group), 2, sd), 0, 1e-10)
  }
  one_orbit(
    both("222", "432", r[, , 1]),
    group_crystal("m-3m", "quaternion", sample = "mmm"), 192
  )
  one_orbit(
    both("432", "622", r[, , 1]), group_misorientation(cubic, "6/mmm"), 576
  )
  images <- rbind(both("432", "432", r[, , 1]), both("432", "432", t(r[, , 1])))
  one_orbit(images, group_misorientation("m-3m"), 2304)
  least <- rows_to_axis_angle(q[1, ], group_misorientation("m-3m"), "radians")
  expect_equal(least$angle, 2 * acos(max(images[, 1])))
  expect_all(diff(c(least$x, least$y, least$z, 0)) <= 0)
  expect_refusal(group_misorientation("m-3m", "6/mmm", TRUE), "same symmetry")
})

test_that("boundaries give their twins", {
  twin <- function(file, group) {
    fit <- seeded(
      1, foldmix(shared_data(file), group, 1, fold_vmf(), robust = "taper")
    )
    rows_to_axis_angle(fit$mixture$mean, group, "degrees")
  }
  steel <-
    twin("austenite_boundary_misorientations.csv", group_misorientation("m-3m"))
  expect_near(unlist(steel), c(60, rep(sqrt(1 / 3), 3)), c(1, 0.01, 0.01, 0.01))
  hexagonal <- group_misorientation("6/mmm", x_axis = "a*")
  expect_near(twin("mg_boundary_misorientations.csv", hexagonal)$angle, 86.3, 1)
})

test_that("the largest of many grains are found beside a background", {
  set.seed(7)
  truth <- folded_mixture(
    cubic, proportions(0.9^(1:30)), as_directions(random_rows(30, cubic)),
    kappa = 1e5
  )
  x <- rfoldmix(3000, truth)
  fit <- function(...) {
    foldmix(x, cubic, 6, fold_vmf(), "ml", robust = "taper", ...)
  }
  largest <-
    folded_mixture(cubic, rep(1 / 6, 6), truth$mean[1:6, ], kappa = 1e5)
  expect_gt(c(logLik(fit())), c(logLik(fit(start = largest))) - 0.1)
  x <- euler_to_rows(shared_data("sdss_austenite.csv")[1:3], "radians")
  expect_gt(
    c(logLik(foldmix(x, cubic, 15, fold_vmf(), "ml", robust = "taper"))),
    12903.5
  )
})

test_that("a Gaussian fit to directions points to the directional laws", {
  x <- seeded(
    8, rfoldmix(300, folded_mixture(cubic, 1, c(1, 0, 0, 0), kappa = 99))
  )
  expect_caution(foldmix(x, cubic, 1), "fold_vmf")
})
