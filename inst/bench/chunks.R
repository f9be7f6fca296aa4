# Rows that stay on disk. This runs in a process of its own, whose peak memory
# is the last figure. That needs Linux.
source("common.R")

sign <- group_sign(1)
significant <- function(seed, n = 1e6) {
  set.seed(seed)
  z <- abs(rnorm(2 * n, c(1.5, 4)))
  data.frame(z = z[z > 1.96][seq_len(n)])
}
fit <- function(x) foldmix(x, sign, 2, truncation = c(1.96, Inf))
peak <- function() process_memory("VmHWM")

stack <- stack_chunks(1:100, sign, k = 2, reader = function(seed) {
  set.seed(seed)
  rnorm(1e6, c(1.5, 4))
})
stacked <- peak()
reads <- 0
huge <- timed(function() {
  fit(row_chunks(1:100, reader = function(seed) {
    reads <<- reads + 1
    significant(seed)
  }))
})
stopifnot(stack$n == 1e8, nobs(huge$result) == 1e8)
streamed <- rbind(
  measure("stack of 1e8 rows: peak memory (MB)", stacked, 500),
  measure("truncated fit of 1e8 rows: peak memory (MB)", peak(), 500),
  measure("its readings of the rows", reads / 100, 8),
  measure("its seconds, with drawing the rows", huge$seconds),
  measure(
    "its largest error in a mean",
    max(abs(sort(huge$result$mixture$mean) - c(1.5, 4))), 0.03
  )
)

rows <- significant(1, 2e6)
rows <- data.frame(z = round(sort(rows$z), 6), part = gl(10, 2e5))
best <- logLik(fit(rows$z))
gap <- function(what, chunks) {
  found <- logLik(fit(chunks), rows$z)
  measure(paste0(what, ": log-likelihood lost"), c(best - found), 0.1)
}
folder <- tempfile()
dir.create(folder)
for (part in split(rows["z"], rows$part)) {
  data.table::fwrite(part, tempfile(tmpdir = folder))
}
database <- tempfile()
connection <- DBI::dbConnect(RSQLite::SQLite(), database)
DBI::dbWriteTable(connection, "studies", rows)
DBI::dbDisconnect(connection)
query <- function(part) {
  connection <- DBI::dbConnect(RSQLite::SQLite(), database)
  on.exit(DBI::dbDisconnect(connection))
  DBI::dbGetQuery(connection, "SELECT z FROM studies WHERE part = ?", part)
}
record(rbind(
  streamed,
  gap("2e6 sorted rows in files", row_chunks(folder)),
  gap("in an SQLite table", row_chunks(levels(rows$part), reader = query)),
  local({
    future::plan(future::cluster, workers = 2)
    on.exit(future::plan(future::sequential))
    gap("in files, on two workers", row_chunks(folder))
  })
), "chunks")
