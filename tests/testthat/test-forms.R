auto <- fold_gaussian("auto")
flowers <- as.matrix(iris[1:4])
four <- group_trivial(4)
chosen <- seeded(1, select_k(flowers, four, 1:4, auto))

test_that("the choice of form is as good as mclust's among its forms", {
  skip_if_not_installed("mclust")
  names <- c(
    "equal, spherical" = "EII", spherical = "VII", "equal, diagonal" = "EEI",
    diagonal = "VVI", "equal, full" = "EEE", full = "VVV"
  )
  peer <- -mclust::mclustBIC(flowers, 2:4, names, verbose = FALSE)[, names]
  expect_lt(BIC(chosen$fit), min(peer) + 0.01)
  table <- chosen$table[chosen$table$rank == 0 & chosen$table$k > 1, ]
  models <- names[table_forms(table)]
  expect_equal(
    table$parameters,
    unname(mapply(mclust::nMclustParams, models, 4, table$k))
  )
  expect_equal(chosen$table$weight, proportions(exp(-chosen$table$bic / 2)))
})

test_that("the chosen fit stands alone, and says what was chosen", {
  withr::local_pdf(NULL)
  expect_equal(logLik(eval(chosen$fit$call)), logLik(chosen$fit))
  expect_equal(chosen$table$bic[chosen$row], BIC(chosen$fit))
  expect_output(print(chosen), "Chosen covariance: full.*weight")
  fit <- seeded(1, foldmix(flowers, four, 3, auto))
  expect_output(print(fit), "Covariance: .*The best models by BIC")
  expect_silent(plot(fit, "selection"))
  layers <- selection_scene(chosen)[[1]]$layers
  expect_equal(sum(pluck(layers, "kind") == "path"), 8)
  expect_output(print(square_fit), "Covariance: spherical")
})

test_that("BIC finds the form, the rank and k of simulated rows", {
  set.seed(2)
  loadings <- normal_matrix(2, 10)
  labels <- rep(1:3, 80)
  x <- 3 * normal_matrix(3, 10)[labels, ] + normal_matrix(240, 2) %*% loadings +
    normal_matrix(240, 10) / 2
  group <- group_antipodal(10)
  x <- scramble(x, group)
  found <- function(family, k = 1:5) {
    selection <- select_k(x, group, k, family)
    as.list(selection$table[selection$row, c("cov", "equal", "rank", "k")])
  }
  truth <- list(cov = "low_rank", equal = TRUE, rank = 2, k = 3)
  expect_equal(found(auto), truth)
  expect_equal(found(fold_gaussian("low_rank", equal = TRUE)), truth)
  expect_equal(found(fold_t("auto", df = 30, rank = 1:2), 3), truth)
  expect_false(found(fold_gaussian("auto", equal = FALSE))$equal)
})

test_that("the default gives way to a search where it would be refused", {
  set.seed(3)
  x <- normal_matrix(40, 60) + rep(c(0, 2), 20)
  fit <- foldmix(x, group_trivial(60), 1:3)
  expect_equal(fit$k, 2)
  expect_equal(fit$family, fold_gaussian("spherical", equal = TRUE))
  expect_match(fit$notes, "Full covariances were not tried", all = FALSE)
  expect_refusal(update(fit, family = fold_gaussian("full")), "limit")
})

test_that("a choice that a cheaper form overturns is not decisive", {
  set.seed(4)
  root <- chol(0.5 + diag(0.5, 6))
  means <- rbind(0, c(4, 0, 0, 0, 0, 0), c(12, 12, 0, 0, 0, 0))
  x <- means[rep(1:3, 35), ] + normal_matrix(105, 6) %*% root
  own <- select_k(x, group_trivial(6), 1:4)
  shared <- foldmix(x, group_trivial(6), 3, fold_gaussian(equal = TRUE))
  expect_equal(own[c("k", "decisive")], list(k = 2, decisive = FALSE))
  lead <- signif(BIC(own$fit) - BIC(shared), 2)
  expect_match(
    own$notes, paste("equal = TRUE in `family`, k = 3 fits better, by", lead),
    all = FALSE
  )
})

