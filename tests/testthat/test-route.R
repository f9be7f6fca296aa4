signs <- group_sign(1)

test_that("the route follows the rule, and says so", {
  set.seed(1)
  many <- rfoldmix(30000, square_truth)
  heavy <- abs(3 + rt(30000, 6))
  fits <- list(
    few_rows = square_fit, efficient = foldmix(many, square_truth$group, 2),
    misfit = quietly(foldmix(heavy, signs, 1)), asked = square_gmm,
    inefficient = foldmix(
      many, square_truth$group, 2, control = list(max_moments = 12)
    )
  )
  expect_equal(unname(vapply(fits, `[[`, "", "route")), names(fits))
  expect_equal(
    unname(vapply(fits, `[[`, "", "method")), c("ml", "gmm", "ml", "gmm", "ml")
  )
  expect_output(print(summary(fits$misfit)), "safer for these data")
  for (fit in fits) {
    variances <- function(type) diag(vcov(fit, type))
    expect_equal(
      variances("auto"), pmax(variances("sandwich"), variances("information"))
    )
  }
})

test_that("values decide the route, not whether they were typed", {
  fit <- function(...) {
    seeded(1, foldmix(square_rows, square_truth$group, 2, ...))
  }
  typed <- fit(
    method = c("gmm", "ml"), robust = "none", weighting = "model",
    degree = NULL, taper = NULL, start = NULL
  )
  expect_identical(coef(typed), coef(square_fit))
  for (option in list(
    list(degree = 10), list(taper = 1), list(weighting = "sample"),
    list(robust = "mom"), list(control = list(solver = "alternating"))
  )) {
    expect_equal(do.call(fit, option)$method, "gmm")
  }
})

test_that("a likelihood fit offers all that a moment fit does", {
  withr::local_pdf(NULL)
  expect_equal(square_fit$method, "ml")
  expect_equal(foldmix(square_fit$stack, k = 2)$n, 3000)
  expect_gt(j_test(square_fit)$p.value, 0.01)
  expect_near(
    diagnose(square_fit)$stability / diagnose(square_gmm)$stability, 1, 0.1
  )
  expect_all(certify(square_fit)$table$holds[1:3])
  expect_s3_class(select_moments(square_fit), "foldmix_moments")
  expect_silent(plot(square_fit, "moments"))
  light <- seeded(1, update(square_fit, control = list(keep_data = FALSE)))
  expect_equal(
    confint(light, type = "profile"), confint(square_fit, type = "profile"),
    tolerance = 1e-4
  )
  single <- seeded(2, foldmix(rnorm(80), group_trivial(1), 1))
  expect_near(
    bias_correct(single)$bias[["sd[1]"]], -0.75 * coef(single)[[2]] / 80, 1e-3
  )
})

test_that("what moments cannot reach is still fitted", {
  set.seed(2)
  fit <- foldmix(
    square_rows, square_truth$group, 2, control = list(max_moments = 1)
  )
  expect_equal(coef(fit), coef(square_fit), tolerance = 1e-6)
  expect_refusal(j_test(fit), "has none")
  for (case in list(list(group_antipodal(6), 4), list(group_sign(32), 1))) {
    k <- case[[2]]
    means <- 1 + abs(3 * random_rows(k, case[[1]]))
    truth <- folded_mixture(case[[1]], rep(1 / k, k), means, 0.5)
    fit <- foldmix(rfoldmix(2000, truth), truth$group, k)
    expect_lt(mixture_dist(fit, truth), 0.25)
    expect_gt(j_test(fit)$p.value, 1e-3)
  }
})

test_that("many peaks, distant peaks and rare wide components are found", {
  x <- seeded(7, abs(rnorm(5000, sample(2 + 5 * 0:6, 5000, TRUE))))
  expect_near(pluck_number(for_seeds(foldmix(x, signs, 1:9)), "k"), 7, 0.5)
  x <- seeded(5, abs(rnorm(1e6, sample(2 + 5 * 0:4, 1e6, TRUE))))
  for (fit in for_seeds(foldmix(x, signs, 5))) {
    expect_near(sort(fit$mixture$mean), 2 + 5 * 0:4, 0.003)
  }
  x <- seeded(1, 1000 + c(rnorm(500), rnorm(500, 6)))
  expect_likelihoods(for_seeds(foldmix(x, signs, 1:3)), 2, -2831.2)
  x <- seeded(4, abs(c(rnorm(2000), rnorm(400, 0, 3), rnorm(20, 0, 50))))
  expect_likelihoods(for_seeds(foldmix(x, signs, 3), 21:30), 3, -4379.9)
})

test_that("a cluster too rare for the pilot is found in all the rows", {
  set.seed(3)
  x <- abs(c(rnorm(3e5, c(3, 9)), rnorm(12, 30)))[sample(300012)]
  expect_near(sort(quietly(foldmix(x, signs, 3))$mixture$mean), c(3, 9, 30), 1)
})

test_that("under a wrong model the default is the likelihood's answer", {
  x <- seeded(196, {
    z <- runif(5000) < 0.6
    abs(ifelse(z, 2, 5) + ifelse(z, 0.5, 0.7) * rt(5000, 8))
  })
  for (fit in for_seeds(foldmix(x, signs, 2))) {
    expect_near(coef(fit)[["sd[2]"]], 0.83, 0.005)
  }
  pairs <- embed(faithful$eruptions, 2)
  fits <- for_seeds(foldmix(pairs, group_perm(2), 2, robust = "none"))
  expect_likelihoods(fits, 2, -557.7)
})

