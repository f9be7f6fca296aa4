# lintr looks names up in the package's namespace, so the R code is loaded
# first. That needs no compiler, only the absence of the library to be ignored.
suppressWarnings(
  pkgload::load_all(compile = FALSE, helpers = FALSE, quiet = TRUE)
)

# Scripts and tests use names that the files they source, or helpers, define.
for (file in c(
  Sys.glob("tests/testthat/helper-*.R"), "inst/bench/common.R", "tools/setup.R"
)) {
  for (step in Filter(
    function(step) identical(step[[1]], quote(`<-`)), parse(file)
  )) {
    assign(as.character(step[[2]]), function(...) NULL)
  }
}

lints <- lintr::lint_dir(
  pattern = "[.]R(md)?$", exclusions = list("R/RcppExports.R")
)
print(lints)
quit(status = as.integer(length(lints) > 0))
