spherical <- fold_gaussian("spherical")

test_that("the apes' shapes have the offset-normal likelihood", {
  # Loading the package would open a display.
  skip_if(!nzchar(system.file(package = "shapes")), "shapes is not installed")
  apes <- get(utils::data("apes", package = "shapes", envir = environment()))
  group <- group_rotation(2, 8, scale = TRUE)
  # These were found by quadrature over the angle and the size.
  fit <- quietly(foldmix(apes$x, group, 1, spherical))
  expect_near(logLik(fit), 4442.751, 0.002)
  expect_near(sqrt(fit$mixture$cov[1]), 0.022687, 1e-6)
  expect_equal(colnames(predict(fit, type = "aligned"))[1:2], c("x1", "y1"))
  expect_error(foldmix(apes$x, group, 1, fold_t()), "do not determine")
  expect_error(foldmix(apes$x, group, 1, spherical, rounding = 1), "sqrt")
})

test_that("representatives and distances ignore size and baseline", {
  set.seed(1)
  for (group in list(
    group_rotation(3, 5, scale = TRUE),
    group_shift(9, continuous = TRUE, translate = TRUE, scale = TRUE),
    group_shift(6, translate = TRUE, scale = TRUE)
  )) {
    x <- normal_matrix(10, group$dim)
    moved <- runif(10, 0.1, 10) * scatter_rows(x, group) + rnorm(10)
    expect_near(fold(moved, group), fold(x, group), 1e-6)
    expect_near(rowSums(fold(x, group)^2), 1, 1e-10)
    expect_near(orbit_dist(x, moved, group, paired = TRUE), 0, 1e-6)
  }
  expect_error(foldmix(rbind(x, 2), group, 1, spherical), "Row 11.*size of")
})

test_that("notes name `scale` for classes of size and for scaled rows", {
  set.seed(2)
  group <- group_rotation(2, 5)
  means <- fold(normal_matrix(2, 10), group_rotation(2, 5, scale = TRUE))
  notes <- function(x) toString(quietly(foldmix(x, group, 2, spherical))$notes)
  two <- rfoldmix(100, folded_mixture(group, c(0.5, 0.5), means, 0.02))
  one <- rfoldmix(100, folded_mixture(group, 1, means[1, ], 0.02))
  expect_false(grepl("scale", notes(two)))
  expect_match(notes(one * runif(100, 1, 2)), "mainly in size")
  expect_match(notes(two / row_sizes(two, group)), "the same size")
})

test_that("coordinates that are listed axis by axis are read by their names", {
  set.seed(3)
  truth <- random_component(group_rotation(2, 4), 0.05)
  x <- rfoldmix(30, truth)
  colnames(x) <- paste0(c("x", "y"), rep(1:4, each = 2))
  fits <- lapply(list(x, x[, sort(colnames(x))]), function(rows) {
    foldmix(rows, truth$group, 1, spherical)
  })
  expect_equal(coef(fits[[2]]), coef(fits[[1]]))
})

test_that("a gap is filled by its mean, given the rest of the row", {
  set.seed(4)
  for (group in list(
    group_perm(3), group_rotation(2, 4),
    group_shift(7, continuous = TRUE, translate = TRUE)
  )) {
    means <- normal_matrix(2, group$dim)
    x <- rfoldmix(200, folded_mixture(group, c(0.5, 0.5), means, 0.3))
    fit <- quietly(foldmix(x, group, 2, spherical))
    values <- seq(-8, 8, 0.01)
    line <- x[rep(1, length(values)), ]
    line[, 2] <- values
    filled <- predict(fit, replace(x[1, , drop = FALSE], 2, NA), "imputed")
    expect_near(filled[2], weighted.mean(values, dfoldmix(line, fit)), 1e-4)
  }
})
