peaks <- function(n, k) abs(rnorm(n, sample(2 + 5 * (seq_len(k) - 1), n, TRUE)))

peak_rows <- seeded(1, peaks(20000, 8))
peak_stack <- seeded(1, invariant_stack(peak_rows, group_sign(1), k = 8))

test_that("a window is its formula, summed over the group", {
  set.seed(1)
  groups <- list(
    group_sign(2), group_dihedral(3), group_perm(3),
    group_product(group_perm(2), group_sign(1))
  )
  for (group in groups) {
    d <- group$dim
    root <- diag(seq_len(d) / 2)
    if (group$kind == "dihedral") root[1, 2] <- 0.3
    windows <- list(
      group = group, centres = cbind(rnorm(d)), roots = list(root),
      exponents = window_exponents(d, 2, 3)
    )
    features <- list(
      space = unit_space(numeric(d)), taper = 0, windows = windows,
      basis = cpp_basis(group, 0, "polynomial")
    )
    x <- random_rows(70, group)
    expected <- Reduce(`+`, lapply(group_elements(group), function(g) {
      u <- tcrossprod(add_to_rows(x %*% t(g), -windows$centres), root)
      exp(-rowSums(u^2) / 2) *
        apply(windows$exponents, 1, function(a) apply(t(u)^a, 2, prod))
    }))
    expect_equal(cpp_features(features, list(x = x))[, -1], expected)
  }
})

test_that("the monomials are all those of each degree, once", {
  expect_equal(nrow(unique(window_exponents(4, 3, 3))), choose(7, 3))
  expect_equal(tabulate(rowSums(window_exponents(5, 2, 4))), c(5, 15, 5, 5))
})

test_that("many peaks are fitted from a stack alone, as well as by ML", {
  expect_output(print(peak_stack), "in 8 windows")
  fit <- seeded(1, foldmix(peak_stack, k = 8))
  best <- seeded(1, foldmix(peak_rows, group_sign(1), 8, method = "ml"))
  errors <- sqrt(diag(vcov(best)))
  expect_near(coef(align_mixture(fit, best)), coef(best), errors)
  ratios <- sqrt(diag(vcov(align_mixture(fit, best)))) / errors
  expect_near(ratios[startsWith(names(ratios), "mean")], 1, 0.1)
  expect_equal(seeded(1, select_k(peak_stack, k = 6:9))$k, 8)
})

test_that("stacks of windows merge and stream", {
  halves <- split(peak_rows, rep(1:2, each = 10000))
  merged <- do.call(c, lapply(halves, invariant_stack, like = peak_stack))
  expect_equal(merged$summary, peak_stack$summary)
  streamed <- seeded(1, stack_chunks(halves, group_sign(1), k = 8))
  expect_output(print(streamed), "windows")
  expect_near(
    sort(seeded(1, foldmix(streamed, k = 8))$mixture$mean), 2 + 5 * 0:7, 0.1
  )
})

test_that("windows take the robust and long-run options", {
  set.seed(2)
  dirty <- c(peak_rows, rnorm(400, sd = 3000))
  for (robust in c("taper", "mom", "catoni")) {
    fit <- foldmix(dirty, group_sign(1), 8, method = "gmm", robust = robust)
    expect_output(print(fit$stack), "windows")
    expect_near(sort(fit$mixture$mean), 2 + 5 * 0:7, 0.12)
  }
  doubled <- foldmix(
    rep(peak_rows, each = 2), group_sign(1), 8, weighting = "hac"
  )
  single <- foldmix(peak_stack, k = 8)
  expect_near(sum(diag(vcov(doubled))) / sum(diag(vcov(single))), 1, 0.25)
})

test_that("a choice among windows can be fitted", {
  chosen <- seeded(3, select_moments(peak_stack, k = 8))
  fit <- seeded(3, foldmix(peak_rows, group_sign(1), 8, degree = chosen))
  expect_equal(
    j_test(fit)$parameter[[1]], with(chosen$table, df[which.min(gmm_ic)])
  )
  expect_near(sort(fit$mixture$mean), 2 + 5 * 0:7, 0.1)
})

test_that("narrow directions are matched, among outliers too", {
  set.seed(4)
  group <- group_crystal("m-3m", "quaternion")
  means <- euler_to_rows(matrix(runif(12, 0, 90), 4), "degrees")
  truth <- folded_mixture(group, 4:1 / 10, means, kappa = 1e4)
  noise <- random_rows(300, group)
  x <- rbind(rfoldmix(3000, truth), noise / sqrt(rowSums(noise^2)))
  fit <- foldmix(x, group, 4, fold_vmf(), "gmm", robust = "taper")
  expect_recovers(fit, truth)
  expect_near(fit$mixture$outliers, 1 / 11, 0.02)
})

test_that("a fit's own stack has the mean of all its rows", {
  x <- seeded(5, rfoldmix(2e5, square_truth))
  quick <- seeded(5, foldmix(x, square_truth$group, 2))$stack
  exact <- invariant_stack(x, like = quick)
  expect_equal(quick$mean, exact$mean, tolerance = 1e-9)
  expect_near(diag(quick$cov)[1:5] / diag(exact$cov)[1:5], 1, 0.03)
})
