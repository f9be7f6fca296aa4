# lintr must be able to find the names that a file takes from the package, from
# a test helper or from a script that it sources. Stubs need no compiler.
for (file in c(
  Sys.glob(c("R/*.R", "tests/testthat/helper-*.R")),
  "inst/bench/common.R", Sys.glob("inst/bench/*-problems.R"), "tools/setup.R"
)) {
  for (step in parse(file)) {
    if (is.call(step) && identical(step[[1]], quote(`<-`))) {
      assign(as.character(step[[2]]), function(...) NULL)
    }
  }
}
library(testthat)

lints <- lintr::lint_dir(
  pattern = "[.]R(md)?$", exclusions = list("R/RcppExports.R")
)
# lintr knows a method only if its generic is in the same file.
methods <- parseNamespaceFile(basename(getwd()), "..")$S3methods
methods <- paste0(methods[, 1], ".", methods[, 2], " <- ")
lints <- structure(class = "lints", Filter(function(lint) {
  !lint$linter %in% c("object_name_linter", "object_length_linter") ||
    !any(startsWith(lint$line, methods))
}, lints))
print(lints)
quit(status = as.integer(length(lints) > 0))
