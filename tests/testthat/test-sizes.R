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

some_shapes <- function(n, points = 9) {
  group <- group_rotation(2, points)
  shape <- folded_mixture(group, 1, rnorm(2 * points), 0.05)
  x <- rfoldmix(n, shape)
  colnames(x) <- paste0(c("x", "y"), rep(seq_len(points), each = 2))
  list(group = group, x = x, law = fold_gaussian("spherical"))
}

test_that("groups that do not differ in shape are not shown to", {
  set.seed(1)
  lower <- replicate(3, with(some_shapes(30, 7), {
    fit <- foldmix(x, group, 2, law, labels = rep(1:2, 15))
    derive(fit, \(m) orbit_dist(m$mean, m$mean, group)[1, 2])$conf.low
  }))
  expect_all(lower < 0)
})

test_that("errors and imputed values keep to the columns as they were given", {
  set.seed(2)
  with(some_shapes(30), {
    se <- matrix(rep(c(0.2, 0.01), c(60, 480)), 30)
    by_axis <- c(seq(1, 17, 2), seq(2, 18, 2))
    fit <- foldmix(x, group, 1, law, se = se)
    for (given in list(se[, by_axis], se[1, by_axis])) {
      other <- foldmix(x[, by_axis], group, 1, law, se = given)
      expect_equal(logLik(other), logLik(fit))
    }
    expect_equal(
      predict(fit, x[, by_axis], "density", se = se[, by_axis]),
      predict(fit, type = "density")
    )
    short <- replace(x[, by_axis], 31, NA)
    fit <- foldmix(short, group, 1, law, na.action = na.pass)
    expect_near(predict(fit, type = "imputed"), x[, by_axis], 0.2)
    expect_near(predict(fit, short, "imputed"), x[, by_axis], 0.2)
    expect_equal(nrow(plotted_rows(fit)$points), 30)
  })
})

test_that("arrays can have covariates and errors, but no unseen point", {
  set.seed(3)
  with(some_shapes(30), {
    as_array <- function(rows) aperm(array(t(rows), c(2, 9, 30)), c(2, 1, 3))
    se <- matrix(runif(540, 0.01, 0.04), 30)
    u <- rnorm(30)
    expect_equal(
      logLik(foldmix(as_array(x) ~ u, group, 1, law, se = as_array(se))),
      logLik(foldmix(x ~ u, group, 1, law, se = se))
    )
    x[, 3:4] <- NA
    expect_error(foldmix(x, group, 1, law, na.action = na.pass), "Point 2")
  })
})
