# Shared by the studies in this folder. Each is run from here, with foldmix
# installed, and rewrites its tables in results/. all.R runs them all.

library(foldmix)

spherical <- fold_gaussian("spherical")

shares <- c(0.6, 0.4)
scenarios <- list(
  line = folded_mixture(group_sign(1), shares, c(1.5, 4), c(0.7, 1)),
  near_fold = folded_mixture(group_sign(1), shares, c(1.1, 4), c(1, 0.6)),
  square = folded_mixture(
    group_signed_perm(2), shares, rbind(c(2, 0.8), c(4, 2.5)), c(0.5, 0.6)
  ),
  tight = folded_mixture(
    group_signed_perm(2), shares, rbind(c(20, 8), c(30, 22)), c(0.3, 0.4)
  ),
  pentagon = folded_mixture(
    group_dihedral(5), shares, rbind(c(1.91, 0.59), c(3.76, 1.37)), c(0.35, 0.5)
  ),
  triples = folded_mixture(
    group_perm(3), shares, rbind(c(-2, 0, 1.5), c(-1, 1.5, 3.5)), c(0.5, 0.7)
  ),
  cube = folded_mixture(
    group_signed_perm(3), c(0.4, 0.35, 0.25),
    rbind(c(1, 2.5, 4), c(2, 4, 6), c(0.8, 3, 7)), c(0.4, 0.5, 0.45)
  )
)

# The Cramer-Rao value of sqrt(n * the means' summed squared error), for
# spherical components. The information is the mean square of the scores of
# simulated rows, summed over the group here and not by the package.
cramer_rao <- function(truth, rows = 4e5) {
  set.seed(1)
  x <- as.matrix(rfoldmix(rows, truth))
  d <- ncol(x)
  # Each component's density, and its slopes in the log sd and in the mean.
  parts <- lapply(seq_along(truth$prop), function(j) {
    sd <- sqrt(truth$cov[1, 1, j])
    total <- 0
    for (g in group_elements(truth$group)) {
      z <- sweep(x %*% g, 2, truth$mean[j, ]) / sd
      square <- rowSums(z^2)
      total <- total + exp(-square / 2) / sd^d * cbind(1, square - d, z / sd)
    }
    truth$prop[j] * total
  })
  scores <- do.call(cbind, parts) / Reduce(`+`, parts)[, 1]
  # The first columns become the scores of the shares' logits, less one.
  place <- rep(seq_len(d + 2), length(parts))
  scores[, place == 1] <- sweep(scores[, place == 1], 2, truth$prop)
  variances <- diag(solve(crossprod(scores[, -1]) / rows))
  sqrt(sum(variances[place[-1] > 2]))
}

# One row, f(seed), for each of seeds 1 to `count`. A replicate that fails gives
# NA. A process for each takes time, but balances those that are `uneven`.
replicates <- function(count, f, uneven = FALSE) {
  saved <- options(foldmix.threads = 1)
  on.exit(options(saved))
  cores <- if (.Platform$OS.type == "unix") 2 else 1
  rows <- parallel::mclapply(seq_len(count), function(seed) {
    set.seed(seed)
    tryCatch(suppressWarnings(f(seed)), foldmix_error = function(error) NA)
  }, mc.preschedule = !uneven, mc.cores = cores)
  stopifnot(!vapply(rows, inherits, TRUE, "try-error"))
  as.data.frame(do.call(rbind, rows))
}

# A failed fit is a miss.
rate <- function(hits) mean(hits %in% 1)

fit_truth <- function(x, truth, ...) {
  fit <- foldmix(x, truth$group, length(truth$prop), spherical, ...)
  align_mixture(fit, truth)
}

true_values <- function(truth) {
  c(
    if (length(truth$prop) > 1) truth$prop, t(truth$mean),
    sqrt(truth$cov[1, 1, ])
  )
}

covers <- function(fit, truth) {
  ends <- confint(fit)
  ends[, 1] <= true_values(truth) & true_values(truth) <= ends[, 2]
}

# The median factor by which the sandwich widens the model's Wald intervals.
widening <- function(fit) {
  widths <- function(type) confint(fit, type = type) %*% c(-1, 1)
  stats::median(widths("wald") / widths("information"), na.rm = TRUE)
}

squared_error <- function(fit, truth) sum((fit$mixture$mean - truth$mean)^2)

# The bottleneck distance of some means from the truth's.
error_of <- function(means, truth) {
  k <- length(truth$prop)
  found <- folded_mixture(truth$group, rep(1 / k, k), means, sd = 1)
  c(mixture_dist(found, truth))
}

# The data set of this name in a package.
from_package <- function(package, name) {
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  home[[name]]
}

# The light curves of RR Lyrae stars from Stripe 82 of the Sloan survey (Sesar
# and others, 2010), in 32 bins of phase. No R package has them, so they are
# read from the folder that FOLDMIX_DATA names, and are NULL without it.
light_curves <- function() {
  file <- file.path(Sys.getenv("FOLDMIX_DATA"), "rr_lyrae.csv")
  if (file.exists(file)) {
    table <- utils::read.csv(file)
    bins <- as.matrix(table[ncol(table) - 31:0])
    data.frame(type = table$type, x = I(bins))
  }
}

fit_light_curves <- function(stars) {
  group <- group_shift(32, continuous = TRUE, translate = TRUE, scale = TRUE)
  foldmix(
    unclass(stars$x), group, 2, fold_gaussian("spherical", equal = TRUE),
    na.action = stats::na.pass
  )
}

quietly <- function(code) suppressWarnings(code, "foldmix_warning")

# A field of the process's status under Linux, in MB.
process_memory <- function(field) {
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  as.double(gsub("\\D", "", line)) / 1024
}

# Rows about the means of `truth`, with its scales but the given unit noise.
with_noise <- function(truth, labels, noise) {
  truth$mean[labels, , drop = FALSE] + sqrt(truth$cov[1, 1, labels]) * noise
}

t_rows <- function(truth, n, df) {
  labels <- sample.int(length(truth$prop), n, TRUE, truth$prop)
  with_noise(truth, labels, matrix(stats::rt(n * truth$group$dim, df), n))
}

# The result of f(), and its time.
timed <- function(f) {
  start <- Sys.time()
  result <- f()
  list(result = result, seconds = as.double(Sys.time() - start, units = "secs"))
}

# The median time of `times` runs of f().
seconds <- function(f, times = 5) {
  stats::median(vapply(seq_len(times), function(run) {
    gc()
    timed(f)$seconds
  }, 1))
}

tabulate_cases <- function(cases, f) do.call(rbind, lapply(cases, f))

# A table that the command line leaves out is never computed.
record <- function(table, name) {
  wanted <- commandArgs(trailingOnly = TRUE)
  if (length(wanted) > 0 && !name %in% wanted) {
    return(invisible())
  }
  table[] <- lapply(
    table, function(column) if (is.double(column)) signif(column, 3) else column
  )
  cat("\n", name, "\n", sep = "")
  print(table, row.names = FALSE)
  utils::write.csv(
    table, file.path("results", paste0(name, ".csv")), row.names = FALSE
  )
}

measure <- function(what, value, at_most = NA, at_least = NA) {
  data.frame(
    what, value, at_most, at_least,
    met = !isTRUE(value > at_most) && !isTRUE(value < at_least)
  )
}
