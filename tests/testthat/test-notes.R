# The words in bold on the help page, from the sources or as installed.
listed_phrases <- function() {
  source <- testthat::test_path("..", "..", "man", "foldmix_notes.Rd")
  page <- if (file.exists(source)) {
    tools::parse_Rd(source)
  } else {
    tools::Rd_db("foldmix")[["foldmix_notes.Rd"]]
  }
  text <- gsub("\\s+", " ", paste(as.character(page), collapse = ""))
  bold <- gregexpr("(?<=strong\\{)[^}]+", text, perl = TRUE)
  regmatches(text, bold)[[1]]
}

# The fixed words of each call of warn() in some code.
warning_texts <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  if (identical(code[[1]], quote(warn))) {
    return(paste(Filter(is.character, as.list(code)), collapse = ""))
  }
  unlist(lapply(Filter(is.call, as.list(code)), warning_texts))
}

test_that("the help page lists every note and warning, and nothing else", {
  functions <- Filter(is.function, as.list(asNamespace("foldmix")))
  warnings <- unlist(lapply(functions, function(f) warning_texts(body(f))))
  notes <- c(serious_notes, plain_notes[names(plain_notes) != "saved"])
  texts <- gsub("\\s+", " ", c(notes, warnings[nzchar(warnings)]))
  found <- vapply(
    listed_phrases(), grepl, logical(length(texts)), texts, fixed = TRUE
  )
  expect_gt(length(texts), length(notes))
  expect_equal(unname(texts[rowSums(found) == 0]), character())
  expect_equal(names(which(colSums(found) == 0)), character())
})

test_that("a fit prints its results first, and only a summary its method", {
  withr::local_options(width = 120)
  fit <- update(square_fit, method = "gmm")
  brief <- capture.output(print(fit))
  full <- capture.output(print(summary(fit)))
  expect_match(tail(brief, 2)[1], "^Test of fit: p-value")
  expect_match(tail(brief, 1), "^summary\\(\\) gives")
  expect_no_match(brief, "Method|moments")
  expect_match(tail(full, 2)[1], "^Test of fit: J = ")
  expect_equal(tail(full, 1), "Method: matching moments.")
  expect_no_match(c(brief, full), "taper|degree [0-9]|weight")
  expect_output(print(diagnose(fit)), "invariant moments.*model weight")
})

test_that("many coefficients are printed a component at a time", {
  fit <- seeded(1, foldmix(iris[1:4], group_trivial(4), 2))
  lines <- capture.output(print(summary(fit)))
  starts <- grep("^Component [12]$", lines)
  expect_equal(sub(" .*", "", lines[starts + 2]), c("prop[1]", "prop[2]"))
  expect_setequal(
    sub(" .*", "", grep("^[a-z]+\\[", lines, value = TRUE)), names(coef(fit))
  )
})

test_that("a note that speaks of intervals says where they are", {
  notes <- c(serious_notes, plain_notes)
  about <- grep("interval", notes, ignore.case = TRUE, value = TRUE)
  expect_gt(length(about), 5)
  expect_match(about, "(confint|summary)[(]")
})

test_that("related notes are said once", {
  expect_match(
    word_notes(mirror_note(c(0, 100, 3))), "components 1, 3 lie on or near a"
  )
  fit <- seeded(1, foldmix(abs(5 + runif(3000)), group_sign(1), 1))
  expect_match(fit$notes, "not exactly such a mixture", all = FALSE)
  text <- gsub("\\s+", " ", capture_output(print(summary(fit))))
  expect_length(gregexpr("not exactly such a mixture", text)[[1]], 1)
})
