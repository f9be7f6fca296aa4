line <- group_sign(1)

# A small sample, so that few rows show what many would.
local_sample <- function(size, frame = parent.frame()) {
  space <- asNamespace("foldmix")
  before <- thresholds
  set <- function(value) {
    unlockBinding("thresholds", space)
    assign("thresholds", value, space)
    lockBinding("thresholds", space)
  }
  set(replace(before, "chunk_sample", size))
  withr::defer(set(before), frame)
}

in_pieces <- function(table, count = 5) {
  unname(split(table, ceiling(count * seq_len(NROW(table)) / NROW(table))))
}

expect_same_fit <- function(chunked, whole) {
  expect_equal(nobs(chunked), nobs(whole))
  expect_near(c(logLik(chunked)), c(logLik(whole)), 0.1)
  expect_equal(attr(logLik(chunked), "df"), attr(logLik(whole), "df"))
  ends <- confint(whole)
  errors <- (ends[, 2] - ends[, 1]) / 4
  expect_near(coef(chunked), coef(whole), errors / 2)
  expect_near((confint(chunked) - ends) / errors, 0, 0.6)
  expect_lte(chunked$chunks$passes, 8)
}

significant <- seeded(1, sort(abs(rnorm(6e4, c(1.5, 4.5)))))
significant <- significant[significant > 1.96]

test_that("sorted files give the fit of the rows in memory", {
  local_sample(4000)
  folder <- withr::local_tempdir()
  for (piece in in_pieces(significant)) {
    write.csv(
      data.frame(z = piece), tempfile(tmpdir = folder), row.names = FALSE
    )
  }
  fit <- function(x) seeded(1, foldmix(x, line, 2, truncation = c(1.96, Inf)))
  chunked <- fit(row_chunks(folder, chunk_bytes = 1e5))
  expect_same_fit(chunked, fit(significant))
  expect_near(c(logLik(chunked, significant)), c(logLik(chunked)), 0.1)
  expect_output(print(chunked), "chunks in . passes")
  expect_refusal(predict(chunked), "newdata")
  withr::local_pdf(NULL)
  expect_silent(plot(chunked))
})

test_that("a sample has the distribution of the rows, in one column or two", {
  set.seed(1)
  table <- data.frame(z = rexp(1e5), f = sample(c("a", "b"), 1e5, TRUE))
  for (columns in list("z", c("z", "f"))) {
    drawn <- sample_table(table[columns], rep(1, 1e5), 2000)
    sorted <- order(drawn$table$z)
    gaps <- cumsum(drawn$weights[sorted]) / 1e5 -
      ecdf(table$z)(drawn$table$z[sorted])
    # A simple random sample is out by about 0.87 / sqrt(2000), or 0.019.
    expect_lt(max(abs(gaps)), 0.004)
  }
})

test_that("columns that cannot be ordered do not spoil a sample", {
  z <- seeded(1, rexp(2e4))
  odd <- data.frame(
    z, constant = 1, empty = NA_real_, endless = rep(c(Inf, -Inf), 1e4),
    word = NA_character_, day = as.Date("2020-01-01") + seq_along(z) %% 7
  )
  for (table in list(odd, data.frame(z = I(cbind(z))))) {
    drawn <- expect_silent(sample_table(table, rep(1, 2e4), 2000))
    expect_near(sum(drawn$weights) / 2e4, 1, 0.01)
    expect_near(weighted.mean(c(drawn$table$z), drawn$weights), mean(z), 0.07)
  }
})

test_that("a nearly flat likelihood is climbed to the optimum of all rows", {
  local_sample(4000)
  fit <- function(x) seeded(1, foldmix(x, line, 2, truncation = c(1.96, Inf)))
  for (seed in 1:4) {
    z <- seeded(seed, abs(rnorm(6e5, c(1.5, 4))))
    z <- z[z > 1.96]
    chunked <- fit(row_chunks(in_pieces(z)))
    expect_gt(c(logLik(chunked, z)), c(logLik(fit(z))) - 0.1)
  }
})

test_that("a mean leaves a mirror that only the sample would keep it on", {
  local_sample(2000)
  for (seed in 1:4) {
    x <- seeded(seed, abs(rnorm(1e5, c(0, 0.65)[1 + seed %% 2])))
    chunked <- foldmix(row_chunks(in_pieces(x)), line, 1)
    expect_same_fit(chunked, foldmix(x, line, 1, method = "ml"))
  }
})

test_that("each chunk gives its weights, errors, subset and rare levels", {
  local_sample(3000)
  set.seed(1)
  n <- 3e4
  table <- data.frame(
    u = runif(n), f = sample(c("a", "b"), n, TRUE), s = runif(n, 0.1, 0.5),
    w = rpois(n, 2)
  )
  table$f[sample(n, 300)] <- "rare"
  table$y <- with(table, 5 + 2 * u + (f == "b") + rnorm(n, 0, sqrt(0.5 + s^2)))
  table$y[1:3] <- NA
  least <- 0.1
  fit <- function(data, ...) {
    foldmix(
      y ~ u + f, line, 1, data = data, se = s, weights = w, subset = u > least,
      ...
    )
  }
  rows <- row_chunks(in_pieces(table))
  expect_warning(chunked <- fit(rows), "Dropped . rows")
  expect_same_fit(chunked, fit(table, na.action = na.omit))
  expect_refusal(fit(rows, na.action = na.fail), "missing")
})

