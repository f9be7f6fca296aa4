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
  layers <- data_scene(fit, 0.95)[[1]]$layers
  total <- layers[[4]]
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
