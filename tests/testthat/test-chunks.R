sorted_rows <- square_rows[order(rowSums(square_rows^2)), ]
pieces <- lapply(
  split(1:3000, rep(1:6, each = 500)), function(i) sorted_rows[i, ]
)
whole <- invariant_stack(square_rows, square_truth$group, 10)

expect_whole <- function(stack) {
  testthat::expect_equal(
    stack[c("n", "mean", "cov")], whole[c("n", "mean", "cov")]
  )
}

test_that("chunks sorted by component give the stack of all rows", {
  expect_whole(stack_chunks(pieces, square_truth$group, degree = 10))
  expect_whole(
    stack_chunks(0:6, like = whole, reader = function(i) if (i > 0) pieces[[i]])
  )
  set.seed(1)
  expect_recovers(
    foldmix(stack_chunks(pieces, square_truth$group, k = 2), k = 2),
    square_truth
  )
})

test_that("a failed chunk is named, and only unfinished work is redone", {
  broken <- TRUE
  reads <- integer()
  reader <- function(i) {
    reads <<- c(reads, i)
    if (broken && i == 4 && sum(reads == 4) > 1) stop("disk on fire")
    pieces[[i]]
  }
  run <- function(...) {
    stack_chunks(1:6, square_truth$group, degree = 10, reader = reader, ...)
  }
  checkpoint <- withr::local_tempfile()
  failure <- expect_error(
    run(checkpoint = checkpoint), "chunk 4: disk on fire",
    class = "foldmix_chunk_error"
  )
  broken <- FALSE
  reads <- integer()
  expect_whole(run(resume = failure))
  expect_whole(run(checkpoint = checkpoint))
  expect_equal(reads, c(4, 4))
  expect_refusal(run(checkpoint = checkpoint, taper = 1), "other settings")
})

test_that("a file that is no checkpoint is not overwritten", {
  path <- withr::local_tempfile(lines = "notes")
  expect_refusal(
    stack_chunks(pieces, square_truth$group, checkpoint = path), "`checkpoint`"
  )
  expect_equal(readLines(path), "notes")
})

test_that("a reader that changes its rows is caught", {
  calls <- 0
  shrinking <- function(i) pieces[[i]][-seq_len(calls <<- calls + 1), ]
  expect_refusal(
    stack_chunks(1:2, square_truth$group, degree = 6, reader = shrinking),
    "different numbers of rows"
  )
})

test_that("a two-worker cluster survives the death of a worker", {
  skip_on_cran()
  skip_if_not_installed("future")
  skip_if(
    is.null(utils::packageDescription("foldmix")$Built),
    "workers need an installed foldmix"
  )
  withr::defer(future::plan(future::sequential))
  fuse <- withr::local_tempfile()
  reader <- local(function(i) {
    if (i == 4 && file.exists(fuse)) tools::pskill(Sys.getpid(), tools::SIGKILL)
    pieces[[i]]
  }, list2env(list(fuse = fuse, pieces = pieces), parent = baseenv()))
  run <- function(...) {
    stack_chunks(1:6, square_truth$group, degree = 10, reader = reader, ...)
  }
  future::plan(future::multisession, workers = 2)
  expect_whole(run())
  file.create(fuse)
  failure <- expect_error(run(), "chunk 4", class = "foldmix_chunk_error")
  unlink(fuse)
  try(future::plan(future::sequential), silent = TRUE)
  future::plan(future::multisession, workers = 2)
  expect_whole(run(resume = failure))
})

test_that("nothing of the package's hides a name in the reader", {
  skip_if_not_installed("future")
  names <- c("chunk", "task", "reader", "job", "arguments", "runner")
  for (name in names) assign(name, 250, globalenv())
  withr::defer(rm(list = names, envir = globalenv()))
  reader <- eval(quote(function(i) {
    i + sin(seq_len(chunk + task + reader + job + arguments + runner))
  }), globalenv())
  count <- function() {
    stack_chunks(1:4, group_sign(1), degree = 2, reader = reader)$n
  }
  expect_equal(
    withr::with_options(list(future.globals.maxSize = 1), count()), 6000
  )
  skip_on_cran()
  skip_if(
    is.null(utils::packageDescription("foldmix")$Built),
    "workers need an installed foldmix"
  )
  withr::defer(future::plan(future::sequential))
  future::plan(future::multisession, workers = 2)
  expect_equal(count(), 6000)
})
