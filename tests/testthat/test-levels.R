sign <- group_sign(1)

# Rows about `k` parallel lines for each of so many `levels`, and their `means`.
level_rows <- function(levels, n, k = 1) {
  rows <- data.frame(
    f = factor(sample(rep_len(seq_len(levels), n))), u = runif(n, -2, 2)
  )
  heights <- matrix(rnorm(levels * k, sd = 2.5), levels)
  rows$means <- heights[rows$f, ] + rows$u %o% c(0.9, -0.5)[seq_len(k)]
  own <- cbind(seq_len(n), sample.int(k, n, TRUE))
  rows$y <- rows$means[own] + rnorm(n, sd = 0.4)
  rows
}

test_that("the Haar basis is orthonormal, sparse and nested as it says", {
  for (levels in c(2, 3, 7, 64, 101)) {
    shares <- seeded(levels, proportions(rexp(levels)))
    basis <- haar_contrasts(shares)
    expect_equal(crossprod(sqrt(shares) * cbind(1, basis)), diag(levels))
    expect_lte(max(rowSums(basis != 0)), ceiling(log2(levels)))
    nested <- haar_nesting(levels)
    expect_equal(nested, colSums(basis != 0) - 2)
    within <- vapply(seq_along(nested), function(j) {
      all(basis[basis[, j] == 0, j + seq_len(nested[j])] == 0)
    }, TRUE)
    expect_true(all(within))
  }
})

test_that("a factor of many levels is lm(), however it is coded", {
  set.seed(1)
  rows <- level_rows(40, 3000)
  rows$g <- sample(letters[1:3], 3000, TRUE)
  rows$summed <- C(rows$f, contr.sum)
  rows$times <- sample(1:3, 3000, TRUE)
  for (formula in c(y ~ u + g + f, y ~ 0 + f + u, y ~ u * g + summed)) {
    peer <- lm(formula, rows[rep(seq_len(3000), rows$times), ])
    fit <- foldmix(formula, group_trivial(1), 1, data = rows, weights = times)
    expect_length(fit$predictor$nested, 39)
    expect_equal(c(logLik(fit)), c(logLik(peer)))
    expect_equal(
      confint(fit, seq_along(coef(peer)), type = "information"), confint(peer),
      tolerance = 1e-5, ignore_attr = TRUE
    )
  }
})

test_that("skipping zeros changes no score and no curvature", {
  set.seed(2)
  rows <- level_rows(30, 2000, 2)
  rows$y <- abs(rows$y)
  for (limits in list(NULL, c(0.3, Inf))) {
    fit <- quietly(foldmix(
      y ~ f + u, sign, 2, data = rows[rows$y > 0.3, ], truncation = limits
    ))
    state <- fit$estimate$state
    sparse <- problem_of(fit)
    sparse$rows <- in_level_order(sparse$rows, fit$predictor)
    dense <- sparse
    dense$predictor$nested <- NULL
    expect_equal(
      cpp_row_scores(sparse, state, sparse$rows),
      cpp_row_scores(dense, state, dense$rows)
    )
    state$locations <- state$locations + 0.002
    step <- function(problem) {
      cpp_minimise(revise(problem, max_iterations = 1L), list(state))[[1]]
    }
    expect_equal(step(sparse), step(dense), tolerance = 1e-6)
  }
})

test_that("the search puts each of many levels on its side of the mirror", {
  for (seed in 1:6) {
    set.seed(seed)
    rows <- level_rows(30, 2400, 1 + seed %% 2)
    rows$y <- abs(rows$y)
    densities <- both_signs(dnorm, rows$y, rows$means, 0.4)
    fit <- quietly(foldmix(y ~ f + u, sign, ncol(rows$means), data = rows))
    expect_gt(c(logLik(fit)), sum(log(rowMeans(matrix(densities, 2400)))))
  }
})

test_that("a factor that leaves no room for a shape is refused at once", {
  rows <- data.frame(y = seeded(1, rexp(2000)), f = gl(limits$parameters, 2))
  expect_error(
    foldmix(y ~ f, sign, 1, data = rows), "The covariates give at least 1,001"
  )
})

test_that("the search finds lines of two columns, whatever their signs", {
  set.seed(1)
  rows <- data.frame(f = gl(8, 200), u = runif(1600, -2, 2))
  design <- model.matrix(~ 0 + f + u, rows)
  lines <- replicate(2, rbind(matrix(rnorm(16, sd = 3), 8), rnorm(2)), FALSE)
  means <- lapply(lines, function(line) design %*% line)
  second <- rep(0:1, 800)
  rows$y <- abs(
    (1 - second) * means[[1]] + second * means[[2]] + rnorm(3200, sd = 0.4)
  )
  densities <- vapply(means, function(mean) {
    apply(both_signs(dnorm, rows$y, mean, 0.4), 1, prod)
  }, rows$u)
  for (seed in 1:3) {
    fit <-
      seeded(seed, quietly(foldmix(y ~ f + u, group_sign(2), 2, data = rows)))
    expect_gt(c(logLik(fit)), sum(log(rowMeans(densities))))
  }
})

two_sided_count <- function(fit) {
  notes <- Filter(function(note) note$kind == "two_sided", fit$remarks)
  sum(pluck_number(notes, "count"))
}

test_that("a note counts the levels that either side of a mirror would suit", {
  skip_if_not_installed("nlme")
  milk <- as.data.frame(nlme::Milk)
  milk$Cow <- factor(milk$Cow, ordered = FALSE)
  fit <- seeded(1, foldmix(protein ~ Time + Cow, group_sign(1), 1, data = milk))
  # Every cow is many sds from zero, so across the mirror it only has the
  # opposite slope, and least squares gives its deviance on each side.
  slope <- coef(fit)[["mean[1,protein,Time]"]]
  gaps <- vapply(split(milk, milk$Cow), function(cow) {
    squares <- function(slope) var(cow$protein - slope * cow$Time)
    (nrow(cow) - 1) * abs(squares(slope) - squares(-slope))
  }, 1) / coef(fit)[["sd[1]"]]^2
  expect_gt(sum(gaps < 4), 10)
  expect_equal(two_sided_count(fit), sum(gaps < 4))
  expect_match(fit$notes, "group_trivial", all = FALSE)
  plain <- seeded(1, update(fit, group = group_trivial(1)))
  expect_equal(two_sided_count(plain), 0)
  expect_equal(
    coef(plain)[["mean[1,protein,Time]"]],
    coef(lm(protein ~ Time + Cow, milk))[["Time"]], tolerance = 1e-4
  )
})

test_that("levels have no such note if the sides are one model, or are clear", {
  withr::local_seed(1)
  rows <- data.frame(f = gl(6, 30), g = gl(2, 1, 180), u = rnorm(180))
  rows$y <- abs(rnorm(180, c(5, 6, 7, 5, 8, 6)[rows$f] + rows$u))
  for (formula in c(y ~ f, y ~ f * g, y ~ f * u, y ~ f + u)) {
    fit <- foldmix(formula, group_sign(1), 1, data = rows)
    expect_equal(two_sided_count(fit), 0)
  }
})
