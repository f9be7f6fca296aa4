skip_if_not_installed("data.table")

clean <- data.frame(
  left = round(square_rows[1:300, 1], 3),
  right = round(square_rows[1:300, 2], 3)
)
clean_lines <- c("left,right", paste0(clean$left, ",", clean$right))
expected <- invariant_stack(clean, group_sign(2), 4)

write_file <- function(lines, end = "\n", start = raw()) {
  path <- withr::local_tempfile(
    fileext = ".csv", .local_envir = testthat::teardown_env()
  )
  writeBin(c(start, charToRaw(paste0(lines, end, collapse = ""))), path)
  path
}

read_stack <- function(paths, ...) {
  stack_chunks(paths, group_sign(2), degree = 4, ...)
}

expect_clean <- function(paths, ...) {
  testthat::expect_equal(
    read_stack(paths, ...)[c("n", "mean")], expected[c("n", "mean")]
  )
}

test_that("a file splits at any size with no row lost or repeated", {
  for (end in c("\n", "\r\n", "\r")) {
    for (bytes in c(97, 1000, 1e6)) {
      expect_clean(write_file(clean_lines, end), chunk_bytes = bytes)
    }
  }
  expect_clean(
    write_file(paste(clean_lines, collapse = "\n"), ""), chunk_bytes = 500
  )
})

test_that("files as people save them give the clean result", {
  european <- chartr(",.", ";,", clean_lines)
  expect_clean(
    write_file(clean_lines, start = as.raw(c(0xef, 0xbb, 0xbf))),
    columns = c("left", "right")
  )
  expect_clean(write_file(european))
  expect_clean(write_file(chartr(",", "\t", clean_lines)))
  expect_clean(write_file(chartr(",", " ", clean_lines)))
  expect_clean(write_file(c("Readings of 3 May", "", clean_lines)))
  expect_clean(
    write_file(c("Readings;", european[1:9], ";", "", european[-(1:9)], "")),
    chunk_bytes = 400
  )
  expect_clean(write_file(clean_lines[-1]))
  expect_clean(
    write_file(append(clean_lines, "mm,kg", 1)), columns = c("left", "right")
  )
  expect_clean(
    write_file(c("\" LEFT\", Right ", clean_lines[-1])),
    columns = c("left", "right")
  )
  expect_clean(write_file(paste0(clean_lines, ",")))
  expect_clean(write_file(paste0("\"", gsub(",", "\",\"", clean_lines), "\"")))
  expect_clean(write_file(c("1,2", clean_lines[-1])), header = TRUE)
  expect_clean(write_file(capture.output(write.csv(clean))))
  expect_clean(
    write_file(paste0(c("id", rep("a b", 300)), ",", clean_lines)),
    columns = 2:3
  )
})

test_that("columns are matched across files by name", {
  swapped <- c("right,left", paste0(clean$right, ",", clean$left)[101:300])
  expect_clean(c(write_file(clean_lines[1:101]), write_file(swapped)))
  expect_refusal(
    read_stack(
      c(write_file(clean_lines), write_file(sub("left", "other", clean_lines)))
    ),
    "no column named `left`"
  )
  expect_refusal(
    read_stack(c(write_file(clean_lines), write_file(clean_lines[-1]))),
    "cannot be matched"
  )
})

test_that("one column with decimal commas is not taken for two", {
  path <- write_file(
    c("left", chartr(".", ",", format(clean$left, trim = TRUE)))
  )
  expect_equal(
    stack_chunks(path, group_sign(1), degree = 4)$mean,
    invariant_stack(clean$left, group_sign(1), 4)$mean
  )
})

test_that("missing values are counted", {
  expect_caution(
    expect_clean(write_file(c(clean_lines, "NA,1", "2,"))), "Dropped 2 rows"
  )
})

test_that("what cannot be read is an error that names the cause", {
  with_line <- function(line, at = 150) {
    write_file(append(clean_lines, line, at))
  }
  expect_refusal(
    read_stack(with_line("1.5,oops")), "`right` has the value \"oops\""
  )
  for (at in c(1, 2, 150, 301)) {
    expect_refusal(read_stack(with_line("1.5", at)), "fields")
    expect_refusal(read_stack(with_line("1,2,3", at)), "fields")
  }
  expect_refusal(read_stack(with_line("Inf,1")), "infinite")
  expect_refusal(
    read_stack(write_file("a", start = as.raw(c(0xff, 0xfe, 0x61, 0)))),
    "UTF-16"
  )
  expect_refusal(read_stack(write_file("")), "empty")
  expect_refusal(read_stack("no-such-file.csv"), "no file")
  expect_refusal(read_stack(rep(write_file(clean_lines), 2)), "twice")
})