test_that("k is chosen on all the rows", {
  local_sample(4000)
  x <- seeded(1, rfoldmix(4e4, square_truth))
  pieces <- lapply(in_pieces(1:4e4), function(rows) x[rows, ])
  chosen <- select_k(row_chunks(pieces), square_truth$group, 1:3)
  whole <- select_k(x, square_truth$group, 1:3, method = "ml")
  expect_equal(chosen$k, 2)
  expect_near(chosen$table$bic[2], whole$table$bic[2], 0.2)
  expect_near(chosen$table$icl[2] / whole$table$icl[2], 1, 0.01)
  expect_same_fit(chosen$fit, whole$fit)
})

test_that("a chunk that changes or fails is named", {
  pieces <- in_pieces(significant)
  reads <- 0
  drifting <- function(i) {
    reads <<- reads + 1
    replace(pieces[[i]], 1, pieces[[i]][1] + 1e-3 * (i == 3 && reads > 5))
  }
  fit <- function(reader, ...) {
    foldmix(row_chunks(1:5, reader = reader), line, 1, ...)
  }
  expect_error(
    fit(drifting), "chunk 3 has changed", class = "foldmix_chunk_error"
  )
  expect_s3_class(fit(function(i) sample(pieces[[i]])), "foldmix")
  failing <- function(i) if (i == 2) stop("no disk") else pieces[[i]]
  expect_error(fit(failing), "chunk 2: no disk", class = "foldmix_chunk_error")
  whole <- function(i) pieces[[i]]
  expect_refusal(fit(whole, method = "gmm"), "stack_chunks")
  expect_refusal(fit(whole, weights = 1:5), "formula")
  expect_refusal(fit(whole, cluster = 1:5), "not offered")
  expect_refusal(fit(whole, truncation = c(2, Inf)), "outside")
})

test_that("two workers read an SQLite table, and one that dies is named", {
  skip_on_cran()
  skip_if_not_installed("future")
  skip_if_not_installed("RSQLite")
  skip_if(
    is.null(utils::packageDescription("foldmix")$Built),
    "workers need an installed foldmix"
  )
  local_sample(4000)
  withr::defer(future::plan(future::sequential))
  path <- withr::local_tempfile()
  fuse <- withr::local_tempfile()
  table <- data.frame(z = significant, part = seq_along(significant) %% 4)
  connection <- DBI::dbConnect(RSQLite::SQLite(), path)
  DBI::dbWriteTable(connection, "studies", table)
  DBI::dbDisconnect(connection)
  reader <- local(function(i) {
    if (i == 2 && file.exists(fuse)) tools::pskill(Sys.getpid(), tools::SIGKILL)
    connection <- DBI::dbConnect(RSQLite::SQLite(), path)
    on.exit(DBI::dbDisconnect(connection))
    DBI::dbGetQuery(connection, "SELECT z FROM studies WHERE part = ?", i)
  }, list2env(list(fuse = fuse, path = path), parent = baseenv()))
  unit <- 2
  fit <- function(data) {
    foldmix(~ I(z / unit), line, 2, data = data, truncation = c(0.98, Inf))
  }
  future::plan(future::multisession, workers = 2)
  expect_same_fit(fit(row_chunks(0:3, reader = reader)), fit(table))
  file.create(fuse)
  expect_error(
    fit(row_chunks(0:3, reader = reader)), "chunk 3",
    class = "foldmix_chunk_error"
  )
  try(future::plan(future::sequential), silent = TRUE)
})

test_that("long work in the core reports its progress", {
  calls <- 0
  before <- cpp_report_to(function() calls <<- calls + 1)
  withr::defer(cpp_report_to(before))
  Sys.sleep(0.06)
  logLik(square_fit)
  expect_gt(calls, 0)
  inner <- function() local_progress("Inner")
  inner()
  expect_false(is.null(cpp_report_to(NULL)))
})

test_that("a rare level that is coded as a number is fitted as in memory", {
  set.seed(7)
  table <- data.frame(f = sample(1:2, 4e5, TRUE), y = abs(rnorm(4e5, 5)))
  table$f[sample(4e5, 8)] <- 3
  chunks <- row_chunks(split(table, 1:4))
  fit <- foldmix(y ~ factor(f), group_sign(1), 1, data = chunks)
  peer <- summary(lm(y ~ factor(f), table))$coefficients
  expect_near(coef(fit)[1:3], peer[, 1], 0.1 * peer[, 2])
})

test_that("what depends on other rows than its own is refused", {
  set.seed(1)
  table <- data.frame(u = sort(runif(4000, 1, 3)), y = abs(rnorm(4000, 5)))
  table$level <- cut(table$u, 3, ordered_result = TRUE)
  pieces <- split(table, rep(4:1, each = 1000))
  chunks <- row_chunks(pieces)
  sign <- group_sign(1)
  alone <- "from each row alone"
  expect_refusal(foldmix(y ~ I(u - mean(u)), sign, 1, data = chunks), alone)
  expect_refusal(foldmix(y ~ u, sign, 1, data = chunks, subset = 1:1000), alone)
  expect_refusal(
    foldmix(y ~ u, sign, 1, data = chunks, weights = u / mean(u)), alone
  )
  expect_equal(
    coef(foldmix(y ~ level, sign, 1, data = chunks)),
    coef(foldmix(y ~ level, sign, 1, data = table)), tolerance = 1e-4
  )
  own_levels <- row_chunks(lapply(pieces, droplevels))
  expect_refusal(foldmix(y ~ level, sign, 1, data = own_levels), "same levels")
})

test_that("a sample that cannot be reweighted to all rows is refused", {
  fit <- foldmix(seeded(1, rnorm(100, 5)), group_trivial(1), 1)
  exact <- list(score = c(0, 1e6, 0), total = 100)
  expect_refusal(
    calibrated_weights(bare_problem(fit), fit$estimate$state, fit$data, exact),
    "too few of them"
  )
})