test_that("seeds that choose decisively agree, though there are many optima", {
  choices <- lapply(1:4, \(seed) {
    seeded(seed, quietly(select_k(swiss, group_trivial(6), 1:4)))
  })
  decided <- Filter(function(one) one$decisive, choices)
  expect_lte(length(unique(pluck(decided, "k"))), 1)
  for (one in choices) expect_near(one$table$logLik[2], -922.2, 0.1)
})

test_that("only an optimum that could change the choice must be confirmed", {
  candidate <- function(k, bic, gap) {
    list(k = k, bic = bic, parameters = 10, gap = gap, quick = FALSE)
  }
  candidates <- list(
    candidate(2, 100, 0.5), candidate(3, 120, 8), candidate(4, 160, 8),
    candidate(2, 101, 10)
  )
  expect_equal(unconfirmed_note(candidates, 1, 50)[[1]]$k, 3)
  expect_null(unconfirmed_note(candidates[-2], 1, 50))
})

test_that("a spike among the rows is no component, but one apart is", {
  set.seed(5)
  bulk <- rnorm(600)
  line <- group_trivial(1)
  fit <- quietly(foldmix(c(bulk, rnorm(8, 0.5, 0.002)), line, 2))
  expect_gt(min(fit$mixture$cov), 0.05^2)
  for (extra in list(rnorm(4, 9, 0.02), rnorm(28, 0.5, 0.002))) {
    fit <- foldmix(c(bulk, extra), line, 1:3)
    expect_near(fit$mixture$prop[2] * nobs(fit), length(extra), 3)
  }
})

test_that("a shared covariance is tried in each image", {
  group <- group_sign(2)
  tilt <- matrix(c(1, 0.8, 0.8, 1), 2)
  truth <-
    folded_mixture(group, c(0.5, 0.5), rbind(c(3, 3), c(7, -6)), cov = tilt)
  x <- seeded(6, rfoldmix(300, truth))
  fit <- seeded(1, foldmix(x, group, 2, fold_gaussian("full", equal = TRUE)))
  expect_gt(c(logLik(fit)), sum(log(brute_density(x, truth))))
})

test_that("fixed values serve several k, and each form", {
  z <- seeded(7, c(rnorm(600), rnorm(400, 4, 0.7)))
  null <- list(mean = 0, sd = 1)
  for (family in list(fold_gaussian(), auto)) {
    selection <-
      seeded(1, select_k(z, group_sign(1), 1:3, family, fixed = null))
    expect_equal(selection$k, 2)
    expect_equal(selection$table$logLik[1], sum(dnorm(z, log = TRUE)))
    expect_equal(logLik(eval(selection$fit$call)), logLik(selection$fit))
  }
  expect_equal(selection$table$parameters, c(0, 2, 3, 4, 6))
})

test_that("a table of candidates prints what decided", {
  by_bic <- seeded(1, select_k(square_rows, square_truth$group, 1:3))
  expect_output(print(by_bic), "k parameters +logLik +bic weight\n")
  by_test <- seeded(1, update(by_bic$fit, k = 1:3, method = "gmm"))$selection
  expect_output(print(by_test), "k parameters residual p_value\n")
})

test_that("a form is chosen only where BIC can do so", {
  stack <- invariant_stack(flowers, four, degree = 3)
  expect_refusal(foldmix(stack, k = 1, family = auto), "needs the rows")
  expect_refusal(foldmix(flowers, four, 2, auto, start = chosen), "`start`")
  expect_refusal(select_k(flowers, four, 1:2, auto, rule = "j_test"), "bic")
  expect_refusal(stack_design(four, 2, auto), "leaves its covariance")
  halves <- row_chunks(split(iris[1:4], 1:2))
  expect_near(
    BIC(seeded(1, foldmix(halves, four, 1:3, auto))), BIC(chosen$fit), 0.1
  )
})

test_that("no rank is chosen that nearly passes through a component's rows", {
  set.seed(8)
  x <- normal_matrix(30, 50) + rep(c(0, 3), 15)
  x <- rbind(x, x[1:4, ])
  for (seed in 1:2) {
    fit <- seeded(seed, foldmix(x, group_trivial(50), 1:3, auto))
    expect_equal(fit$k, 2)
    expect_gt(min(apply(fit$mixture$cov, 3, eigenvalues)), 0.5)
  }
})
