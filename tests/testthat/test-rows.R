frame <- data.frame(a = square_rows[, 1], b = square_rows[, 2])
fit_square <- function(x, ...) seeded(1, foldmix(x, square_truth$group, 2, ...))
same_fit <- function(fit, other = square_fit) {
  testthat::expect_equal(
    unname(coef(fit)), unname(coef(other)), tolerance = 1e-6
  )
}

test_that("every container gives the same fit", {
  same_fit(fit_square(frame))
  same_fit(fit_square(ts(square_rows)))
  same_fit(fit_square(complex(real = frame$a, imaginary = frame$b)))
  same_fit(fit_square(data.frame(m = I(square_rows))))
  complex <- data.frame(z = complex(real = frame$a, imaginary = frame$b))
  expect_equal(predict(fit_square(complex), complex), predict(square_fit))
  whole <- round(1000 * square_rows)
  same_fit(fit_square(`storage.mode<-`(whole, "integer")), fit_square(whole))
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  same_fit(fit_square(tibble::as_tibble(frame)))
  table <- data.table::as.data.table(frame)
  same_fit(fit_square(table, subset = rep(TRUE, 3000)))
  expect_equal(predict(fit_square(table), table[, 2:1]), predict(square_fit))
})

test_that("a formula is read in its data, with subset and weights", {
  data <- cbind(frame, id = 1:3000, w = 1:2, note = "text")
  fit <- seeded(
    1,
    foldmix(
      ~ a + I(2 * b), square_truth$group, 2, data = data, subset = id <= 2000,
      weights = w
    )
  )
  same_fit(
    fit,
    fit_square(cbind(frame$a, 2 * frame$b)[1:2000, ], weights = data$w[1:2000])
  )
  expect_equal(predict(fit, data[1:9, 5:1]), predict(fit)[1:9])
  expect_equal(
    select_k(
      ~ . - id - w - note, square_truth$group, 1:3, data = data,
      subset = id > 1000
    )$fit$n,
    2000
  )
  expect_refusal(foldmix(a ~ b, square_truth$group, 2, data = data), "1 column")
  expect_refusal(
    foldmix(~ a + c, square_truth$group, 2, data = data), "formula"
  )
})

test_that("weights equal repeated rows, and row order does not matter", {
  weights <- seeded(2, rpois(3000, 3))
  for (method in c("gmm", "ml")) {
    weighted <- fit_square(square_rows, weights = weights, method = method)
    repeated <- fit_square(square_rows[rep(1:3000, weights), ], method = method)
    same_fit(weighted, repeated)
    expect_equal(vcov(weighted), vcov(repeated), tolerance = 1e-4)
    expect_equal(logLik(weighted), logLik(repeated))
  }
  same_fit(fit_square(square_rows[order(frame$a), ]))
  many <- seeded(3, rfoldmix(50000, square_truth))
  fit <- fit_square(many)
  errors <- sqrt(diag(vcov(fit)))
  sorted <- many[order(rowSums(many^2)), ]
  # Another pilot may choose another stack, which must be as accurate.
  again <- fit_square(sorted)
  expect_near(sqrt(diag(vcov(again))) / errors, 1, 0.025)
  expect_near(
    coef(again), coef(fit_square(invariant_stack(many, like = again$stack))),
    0.1 * errors
  )
  expect_near(
    coef(fit_square(sorted, degree = fit$stack$degree)), coef(fit), 0.1 * errors
  )
})

test_that("missing rows are dropped, reported and padded", {
  holed <- frame
  holed$b[c(2, 10)] <- NA
  expect_caution(fit <- fit_square(holed), "Dropped 2 rows.*`b`")
  same_fit(fit, fit_square(frame[-c(2, 10), ]))
  expect_output(print(fit), "2 rows dropped")
  expect_length(predict(fit), 2998)
  padded <- fit_square(holed, na.action = na.exclude)
  expect_equal(which(is.na(predict(padded))), c(2, 10))
  expect_equal(dim(predict(padded, type = "posterior")), c(3000, 2))
  expect_equal(nrow(augment(padded)), 3000)
  expect_refusal(
    fit_square(holed, na.action = na.fail), "missing values in column `b`"
  )
})

test_that("predict() matches columns by name", {
  fit <- seeded(1, foldmix(abs(frame), group_trivial(2), 1))
  expect_equal(
    predict(fit, cbind(id = 1, abs(frame[2:1])), "density"),
    predict(fit, type = "density")
  )
  expect_refusal(predict(fit, frame["a"]), "no column named `b`")
})

test_that("a centre puts the mirror away from the origin", {
  x <- seeded(4, rfoldmix(2000, line_truth)) / 20
  fit <- function(x, ...) seeded(5, foldmix(x, group_sign(1), 2, ...))
  expect_equal(
    confint(fit(x + 0.5, centre = 0.5)),
    confint(fit(x)) + c(0, 0, 0.5, 0.5, 0, 0), tolerance = 1e-6
  )
})

