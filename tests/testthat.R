library(testthat)
library(foldmix)

test_check("foldmix")
