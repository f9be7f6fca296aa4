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
  gaps <- c("Readings;", european[1:9], ";", "", european[-(1:9)], "")
  expect_caution(expect_clean(write_file(gaps), chunk_bytes = 400), "1 row")
  expect_clean(write_file(clean_lines[-1]))
  for (columns in list(NULL, c("left", "right"))) {
    units <- write_file(append(clean_lines, "mm,kg", 1))
    expect_message(expect_clean(units, columns = columns), "line 2 ")
  }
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
    read_stack(with_line("1.5,oops")),
    "line 151, column `right` has the value \"oops\""
  )
  for (at in c(1, 2, 150, 301)) {
    expect_refusal(read_stack(with_line("1.5", at)), "fields")
    expect_refusal(read_stack(with_line("1,2,3", at)), "fields")
  }
  expect_refusal(read_stack(with_line("Inf,1")), "infinite")
  expect_refusal(
    read_stack(write_file("a", start = as.raw(c(0x61, 0x62, 0)))), "`reader`"
  )
  expect_refusal(read_stack(write_file("")), "empty")
  expect_refusal(read_stack("no-such-file.csv"), "no file")
  expect_refusal(read_stack(rep(write_file(clean_lines), 2)), "twice")
})

test_that("marks that conflict, or settle nothing, are refused until given", {
  doubtful <- write_file(c("a\tb", paste0(1:9, "\t", 1:9, ",27", c(1:8, 0))))
  read <- function(path, ...) {
    colMeans(stack_chunks(path, group_trivial(2), degree = 1, ...)$pilot)[[2]]
  }
  expect_refusal(read(doubtful), "Give `dec`")
  expect_equal(
    c(read(doubtful, dec = "."), read(doubtful, dec = ",")), c(5274, 5.274)
  )
  european <- chartr(",.", ";,", clean_lines)
  expect_refusal(read_stack(write_file(c(european, "1.5;2.25"))), "`dec`")
  expect_refusal(read_stack(write_file(c(european, "1.234;2"))), "`dec`")
  coded <- write_file(c(clean_lines, "-999.0,1", "lost,2"))
  expect_refusal(read_stack(coded), "`na`")
  expect_caution(expect_clean(coded, na = c(-999, "lost")), "Dropped 2")
  expect_refusal(
    read_stack(write_file(c("left,2", clean_lines[-1]))), "header = TRUE"
  )
  expect_clean(write_file(chartr(",", ":", clean_lines)), sep = ":")
})

test_that("a total at the end is left out, labelled or not", {
  sums <- paste(round(colSums(abs(clean)), 2), collapse = ",")
  positive <- gsub("-", "", clean_lines)
  expect_message(expect_clean(write_file(c(positive, sums))), "total")
  labelled <- c(
    paste0(c("id", 1:300), ",", positive), paste0("Total,", sums), "",
    "Source: none"
  )
  expect_message(expect_clean(write_file(labelled), columns = 2:3), "line 302")
})

test_that("a compressed file that was cut short is refused", {
  for (open in list(gzfile, bzfile, xzfile)) {
    path <- withr::local_tempfile()
    connection <- open(path, "wb")
    writeLines(clean_lines, connection)
    close(connection)
    expect_clean(path, chunk_bytes = 300)
    connection <- open(path, "ab")
    writeLines(rep("NA,1", 5), connection)
    close(connection)
    expect_caution(expect_clean(path), "5 rows")
    writeBin(head(readBin(path, "raw", 1e5), -200), path)
    expect_refusal(read_stack(path), "cut short")
  }
})

# Some rows in a random combination of the forms in which people save tables.
random_file <- function(table, missing) {
  pick <- function(...) sample(list(...), 1)[[1]]
  sep <- pick(",", ";", "\t", "|")
  dec <- pick(".", ".", ",")
  mark <- pick("", "", setdiff(c(",", "."), dec), " ")
  # With no decimals anywhere, 2.500 in a .csv is an ordinary two and a half.
  usual <- if (sep == ";") "," else "."
  if (mark == usual && all(table$a %% 1 == 0)) mark <- "'"
  cells <- lapply(
    table, formatC, format = "fg", digits = 7, decimal.mark = dec,
    big.mark = mark
  )
  blank <- rep(pick("", "NA", "nan", "null", "N/A", "."), missing)
  cells <- lapply(cells, function(column) c(blank, trimws(column)))
  names(cells) <- pick(identity, toupper)(names(cells))
  cells$note <- rep_len(
    pick("0|1", c("two\nlines", "a \"b\""), "a;b,c", "caf\u00e9"),
    length(cells[[1]])
  )
  quote_all <- runif(1) < 0.2
  lines <- do.call(paste, c(unname(Map(function(column, name) {
    text <- c(name, column)
    ifelse(
      quote_all | grepl(sprintf("[\"\n%s]", sep), text),
      paste0("\"", gsub("\"", "\"\"", text), "\""), text
    )
  }, cells, names(cells))[sample(3)]), sep = sep))
  title <-
    pick(NULL, NULL, "Readings", paste("Site", "North", "May", sep = sep))
  text <- paste0(
    paste(c(title, lines), collapse = pick("\n", "\r\n")),
    pick("\n", "", "\n\n")
  )
  bytes <- pick(
    charToRaw(text), charToRaw(paste0("\ufeff", text)),
    iconv(text, "UTF-8", "latin1", toRaw = TRUE)[[1]],
    iconv(
      paste0("\ufeff", text), "UTF-8", pick("UTF-16LE", "UTF-16BE"),
      toRaw = TRUE
    )[[1]]
  )
  path <- withr::local_tempfile(.local_envir = parent.frame(2))
  connection <- pick(file, file, gzfile, bzfile, xzfile)(path, "wb")
  writeBin(bytes, connection)
  close(connection)
  path
}

test_that("any combination of forms gives the same stack, or a refusal", {
  refused <- vapply(1:120, function(seed) {
    set.seed(seed)
    table <- data.frame(
      a = round(rnorm(40, 30, 20), sample(0:3, 1, prob = 1:4)),
      b = round(rnorm(40, 2500, 900))
    )
    parts <-
      split(table, factor(sort(sample(2, 40, TRUE)), seq_len(sample(2:3, 1))))
    missing <- sample(0:2, 1)
    paths <- vapply(parts, random_file, "", missing)
    stack <- tryCatch(
      quietly(
        stack_chunks(
          paths, group_trivial(2), degree = 2, columns = c("a", "b"),
          chunk_bytes = 10^runif(1, 2, 4)
        )
      ),
      foldmix_error = function(error) NULL
    )
    if (!is.null(stack)) {
      clean <- invariant_stack(table, like = stack)
      expect_equal(
        stack[c("n", "mean", "cov")], clean[c("n", "mean", "cov")],
        label = paste("seed", seed)
      )
      expect_equal(
        stack$dropped, missing * length(parts), label = paste("seed", seed)
      )
    }
    is.null(stack)
  }, TRUE)
  # Whole numbers with thousands marks, and nothing else, do not say which mark
  # is which.
  expect_lt(mean(refused), 0.1)
})