test_that("bad input is refused by name", {
  with_column <- function(b) data.frame(a = frame$a, b = b)
  expect_refusal(
    fit_square(with_column(factor(1:2))), "Column `b` of `x` is factor"
  )
  expect_refusal(fit_square(with_column("z")), "`b`.*character")
  expect_refusal(fit_square(with_column(Sys.Date())), "`b`.*Date")
  expect_refusal(
    fit_square(with_column(c(1, Inf, 2))), "infinite in row 2 of column `b`"
  )
  expect_refusal(fit_square(with_column(7)), "`b` of `x` is constant")
  expect_refusal(
    fit_square(with_column(frame$a)), "`b` of `x` duplicates column `a`"
  )
  expect_refusal(
    foldmix(cbind(frame, frame^2)[1:4, ], group_trivial(4), 1),
    "combination of the others"
  )
  expect_refusal(fit_square(frame[0, ]), "no rows")
  expect_refusal(fit_square(frame[rep(1:3, 50), ]), "3 distinct rows")
  expect_refusal(fit_square(frame$a), "1 column but `group` acts on 2")
  expect_refusal(fit_square(list(1, 2)), "vector, matrix or data frame")
  expect_refusal(
    fit_square(frame, weights = c(1, -1, rep(1, 2998))), "negative in row 2"
  )
  expect_refusal(fit_square(frame, weights = 1:3), "one value for each")
  expect_refusal(fit_square(frame, method = "em"), "`method` must be one of")
  expect_refusal(foldmix(frame, "sign", 2), "`group`")
  for (k in list(0, 1.5, NA, "2", 101)) {
    expect_refusal(foldmix(frame, square_truth$group, k), "`k`")
  }
})

test_that("rounded data with many ties fit", {
  expect_recovers(fit_square(round(4 * square_rows) / 4), square_truth)
})

test_that("random and damaged input ends in a valid fit or a foldmix_error", {
  groups <- Filter(function(group) group$dim <= 4, small_groups())
  damages <- list(
    identity, identity, round, function(x) x * 10^runif(1, -200, 200),
    function(x) x + 1e9,
    function(x) replace(x, 1, NA),
    function(x) replace(x, 2, 10^runif(1, 1, 300)),
    function(x) x[rep(1:2, length.out = nrow(x)), ], function(x) x^5,
    function(x) x * (x > 0), sign
  )
  # In the first two, all mass goes to the outliers and a variance overflows.
  # Fewer trials could not show the rate that is asked for below.
  trials <- max(120, as.integer(Sys.getenv("FOLDMIX_TRIALS", "0")))
  outcomes <- vapply(c(675, 725, seq_len(trials)), function(seed) {
    set.seed(seed)
    pick <- function(items) items[[sample.int(length(items), 1)]]
    group <- pick(
      c(groups, list(group_sign(1), group_trivial(1), group_perm(2)))
    )
    truth <- folded_mixture(
      group, c(0.7, 0.3), 3 * random_rows(2, group), 10^runif(2, -2, 0.5)
    )
    damage <- pick(damages)
    x <- damage(as.matrix(rfoldmix(pick(c(2, 5, 30, 400)), truth)))
    family <- fold_gaussian(
      pick(c("invariant", "spherical", "diagonal", "full")), runif(1) < 0.3
    )
    fit <- tryCatch(
      withCallingHandlers(
        foldmix(
          x, group, pick(list(1, 2, 3, 1:2)), family, pick(c("gmm", "ml")),
          weighting = pick(c("model", "model", "sample", "hac", "identity")),
          robust = pick(c("none", "none", "taper", "mom", "catoni")),
          control = list(max_moments = 80, max_iterations = 50)
        ),
        foldmix_warning = function(warning) invokeRestart("muffleWarning")
      ),
      foldmix_error = function(error) NULL
    )
    valid <- is.null(fit) ||
      (all(
        is.finite(c(coef(fit), fit$vcov, fit$mixture$cov))
      ) && abs(sum(fit$mixture$prop) - 1) < 1e-8)
    expect_true(valid, label = paste("seed", seed))
    c(fitted = !is.null(fit), enough = NROW(x) >= 30)
  }, c(TRUE, TRUE))
  # Of eleven damages, three leave nothing to fit, and some options conflict.
  expect_gt(mean(outcomes[1, outcomes[2, ]]), 0.4)
})

test_that("rare rows count as distinct, however heavy the others are", {
  x <- c(1, 2, 3.3, 4.1, 5.7)
  weights <- c(1e7, 1e7, 10, 10, 10)
  expect_silent(fit <- foldmix(x, group_trivial(1), 1, weights = weights))
  peer <- cov.wt(cbind(x), weights, method = "ML")
  expect_near(coef(fit), c(peer$center, sqrt(peer$cov)), 2e-5)
})
