# The hard suite: six kinds of problem in turn, each over several groups. A
# problem holds the `arguments` of foldmix(), and the `truth` to start ML from.
source("random-problems.R")

log_uniform <- function(lower, upper, count = 1) {
  exp(runif(count, log(lower), log(upper)))
}

small_group <- function(least = 1) {
  pick(list(
    function() group_trivial(pick(least:3)),
    function() group_sign(pick(least:3)),
    function() group_perm(pick(2:3)),
    function() group_signed_perm(2),
    function() group_antipodal(pick(2:3)),
    function() group_dihedral(pick(3:6)),
    function() group_cyclic(pick(3:5)),
    function() group_shift(pick(3:4))
  ))()
}

# Spherical components, every two at least `gap` (sd_i + sd_j) apart.
spaced <- function(group, k, gap, sd = log_uniform(1, 2, k)) {
  means <- spaced_means(group, gap * outer(sd, sd, `+`))
  folded_mixture(group, proportions(rgamma(k, 4)), means, sd)
}

drawn <- function(truth, n, ...) {
  arguments <- list(rfoldmix(n, truth), truth$group, length(truth$prop), ...)
  list(truth = truth, arguments = arguments)
}

unit_vector <- function(d) {
  direction <- rnorm(d)
  direction / sqrt(sum(direction^2))
}

rare_problem <- function() {
  wide <- spaced(small_group(), pick(2:3), 1.75)
  sd <- sqrt(wide$cov[1, 1, ])
  share <- log_uniform(0.001, 0.01)
  mean <- wide$mean[1, ] + runif(1, 0, 3) * sd[1] * unit_vector(wide$group$dim)
  truth <- folded_mixture(
    wide$group, c((1 - share) * wide$prop, share), rbind(wide$mean, mean),
    c(sd, log_uniform(0.1, 0.3) * sd[1])
  )
  drawn(truth, round(log_uniform(1e5, 1e6)))
}

overlap_problem <- function() {
  truth <- spaced(small_group(), pick(3:6), runif(1, 0.6, 1))
  drawn(truth, round(log_uniform(500, 2e4)))
}

tilted_problem <- function() {
  round <- spaced(small_group(2), pick(2:4), runif(1, 0.5, 1))
  d <- round$group$dim
  cov <- vapply(round$cov[1, 1, ], function(longest) {
    turn <- qr.Q(qr(matrix(rnorm(d * d), d)))
    turn %*% (longest * c(1, log_uniform(0.01, 1, d - 1)) * t(turn))
  }, diag(d))
  truth <- folded_mixture(round$group, round$prop, round$mean, cov = cov)
  drawn(truth, round(log_uniform(500, 2e4)), fold_gaussian("full"))
}

regression_problem <- function() {
  group <-
    pick(list(group_sign(1), group_sign(1), group_sign(2), group_perm(2)))
  k <- pick(1:3)
  levels <- pick(2:15)
  n <- round(levels * k * log_uniform(30, 200))
  rows <- data.frame(f = factor(sample(rep_len(seq_len(levels), n))))
  rows$u <- matrix(runif(n * pick(1:2), -2, 2), n)
  design <- model.matrix(~ f + u, rows)
  lines <- replicate(k, simplify = FALSE, replicate(group$dim, {
    heights <- rnorm(levels, sd = 2.5)
    c(heights[1], heights[-1] - heights[1], rnorm(ncol(rows$u)))
  }))
  sd <- runif(k, 0.25, 0.6)
  prop <- sort(proportions(rgamma(k, 8)), decreasing = TRUE)
  labels <- sample.int(k, n, TRUE, prop)
  y <- sd[labels] * matrix(rnorm(n * group$dim), n)
  for (j in seq_len(k)) y <- y + (labels == j) * design %*% lines[[j]]
  rows$y <- fold(y, group)
  truth <- folded_mixture(group, prop, matrix(1, k, group$dim), sd)
  truth$coefficients <- do.call(rbind, lapply(lines, c))
  colnames(truth$coefficients) <- rep(colnames(design), group$dim)
  list(truth = truth, arguments = list(y ~ f + u, group, k, data = rows))
}

# The box reaches a quarter of its width beyond the folded clusters, at most.
noise_problem <- function(group = small_group()) {
  truth <- spaced(group, pick(2:4), 1.75)
  n <- round(log_uniform(500, 2e4))
  x <- as.matrix(rfoldmix(n, truth, folded = TRUE))
  noisy <- seq_len(n * runif(1, 0.05, 0.3))
  for (j in seq_len(ncol(x))) {
    ends <- extendrange(x[, j], f = runif(1, 0, 0.25))
    x[noisy, j] <- runif(length(noisy), ends[1], ends[2])
  }
  arguments <- list(x, group, length(truth$prop), robust = "taper")
  list(truth = truth, arguments = arguments)
}

# The lowest component is mostly cut off, censored or narrower than the errors.
recorded_problem <- function() {
  group <- pick(list(group_sign(1), group_trivial(1)))
  truth <- spaced(group, pick(2:3), 1.5)
  n <- round(log_uniform(1000, 2e4))
  x <- c(rfoldmix(n, truth, folded = TRUE))
  lowest <- which.min(truth$mean)
  sd <- sqrt(truth$cov[lowest])
  limit <- truth$mean[lowest] + runif(1, 0.25, 1.25) * sd
  se <- sd * log_uniform(0.7, 2, n)
  recorded <- pick(list(
    list(x[x > limit], truncation = c(limit, Inf)),
    list(survival::Surv(pmax(x, limit), x > limit, type = "left")),
    list(x + rnorm(n, sd = se), se = se)
  ))
  arguments <- c(recorded[1], list(group, length(truth$prop)), recorded[-1])
  list(truth = truth, arguments = arguments)
}

hard_kinds <- list(
  rare = rare_problem, overlap = overlap_problem, tilted = tilted_problem,
  regression = regression_problem, noise = noise_problem,
  recorded = recorded_problem
)

hard_problem <- function(seed) {
  set.seed(seed)
  kind <- 1 + seed %% length(hard_kinds)
  c(hard_kinds[[kind]](), kind = names(hard_kinds)[kind])
}

# The fit, or NULL if it is refused. Arguments in `...` replace the problem's.
fit_problem <- function(problem, k = problem$arguments[[3]], ...) {
  arguments <- c(replace(problem$arguments, 3, list(k)), list(...))
  tryCatch(
    suppressWarnings(do.call(foldmix, arguments)),
    foldmix_error = function(error) NULL
  )
}

# Whether every one of some `means` is within half an sd of its own true one.
finds_means <- function(means, truth) {
  if (NROW(means) != length(truth$prop)) {
    return(FALSE)
  }
  gaps <- orbit_dist(truth$mean, means, truth$group) / sqrt(truth$cov[1, 1, ])
  all(apply(gaps, 1, min) < 0.5)
}

# `best` is ML started at the truth.
less_likely <- function(fit, best) {
  is.null(fit) || (!is.null(best) &&
    logLik(fit) < logLik(best) - 3 - attr(logLik(best), "df") / 4)
}

falls_short <- function(fit, best, problem) {
  if (problem$kind == "noise") {
    return(!finds_means(fit$mixture$mean, problem$truth))
  }
  less_likely(fit, best)
}
