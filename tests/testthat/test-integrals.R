# The averages over continuous groups, against quadrature in R.

concentrations <- c(0, 0.1, 1, 5, 20, 100, 1e3, 1e4, 1e6)

log_mean_exp <- function(logs, weights = 1 / length(logs)) {
  max(logs) + log(sum(weights * exp(logs - max(logs))))
}

# The log density of one row about a mean with unit noise.
log_density <- function(x, mean, group) {
  dfoldmix(rbind(x), folded_mixture(group, 1, rbind(mean), 1), log = TRUE)
}

gaussian_part <- function(x, mean, dim = length(x)) {
  -(sum(x^2) + sum(mean^2) + dim * log(2 * pi)) / 2
}

shifted <- function(signal, by) {
  d <- length(signal)
  l <- (seq_len(d) - 1 + d %/% 2) %% d - d %/% 2
  turns <- exp(2i * pi * outer(l, by) / d) * (l != -d / 2)
  Re(mvfft(fft(signal) * turns, inverse = TRUE)) / d
}

test_that("a length's density is the noncentral chi law", {
  for (d in c(1, 2, 3, 16, 64, 512)) {
    for (t in concentrations) {
      mean <- sqrt(t)
      r <- sqrt(t + d) + c(-0.7, 0.4)
      # The sphere's average, over the angle from the mean.
      reach <- min(pi, (12 + 2 * sqrt(d)) / sqrt(t))
      rule <- cpp_gauss_legendre(400)
      angles <- reach * rule$nodes
      exact <- vapply(r, function(r) {
        if (d == 1) {
          return(log(dnorm(r, mean) + dnorm(r, -mean)))
        }
        logs <- (d - 2) * log(sin(angles)) - 2 * r * mean * sin(angles / 2)^2
        log_mean_exp(logs, reach * rule$weights) - (r - mean)^2 / 2 +
          (d - 1) * log(r) + (1 - d / 2) * log(2) - lgamma((d - 1) / 2) -
          log(pi) / 2
      }, 1)
      mixture <- folded_mixture(group_radial(d), 1, mean, 1)
      expect_near(dfoldmix(r, mixture, log = TRUE), exact, 1e-8)
    }
  }
})

test_that("the average over the plane's rotations is the trapezoid rule's", {
  set.seed(1)
  angles <- 2 * pi * (1:2e4) / 2e4
  for (t in concentrations) {
    mean <- complex(real = rnorm(4), imaginary = rnorm(4))
    mean <- sqrt(t) * mean / sqrt(sum(Mod(mean)^2))
    x <- 1i * mean + complex(real = rnorm(4), imaginary = rnorm(4))
    flat <- function(z) c(rbind(Re(z), Im(z)))
    turned <- function(z) Re(sum(Conj(mean) * z) * exp(1i * angles))
    for (reflect in c(FALSE, TRUE)) {
      exact <- log_mean_exp(c(turned(x), if (reflect) turned(Conj(x))))
      expect_near(
        log_density(flat(x), flat(mean), group_rotation(2, 4, reflect, FALSE)),
        exact + gaussian_part(flat(x), flat(mean)), 1e-8
      )
    }
  }
})

# Over Euler's angles about the axes of the singular values. The two outer
# angles' sum and difference give Bessel functions.
space_average <- function(a) {
  s <- svd(a)$d * c(1, 1, if (det(a) < 0) -1 else 1)
  circle <- function(t) {
    far <- (1 + 1 / (8 * t) + 9 / (128 * t^2)) / sqrt(2 * pi * t)
    ifelse(t < 1e4, besselI(pmin(t, 1e4), 0, TRUE), far)
  }
  cuts <- sort(c(0, 4^-(13:1), 1 - 4^-(1:13), 0.5, 1))
  rule <- cpp_gauss_legendre(16)
  total <- sum(vapply(seq_along(cuts)[-1], function(i) {
    v <- cuts[i - 1] + (cuts[i] - cuts[i - 1]) * rule$nodes
    (cuts[i] - cuts[i - 1]) * sum(
      rule$weights * circle((s[1] - s[2]) * v) *
        circle((s[1] + s[2]) * (1 - v)) * exp(-2 * (s[2] + s[3]) * v)
    )
  }, 1))
  sum(s) + log(total)
}

test_that("so is that over the rotations of space, for any shape", {
  set.seed(1)
  group <- group_rotation(3, 5, translate = FALSE)
  shapes <-
    list(c(1, 1, 1), c(1, 0.5, 0), c(1, 0, 0), c(1, 1, -1), c(1, 0.1, 1e-3))
  for (t in concentrations) {
    for (shape in shapes) {
      mean <- sqrt(t) * qr.Q(qr(matrix(rnorm(15), 5))) %*% diag(abs(shape))
      x <- mean %*% diag(ifelse(shape < 0, -1, 1)) + rnorm(15)
      expect_near(
        log_density(c(t(x)), c(t(mean)), group),
        space_average(crossprod(mean, x)) + gaussian_part(x, mean), 1e-8
      )
    }
  }
  turns <- scatter_rows(
    matrix(diag(3), 2e5, 9, TRUE), group_rotation(3, 3, FALSE, FALSE)
  )
  a <- matrix(rnorm(9, 0, 0.5), 3)
  expect_near(space_average(a), log_mean_exp(turns %*% c(a)), 0.01)
})

