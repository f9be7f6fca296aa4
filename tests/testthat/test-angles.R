skip_if_not_installed("circular")
angle <- group_trivial(1)
compass <- function(degrees, ...) {
  circular::circular(degrees, units = "degrees", template = "geographics", ...)
}
winds <-
  seeded(1, compass(c(rfoldmix(400, folded_mixture(angle, 1, 5, 30))) %% 360))

test_that("a circular object is never taken for plain numbers", {
  north <- circular::circular(c(350, 355, 5, 10, 2, 358), units = "degrees")
  fit <- foldmix(north, angle, 1)
  expect_near(summary(fit)$directions$direction, 0, 1e-4)
  expect_equal(coef(foldmix(north, group_trivial(2), 1, fold_vmf())), coef(fit))
  table <- data.frame(north, u = 1:6)
  expect_equal(
    unname(coef(foldmix(north ~ 1, angle, 1, data = table))), unname(coef(fit))
  )
  expect_refusal(foldmix(north, angle, 1, fold_gaussian()), "plain numbers")
  expect_refusal(foldmix(table, group_trivial(2), 1), "alone")
  expect_refusal(foldmix(north, group_radial(2), 1), "group_trivial")
  expect_refusal(invariant_stack(north, angle), "cosine")
  expect_refusal(angles_to_rows(north, "radians"), "in degrees")
})

test_that("directions, intervals and spreads are the circular package's", {
  for (unit in c("degrees", "radians", "hours")) {
    given <- circular::conversion.circular(winds, unit)
    found <- summary(foldmix(given, angle, 1))$directions
    peer <- circular::mle.vonmises(given)
    expect_near(found$direction, as.double(peer$mu), 1e-3 * found$spread)
    error <- 1 / sqrt(400 * peer$kappa * circular::rho.circular(given))
    expect_near(
      (c(found$conf.low, found$conf.high) - found$direction) * radians_in(unit),
      c(-1.96, 1.96) * error, 0.05 * error
    )
    expect_near(
      found$spread * radians_in(unit), circular::sd.circular(given), 1e-4
    )
  }
  fit <- foldmix(winds, angle, 1)
  expect_equal(
    summary(fit, unit = "hours")$directions * 15, summary(fit)$directions,
    ignore_attr = TRUE
  )
  expect_output(print(summary(fit)), "Angles are in degrees")
})

test_that("new angles may have another unit, zero or sense", {
  both <- c(winds[1:200], compass(as.double(winds[201:400]) + 100))
  fit <- seeded(1, foldmix(both, angle, 2))
  mathematical <- circular::circular((90 - as.double(both)) * pi / 180)
  expect_equal(
    predict(fit, mathematical, "posterior"), predict(fit, type = "posterior")
  )
  expect_length(predict(fit, both[1:2]), 2)
  chunked <- foldmix(row_chunks(list(both[1:150], both[151:400])), angle, 2)
  expect_near(c(logLik(chunked)), c(logLik(fit)), 0.1)
})

test_that("rounding, lost signs and axes are in the angles' own terms", {
  rounded <- compass(round(as.double(winds) / 45) * 45)
  fit <- foldmix(rounded, angle, 1, rounding = 45)
  plain <- foldmix(
    angles_to_rows(as.double(rounded), "degrees"), group_trivial(2), 1,
    fold_vmf(), rounding = pi / 4
  )
  expect_equal(unname(coef(fit)), unname(coef(plain)))
  expect_equal(c(logLik(fit, rounded)), c(logLik(plain)))
  set.seed(1)
  turns <- compass(rnorm(500, 60, 10) * sample(c(-1, 1), 500, TRUE))
  found <- summary(foldmix(turns, group_sign(1), 1))$directions
  expect_near(found$direction, 60, 1.5)
  strikes <- compass(rnorm(500, 175, 10), modulo = "pi")
  found <- summary(foldmix(strikes, angle, 1))$directions
  expect_near(c(found$direction %% 180, found$spread), c(175, 10), 1.5)
})

test_that("overlapping components get profile intervals for their directions", {
  wind <- NULL
  data("wind", package = "circular", envir = environment())
  fit <- seeded(1, foldmix(circular::circular(wind), angle, 3))
  expect_false(fit$inference$regular)
  found <- expect_silent(summary(fit))$directions
  expect_true(all(found$conf.low < found$direction))
  expect_true(all(found$conf.high > found$direction))
  # An interval that holds zero holds a cosine of one.
  expect_equal(confint(fit)["mean[1,1]", 2] > 0.9999, found$conf.low[1] < 0)
})

test_that("a rose diagram has the angles' zero and sense, and true areas", {
  area <- function(part) {
    x <- replace(part$x, is.na(part$x), 0)
    y <- replace(part$y, is.na(part$y), 0)
    abs(sum(x[-1] * y[-length(y)] - y[-1] * x[-length(x)]) / 2)
  }
  hours <- angles_to_rows(seeded(1, rnorm(500, 6, 1)), "hours")
  for (east in list(compass(as.double(winds) + 85), hours)) {
    fit <- foldmix(east, group_trivial(2), 1)
    layers <- fit_scene(fit, "fit")[[1]]$layers
    curve <- layers[[4]]
    tip <- which.max(curve$x^2 + curve$y^2)
    expect_near(atan2(curve$y[tip], curve$x[tip]), 0, 0.1)
    expect_near(area(layers[[2]]) / area(curve), 0.96, 0.01)
  }
  expect_near(summary(fit)$directions$direction, 6, 0.15)
})
