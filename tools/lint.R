# lintr must be able to find the names that a file takes from the package, from
# a test helper or from a script that it sources. Stubs need no compiler.
for (file in c(
  Sys.glob(c("R/*.R", "tests/testthat/helper-*.R")),
  "inst/bench/common.R", "tools/setup.R"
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
print(lints)
quit(status = as.integer(length(lints) > 0))
