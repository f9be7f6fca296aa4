# Reading files, beside data.table::fread() on the same ones.
source("common.R")

set.seed(1)
folder <- tempfile()
dir.create(folder)
small <- file.path(folder, paste0(1:50, ".csv"))
for (path in small) {
  rows <- data.frame(id = 1:2000, z = c(rfoldmix(2000, scenarios$line)))
  utils::write.csv(rows, path, row.names = FALSE)
}
read_small <- function(...) {
  seconds(
    function() stack_chunks(small, group_sign(1), k = 2, columns = "z", ...)
  )
}

scan <- tempfile(fileext = ".ang")
n <- 1e6
writeLines(c(
  "# MaterialName Nickel", "# Symmetry 43",
  sprintf(
    "%9.5f %9.5f %9.5f %12.5f %12.5f %7.1f %6.3f %2d %6d %6.3f",
    runif(n, 0, 2 * pi), runif(n, 0, pi), runif(n, 0, 2 * pi),
    seq_len(n) %% 1000 / 2, seq_len(n) %/% 1000 / 2, runif(n, 0, 3000),
    runif(n), 1L, sample.int(3000, n, TRUE), runif(n)
  )
), scan)

# The growth of a fresh process's peak memory, over the size of the result.
memory_ratio <- function() {
  code <- bquote({
    peak <- function() {
      status <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
      1024 * as.double(gsub("[^0-9]", "", status))
    }
    lapply(c("foldmix", "data.table"), loadNamespace)
    before <- peak()
    result <- foldmix::read_ebsd(.(scan))
    cat("\n", (peak() - before) / utils::object.size(result), "\n")
  })
  script <- tempfile()
  writeLines(deparse(code), script)
  as.double(utils::tail(system2("Rscript", script, stdout = TRUE), 1))
}

plain <- seconds(function() data.table::fread(scan, skip = 2), 3)
reading <- seconds(\() read_ebsd(scan), 3)
points <- read_ebsd(scan)
grains <- seconds(\() ebsd_grains(points), 3)
record(rbind(
  measure("fread() of a million points (s)", plain),
  measure("read_ebsd() over that", reading / plain, 4),
  measure("ebsd_grains() over read_ebsd()", grains / reading, 1),
  measure("read_ebsd()'s peak memory over its result", memory_ratio(), 3),
  measure(
    "50 small files, over reader = fread",
    read_small() / read_small(reader = data.table::fread), 2
  )
), "files")
