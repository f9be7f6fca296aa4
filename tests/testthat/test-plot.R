plotted_fits <- function() {
  fit <- function(truth, family = spherical, ...) {
    foldmix(rfoldmix(1500, truth), truth$group, length(truth$prop), family, ...)
  }
  direction <- function(group, mean) {
    fit(folded_mixture(group, 1, mean, kappa = 80), fold_vmf(), "ml")
  }
  list(
    fit(line_truth), square_fit, fit(square_truth, robust = "taper"),
    fit(folded_mixture(group_perm(3), 1, c(0, 2, 4), 0.5)),
    fit(folded_mixture(group_shift(14), 1, 2 * sin(1:14 / 3), 0.5)),
    direction(group_cyclic(3), c(0.8, 0.6)),
    direction(group_crystal("mmm"), c(0.36, 0.48, 0.8)),
    direction(
      group_crystal("m-3m", "quaternion"),
      euler_to_rows(c(10, 25, 20), "degrees")
    )
  )
}

test_that("every plot draws, and leaves the graphics settings as they were", {
  set.seed(1)
  withr::local_pdf(NULL)
  settings <- function() par("mfrow", "mar", "mgp", "las", "bty")
  before <- settings()
  fits <- plotted_fits()
  for (fit in fits) expect_silent(plot(fit))
  for (which in c("moments", "trace")) {
    expect_silent(plot(square_fit, which, main = "Title"))
  }
  chosen <- select_k(square_rows, square_truth$group, 1:3)
  expect_silent(plot(chosen))
  expect_equal(settings(), before)
  expect_refusal(plot(square_fit, "selection"), "no selection")
  skip_if_not_installed("ggplot2")
  for (object in c(fits, list(chosen))) {
    expect_silent(print(ggplot2::autoplot(object)))
  }
})

test_that("the plotted curve is the folded density in the user's units", {
  fit <- seeded(2, foldmix(1000 * rfoldmix(2000, line_truth), group_sign(1), 2))
  layers <- fit_scene(fit, "fit")[[1]]$layers
  total <- layers[[5]]
  expect_equal(total$y, dfoldmix(total$x, fit, folded = TRUE))
  bars <- matrix(c(layers[[1]]$x, layers[[1]]$y), 5)
  count <- ncol(bars) / 2
  expect_equal(
    sum((bars[3, 1:count] - bars[1, 1:count]) * bars[2, -(1:count)]), 1
  )
})

test_that("a contour lies where it should", {
  cov <- matrix(c(4, 1, 1, 1), 2)
  expect_equal(
    mahalanobis(ellipse(1:2, cov, 0.9), 1:2, cov), rep(qchisq(0.9, 2), 91)
  )
})

drawn_points <- function(panel) {
  points <- Filter(function(part) part$kind == "points", panel$layers)[[1]]
  cbind(points$x, points$y)
}

test_that("axes are drawn in one hemisphere, with equal areas", {
  axis <- folded_mixture(group_antipodal(3), 1, c(0.1, 0, -0.995), kappa = 200)
  scene <- fit_scene(
    seeded(1, foldmix(rfoldmix(300, axis), axis$group, 1, fold_vmf())), "fit"
  )
  expect_length(scene, 1)
  expect_near(drawn_points(scene[[1]]), rep(c(0.07, 0), each = 300), 0.2)
  uniform <- as_directions(seeded(2, random_rows(4000, axis$group)))
  squares <- na.omit(rowSums(equal_area(uniform, 1)^2))
  expect_gt(ks.test(squares, punif)$p.value, 0.01)
})

test_that("a pole figure holds the crystal's axes, and a map its classes", {
  withr::local_pdf(NULL)
  cubic <- group_crystal("m-3m", "quaternion")
  truth <- folded_mixture(
    cubic, 1, euler_to_rows(c(10, 25, 20), "degrees"), kappa = 1e7
  )
  fit <- seeded(1, foldmix(rfoldmix(100, truth), cubic, 1, fold_vmf()))
  axes <- t(rows_to_rotations(truth$mean)[, , 1])
  expected <- equal_area(axes * sign(axes[, 3]), 1)
  poles <- drawn_points(fit_scene(fit, "fit")[[1]])
  expect_lt(max(row_min(squared_distances(poles, expected))), 1e-5)
  expect_silent(plot(fit, "inverse"))
  grid <- expand.grid(x = 1:60, y = 1:50)
  tiles <- fit_scene(square_fit, "map", coordinates = grid)[[1]]$layers[[1]]
  expect_equal(tiles$x, grid$x)
  expect_equal(tiles$colour, component_colours(2)[predict(square_fit)])
  expect_refusal(plot(square_fit, "map", coordinates = grid[-1, ]), "3000 rows")
  dirty <- replace(square_rows, 1:30, 100 * 1:30)
  robust <- foldmix(dirty, square_truth$group, 2, robust = "taper")
  layers <- fit_scene(robust, "map", coordinates = grid)[[1]]$layers
  expect_equal(
    layers[[1]]$colour == "grey75", predict(robust, type = "outlier")
  )
})

test_that("`xlim` gives a histogram its own bins, at the same scale", {
  x <- seeded(1, c(abs(rnorm(900, 3)), rnorm(100, 200)))
  for (limits in list(NULL, c(1e-3, Inf))) {
    fit <- quietly(foldmix(x, group_sign(1), 2, truncation = limits))
    bars <- fit_scene(fit, "fit", view = c(0, 8))[[1]]$layers[[1]]
    corners <- matrix(bars$x, 5)
    expect_lt(max(corners, na.rm = TRUE), 8.01)
    expect_equal(
      sum((corners[3, ] - corners[2, ]) * matrix(bars$y, 5)[2, ]), 0.9
    )
  }
})
