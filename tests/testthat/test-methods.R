test_that("predictions follow from the components' densities", {
  x <- square_rows[1:50, ]
  mixture <- square_fit$mixture
  joint <- sapply(
    1:2, function(j) brute_density(x, pick_components(mixture, j))
  )
  expect_equal(predict(square_fit, x, "density"), rowSums(joint))
  expect_equal(
    predict(square_fit, x, "posterior"), joint / rowSums(joint),
    ignore_attr = TRUE
  )
  classes <- max.col(joint)
  expect_equal(predict(square_fit, x), classes)
  expect_equal(predict(square_fit, x, "aligned"), fold(x, mixture$group))
  expect_equal(fitted(square_fit)[1:50, ], mixture$mean[classes, ])
  expect_equal(
    residuals(square_fit)[1:50],
    orbit_dist(x, mixture$mean[classes, ], mixture$group, TRUE)
  )
  expect_equal(
    sum(residuals(square_gmm, "moments")^2),
    j_test(square_gmm)$statistic[[1]] * square_gmm$inference$excess,
    tolerance = 1e-6
  )
  expect_length(predict(square_fit, x[0, ]), 0)
})

test_that("logLik(), AIC() and nobs() are as defined", {
  expected <- sum(log(brute_density(square_rows, square_fit$mixture)))
  expect_equal(c(logLik(square_fit)), expected)
  expect_equal(AIC(square_fit), 14 - 2 * expected)
  expect_equal(nobs(square_fit), 3000)
})

test_that("simulate() follows its seed and leaves the generator alone", {
  set.seed(1)
  before <- .Random.seed
  draws <- simulate(square_fit, 2, seed = 9)
  expect_identical(.Random.seed, before)
  expect_identical(draws, simulate(square_fit, 2, seed = 9))
  expect_recovers(
    foldmix(draws$sim_2, square_truth$group, 2), square_fit$mixture
  )
})

test_that("update() refits, and a fit can be made without its rows", {
  light <- update(
    square_fit, k = 1, control = foldmix_control(keep_data = FALSE)
  )
  expect_equal(light$k, 1)
  expect_refusal(logLik(light), "needs the rows")
  expect_true(is.na(glance(light)$logLik))
})

test_that("the summary reads in plain words", {
  text <- paste(capture.output(print(summary(square_fit))), collapse = " ")
  expect_match(
    text,
    "2 components, fitted to 3,000 rows.*mean\\[2,smaller_abs.*Test of fit"
  )
  expect_equal(summary(square_fit)$coefficients[, 3:4], confint(square_fit))
})

test_that("tidy(), glance() and augment() agree with the fit", {
  expect_equal(
    tidy(square_fit, conf.int = TRUE)$conf.high,
    unname(confint(square_fit)[, 2])
  )
  expect_equal(
    glance(square_fit)[c("BIC", "p.value")],
    data.frame(BIC = BIC(square_fit), p.value = j_test(square_fit)$p.value)
  )
  expect_equal(as.integer(augment(square_fit)$.class), predict(square_fit))
})

test_that("long work reports its progress, and quick work does not", {
  withr::local_options(foldmix.progress = TRUE)
  expect_message(progress_ticker("Chunks", delay = 0)(3, 10), "Chunks: 3 of 10")
  expect_silent(progress_ticker("Chunks")(3, 10))
})