test_that("so is that over shifts, with one peak or several", {
  set.seed(1)
  for (d in c(3, 8, 25)) {
    at <- 2 * pi * seq_len(d) / d
    patterns <-
      list(rnorm(d), exp(2 * cos(at)), cos(d %/% 3 * at) + 1e-3 * sin(at))
    for (t in concentrations) {
      for (pattern in patterns) {
        mean <- c(shifted(pattern, 0))
        mean <- sqrt(t) * mean / sqrt(sum(mean^2))
        x <- c(shifted(mean, 1.3)) + rnorm(d)
        size <- d * ceiling(20 + 5 * sqrt(t))
        scores <- function(x) x %*% shifted(mean, d * seq_len(size) / size)
        reverse <- t %in% c(1, 1e3)
        expect_near(
          log_density(x, mean, group_shift(d, reverse, continuous = TRUE)),
          log_mean_exp(c(scores(x), if (reverse) scores(rev(x)))) +
            gaussian_part(x, mean),
          2e-8
        )
      }
    }
  }
})

continuous_groups <- list(
  group_radial(3), group_rotation(2, 3), group_rotation(2, 3, TRUE, FALSE),
  group_rotation(3, 4), group_rotation(3, 4, reflect = TRUE),
  group_rotation(3, 2), group_shift(6, continuous = TRUE),
  group_shift(5, TRUE, TRUE, channels = 2),
  group_product(group_radial(2), group_trivial(1), group_rotation(2, 3)),
  group_product(group_sign(1), group_radial(3))
)

test_that("scores and curvature are the likelihood's, along the slice", {
  skip_if_not_installed("numDeriv")
  set.seed(1)
  for (
    group in c(continuous_groups, list(group_shift(4, TRUE, channels = 2)))
  ) {
    for (sd in c(0.6, 0.05, 2e-3)) {
      truth <- folded_mixture(group, 1, 2 * random_rows(1, group), sd)
      x <- rfoldmix(100, truth)
      fit <- quietly(foldmix(x, group, 1, spherical, "ml", start = truth))
      problem <- problem_of(fit)
      chart <- fit$inference$chart
      if (!on_mirror(fit)) expect_equal(ncol(chart), attr(logLik(fit), "df"))
      cost <- function(step) {
        state <- cpp_move(problem, fit$estimate$state, chart %*% step)
        -cpp_log_likelihood(problem, state, problem$rows)
      }
      zero <- numeric(ncol(chart))
      wide <- list(eps = 0.02, r = 2)
      expect_near(numDeriv::grad(cost, zero, method.args = wide), 0, 0.02)
      expect_near(
        numDeriv::hessian(cost, zero, method.args = wide),
        solve(fit$inference$bread), 0.1
      )
    }
  }
})

test_that("folding and aligning find the best element", {
  set.seed(1)
  for (group in continuous_groups) {
    x <- scatter_rows(random_rows(20, group), group)
    moved <- scatter_rows(x, group)
    expect_near(fold(moved, group), fold(x, group), 1e-7)
    expect_near(orbit_dist(moved, x, group, paired = TRUE), 0, 1e-7)
    distances <- orbit_dist(x[1:2, , drop = FALSE], x, group)
    first <- x[rep(1, 20), , drop = FALSE]
    expect_near(distances[1, ], orbit_dist(first, x, group, TRUE), 1e-7)
    images <- scatter_rows(x[rep(1, 5000), , drop = FALSE], group)
    tried <- sqrt(colSums((t(images) - x[2, ])^2))
    expect_gte(min(tried), distances[1, 2] - 1e-9)
    mixture <- folded_mixture(group, 1, x[1, , drop = FALSE], 0.7)
    expect_near(
      dfoldmix(moved, mixture, log = TRUE), dfoldmix(x, mixture, log = TRUE),
      1e-7
    )
  }
  a <- scale(matrix(rnorm(18), 6), scale = FALSE)
  b <- scale(matrix(rnorm(18), 6), scale = FALSE)
  procrustes <- sqrt(sum(a^2, b^2) - 2 * sum(svd(crossprod(a, b))$d))
  expect_equal(c(orbit_dist(a + 3, b, group_rotation(3, 6, TRUE))), procrustes)
  signal <- rnorm(9)
  other <- rnorm(9)
  expect_near(
    orbit_dist(signal, other, group_shift(9, continuous = TRUE)),
    sqrt(min(colSums((shifted(signal, seq(0, 9, 1e-3)) - other)^2))), 1e-5
  )
})

test_that("the invariants of continuous shifts are counted and invariant", {
  set.seed(1)
  for (group in list(
    group_shift(6, continuous = TRUE), group_shift(7, TRUE, TRUE),
    group_shift(4, FALSE, TRUE, channels = 2)
  )) {
    basis <- invariant_basis(group, 4)
    expect_equal(tabulate(basis$degree + 1), molien(group, 4))
    x <- random_rows(300, group)
    values <- predict(basis, x)
    expect_near(predict(basis, scatter_rows(x, group)), values, 1e-7)
    expect_equal(qr(values)$rank, ncol(values))
  }
  # An odd length has a level and harmonics 1 to 3, which a fine turn stands
  # for.
  fine <- group_product(group_trivial(1), group_cyclic(100, 1:3))
  expect_equal(molien(group_shift(7, continuous = TRUE), 9), molien(fine, 9))
  expect_equal(molien(group_radial(3), 4), c(1, 0, 1, 0, 1))
})