test_that("components that share a mean and differ in width are found", {
  z <- shared_data("nuijten2020.csv")$z
  expect_likelihoods(for_seeds(foldmix(z, signs, 1:5)), 3, -6549.4)
  fits <- for_seeds(foldmix(z, signs, 3, pin = 1:3, method = "ml"))
  expect_likelihoods(fits, 3, -6583.18)
  expect_near(sqrt(fits[[1]]$mixture$cov) / c(2.72, 6.70, 161.5), 1, 0.002)
})

test_that("pinned components are told apart by their widths alone", {
  x <- seeded(5, abs(rnorm(6000, 0, rep(c(1, 4, 30), c(4000, 1800, 200)))))
  for (method in c("gmm", "ml")) {
    fit <- seeded(1, foldmix(x, signs, 3, method = method, pin = 1:3))
    expect_equal(c(fit$mixture$mean), c(0, 0, 0))
    expect_near(sqrt(fit$mixture$cov) / c(1, 4, 30), 1, 0.15)
  }
  expect_equal(seeded(1, foldmix(x, signs, 1:4, pin = 1:4))$k, 3)
})

test_that("a component is never narrower than the rounding", {
  x <- seeded(1, round(2 * abs(c(rnorm(600, 1), rnorm(400, 5, 0.7)))) / 2)
  fits <- for_seeds(foldmix(x, signs, 1:4, method = "ml"))
  expect_near(pluck_number(fits, "k"), 2, 0.5)
  for (fit in for_seeds(foldmix(x, signs, 5), 1:3)) {
    expect_all(sqrt(fit$mixture$cov) > 0.2499)
  }
  tight <- seeded(2, round(rnorm(400, c(3, 9), 0.3)))
  expect_caution(fit <- foldmix(tight, signs, 1:3), "rounding")
  expect_near(sqrt(fit$mixture$cov), c(0.5, 0.5), 1e-6)
})

test_that("on small tables the choice is BIC's, and its fit is the table's", {
  skip_if_not_installed("mclust")
  fits <- for_seeds(foldmix(mclust::diabetes[-1], group_trivial(3), 1:5))
  expect_near(vapply(fits, BIC, 1), 4751.3, 0.06)
  fits <- for_seeds(foldmix(iris[1:4], group_trivial(4), 1:5))
  expect_likelihoods(fits, 2, -214.4)
  table <- fits[[1]]$selection$table
  expect_equal(table$bic[2], BIC(fits[[1]]))
  expect_equal(table$J[2], j_test(fits[[1]])$statistic[[1]])
  truth <- folded_mixture(signs, c(0.6, 0.4), c(1.5, 3.6), c(0.6, 0.9))
  x <- seeded(3, rfoldmix(100, truth))
  expect_near(pluck_number(for_seeds(select_k(x, signs, 1:4)), "k"), 2, 0.5)
  expect_false(seeded(1, select_k(x, signs, 1:4, rule = "threshold"))$decisive)
})

test_that("the chosen fit is the one that asking for its k gives", {
  many <- seeded(6, rfoldmix(30000, square_truth))
  for (x in list(square_rows, many)) {
    for (method in c("auto", "gmm", "ml")) {
      fit <- function(k) {
        seeded(7, foldmix(x, square_truth$group, k, method = method))
      }
      expect_identical(coef(fit(1:3)), coef(fit(2)))
    }
  }
})

test_that("an unsound candidate is never chosen or recommended", {
  table <- data.frame(
    k = 1:3, parameters = 1:3, residual = 3:1, misfit = c(3, 1.2, 0.1),
    p_value = 0, bic = 3:1, sound = c(TRUE, TRUE, FALSE)
  )
  for (rule in c("threshold", "bic")) {
    expect_equal(apply_rule(table, rule, 0.1, list(tolerance = 0.25), 99)$k, 2)
  }
})

test_that("grains of magnesium are fitted by default", {
  euler <- shared_data("mg_twins_3000.csv")[c("Euler1", "Euler2", "Euler3")]
  group <- group_crystal("6/mmm", "quaternion")
  fit <- function(...) {
    seeded(
      1, foldmix(euler_to_rows(euler, "degrees"), group, 4, fold_vmf(), ...)
    )
  }
  expect_equal(logLik(fit()), logLik(fit(method = "ml")))
})

test_that("many long signals stay with moments, and say what that may cost", {
  set.seed(1)
  truth <-
    folded_mixture(group_shift(60), c(0.5, 0.5), matrix(rnorm(120), 2), 1)
  fit <- foldmix(rfoldmix(1e5, truth), truth$group, 2, spherical)
  expect_identical(fit$route, "costly")
  expect_output(print(fit), "accurate")
  expect_lt(mixture_dist(fit, truth), 0.5)
})

test_that("a stack is planned at the least degree that reaches the goal", {
  group <- square_truth$group
  data <- new_data(group, list(x = square_rows), count = 1e6)
  model <- new_model(data, group, spherical)
  pilot <- seeded(1, fit_pilot(data, model, 2, NULL))
  features <- make_features(data, model, 20L, 1.5, "polynomial")
  sizes <- unique(basis_sizes(group, 20L, "polynomial"))
  judge <- function(goal) stack_judge(data, pilot, 7, "model", goal)
  each <- vapply(sizes, function(size) judge(1)(features, size)$ratio, 1)
  for (goal in utils::tail(each, 4) + 1e-9) {
    expect_equal(judge(goal)(features, sizes)$place, which(each <= goal)[1])
  }
})
