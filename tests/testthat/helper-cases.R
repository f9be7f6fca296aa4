# The tests use the processor's fastest kernels unless told to use others.
tested_kernels <- Sys.getenv("FOLDMIX_KERNELS", cpp_kernel_names()[1])
cpp_use_kernels(tested_kernels)

# Mixtures, groups and brute-force references that several test files share.

spherical <- fold_gaussian("spherical")

line_truth <- folded_mixture(group_sign(1), c(0.6, 0.4), c(1.5, 4), c(0.7, 1))

square_truth <- folded_mixture(
  group_signed_perm(2), c(0.6, 0.4), rbind(c(2, 0.8), c(4, 2.5)), c(0.5, 0.6)
)

seeded <- function(seed, code) withr::with_seed(seed, code)

square_rows <- seeded(1, rfoldmix(3000, square_truth))
square_fit <- seeded(1, foldmix(square_rows, square_truth$group, 2))
square_gmm <- seeded(1, update(square_fit, method = "gmm"))

small_groups <- function() {
  list(
    group_trivial(2), group_sign(3), group_antipodal(3), group_perm(4),
    group_signed_perm(3), group_dihedral(5), group_cyclic(5, 1:2),
    group_shift(5), group_shift(6, reverse = TRUE), group_multisym(3, 2),
    group_platonic("tetrahedral"), group_wreath(4, 2, 2), group_crystal("-6m2"),
    group_crystal("6/mmm", "quaternion"),
    group_product(group_sign(1), group_cyclic(3), group_perm(2))
  )
}

random_rows <- function(n, group) matrix(rnorm(n * group$dim), n)

# Each row moved by its own random element.
scramble <- function(x, group) {
  elements <- group_elements(group)
  x <- as.matrix(x)
  for (i in seq_len(nrow(x))) {
    x[i, ] <- elements[[sample.int(length(elements), 1)]] %*% x[i, ]
  }
  x
}

brute_distance <- function(a, b, group) {
  min(vapply(group_elements(group), function(g) sqrt(sum((g %*% a - b)^2)), 1))
}

brute_density <- function(x, mixture) {
  total <- 0
  for (j in seq_along(mixture$prop)) {
    cov <- as.matrix(mixture$cov[, , j])
    for (g in group_elements(mixture$group)) {
      squares <- mahalanobis(x %*% t(g), mixture$mean[j, ], cov)
      total <- total + mixture$prop[j] * exp(-squares / 2) /
        sqrt(det(2 * pi * cov))
    }
  }
  total / mixture$group$order
}

permutations <- function(k) {
  lapply(group_elements(group_perm(k)), function(g) drop(g %*% seq_len(k)))
}

expect_refusal <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "foldmix_error")
}

expect_caution <- function(code, pattern) {
  testthat::expect_warning(code, pattern, class = "foldmix_warning")
}

# Nothing, a missing value or a recycled length is near nothing.
expect_near <- function(actual, expected, within) {
  comparable <- length(actual) > 0 &&
    length(expected) %in% c(1, length(actual)) &&
    length(within) %in% c(1, NROW(actual), length(actual))
  gap <- if (comparable) max(abs(c(actual) - c(expected)) / within) else NA
  testthat::expect(
    isTRUE(gap < 1),
    sprintf("`%s` is off by %g tolerances.", deparse1(substitute(actual)), gap)
  )
}

expect_all <- function(conditions) {
  testthat::expect_true(length(conditions) > 0 && all(conditions))
}

# Every coefficient is within four standard errors of the truth's.
expect_recovers <- function(fit, truth) {
  fit <- align_mixture(fit, truth)
  expected <- c(if (fit$k > 1) truth$prop, t(truth$mean))
  kept <- seq_along(expected)
  expect_near(coef(fit)[kept], expected, 4 * sqrt(diag(vcov(fit)))[kept] + 1e-4)
  testthat::expect_lt(mixture_dist(fit, truth), 0.25)
}

# Real data come from the packages that publish them, or else from a folder of
# exported copies that FOLDMIX_DATA names.
exported_data <- function(name) {
  path <- file.path(Sys.getenv("FOLDMIX_DATA"), name)
  if (file.exists(path)) utils::read.csv(path)
}

shared_data <- function(name) {
  exported_data(name) %||% testthat::skip(paste(name, "is not in FOLDMIX_DATA"))
}

quietly <- function(code) {
  withCallingHandlers(
    code, foldmix_warning = function(warning) invokeRestart("muffleWarning")
  )
}

tumour_data <- function() tumour_snps()[c("baf", "log_ratio")]

tumour_snps <- function() {
  exported_data("tumour_chr1.csv") %||% {
    testthat::skip_if_not_installed("PSCBS")
    snps <- PSCBS::exampleData("paired.chr01")
    usable <- snps$betaN > 0.35 & snps$betaN < 0.65 & snps$CT > 0
    snps <- snps[which(usable & !is.na(snps$betaT)), ]
    data.frame(
      position = snps$x, baf = snps$betaT - 0.5, log_ratio = log2(snps$CT / 2)
    )
  }
}

tumour_group <- group_product(group_sign(1), group_trivial(1))

tumour_states <- rbind(c(0.285, -0.587), c(0.062, 0.142), c(0.146, 0.516))

nickel_rotations <- function() {
  scan <- exported_data("nickel_scan1.csv") %||% {
    testthat::skip_if(!nzchar(system.file(package = "rotations")))
    found <- new.env()
    utils::data("nickel", package = "rotations", envir = found)
    found$nickel[found$nickel$rep == 1, ]
  }
  stats::na.omit(scan[paste0("V", 1:9)])
}

stack_problem <- function(stack, family) {
  family <- law_bind(family, stack$group)
  model <- new_model(new_data(stack$group, stack = stack), stack$group, family)
  new_problem(model, stack = stack)
}

package_data <- function(name, package) {
  testthat::skip_if(
    !nzchar(system.file(package = package)), paste(package, "is not installed")
  )
  found <- new.env()
  utils::data(list = name, package = package, envir = found)
  found[[name]]
}

# The fit is the optimum of `loglik`, a function of its coefficients `free`, and
# its covariance is the inverse of that function's curvature.
expect_maximum <- function(fit, loglik, free = TRUE) {
  testthat::skip_if_not_installed("numDeriv")
  estimate <- coef(fit)[free]
  covariance <- covariance_of(fit, "information")[free, free, drop = FALSE]
  errors <- sqrt(diag(covariance))
  scaled <- function(step) loglik(unname(estimate + step * errors))
  testthat::expect_equal(c(logLik(fit)), scaled(0), tolerance = 1e-9)
  ones <- 1 + 0 * estimate
  expect_near(numDeriv::grad(function(at) scaled(at - 1), ones), 0, 5e-3)
  curvature <- numDeriv::hessian(function(at) scaled(at - 1), ones)
  expect_near(solve(-curvature), cov2cor(covariance), 5e-3)
}

# The density of an absolute value's signed version.
both_signs <- function(f, x, ...) (f(x, ...) + f(-x, ...)) / 2

for_seeds <- function(code, seeds = 1:10) {
  code <- substitute(code)
  frame <- parent.frame()
  lapply(seeds, function(seed) seeded(seed, quietly(eval(code, frame))))
}

expect_likelihoods <- function(fits, k, expected) {
  expect_near(pluck_number(fits, "k"), k, 0.5)
  expect_near(vapply(fits, logLik, 1), expected, 0.06)
}
