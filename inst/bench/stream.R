# Streams 1e8 rows and prints the process's peak memory in MB, for speed.R.
source("common.R")

truth <- scenarios$square
stack <- stack_chunks(1:100, truth$group, k = 2, reader = function(seed) {
  set.seed(seed)
  labels <- 1 + (runif(1e6) > truth$prop[1])
  with_noise(truth, labels, matrix(rnorm(2e6), ncol = 2))
})
stopifnot(stack$n == 1e8, mixture_dist(foldmix(stack, k = 2), truth) < 1e-3)
peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
cat(as.double(gsub("\\D", "", peak)) / 1024, "\n")
