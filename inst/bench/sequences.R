# Hidden Markov models: whether the search finds the optimum of random folded
# chains, how often their intervals cover, and the cost of many rows.
source("common.R")
source("random-problems.R")

# A chain's shares mostly hit or miss together, so 100 chains would give their
# coverage only to about two points.
count <- as.integer(Sys.getenv("FOLDMIX_SEEDS", 300))
offset <- as.integer(Sys.getenv("FOLDMIX_FIRST_SEED", 1)) - 1

# A chain keeps its state with the probability `persistence`, and otherwise
# moves by a row of probabilities from a Dirichlet(2).
random_transitions <- function(k, persistence) {
  moves <- proportions(matrix(stats::rgamma(k * k, 2), k), 1)
  persistence * diag(k) + (1 - persistence) * moves
}

# Means whose nearest two are about one sd apart on the quotient, and none more
# than three. Any two so near make a mixture with one mode.
close_means <- function(group, k) {
  repeat {
    means <- matrix(stats::rnorm(k * group$dim, 0, 1 / sqrt(group$dim)), k)
    means <- sweep(means, 2, stats::rnorm(group$dim, 0, 4), `+`)
    gaps <- orbit_dist(means, means, group)[upper.tri(diag(k))]
    if (abs(min(gaps) - 1) < 0.3 && max(gaps) < 3) {
      return(means)
    }
  }
}

# Groups are those of the well separated suite with at most 120 elements. The
# states of every third chain are told apart only by their persistence.
random_chain <- function(seed) {
  set.seed(seed)
  repeat if ((group <- random_group())$order <= 120) break
  close <- seed %% 3 == 0
  k <- pick(2:(4 - close))
  sd <- if (close) rep(1, k) else exp(stats::runif(k, 0, log(2)))
  gaps <- outer(sd, sd, `+`)
  means <- if (close) close_means(group, k) else spaced_means(group, gaps)
  persistence <- stats::runif(1, if (close) 0.95 else 0, 0.98)
  truth <- folded_mixture(
    group, mean = means, sd = sd,
    transition = random_transitions(k, persistence)
  )
  n <- exp(stats::runif(1, log(if (close) 3000 else 1000), log(10000)))
  pieces <- pick(c(1, 1, 5, 40))
  rows <- round(n / pieces)
  each <- lapply(seq_len(pieces), \(i) cbind(rfoldmix(rows, truth)))
  id <- rep(seq_len(pieces), each = rows)
  list(truth = truth, x = do.call(rbind, each), id = id, close = close)
}

judge_chain <- function(seed) {
  chain <- random_chain(seed + offset)
  truth <- chain$truth
  k <- length(truth$prop)
  found <- timed(\() fit_truth(chain$x, truth, sequence = chain$id))
  fit <- found$result
  best <- foldmix(
    chain$x, truth$group, k, spherical, sequence = chain$id, start = truth
  )
  kind <- sub("\\[.*", "", names(coef(fit)))
  judged <- kind != "sd"
  ends <- confint(fit, which(judged))
  values <- c(truth$prop, t(truth$mean), t(truth$transition))
  covered <- ends[, 1] <= values & values <= ends[, 2]
  c(
    seed = seed + offset, close = chain$close, seconds = found$seconds,
    short = c(logLik(best)) - c(logLik(fit)) > 1,
    tapply(covered, kind[judged], mean)
  )
}

on_random_chains <- function() {
  runs <- replicates(count, judge_chain, uneven = TRUE)
  suites <- list(
    all = TRUE, separated = runs$close %in% 0,
    "only by persistence" = runs$close %in% 1
  )
  tabulate_cases(names(suites), function(name) {
    own <- runs[suites[[name]], ]
    coverage <- colMeans(replace(own, is.na(own), 0))
    coverage <- coverage[c("mean", "prop", "transition")]
    short <- 1 - rate(!own$short)
    data.frame(
      states = name, chains = nrow(own), short, rbind(coverage),
      seconds = stats::median(own$seconds, na.rm = TRUE),
      met = short <= 0.03 && all(coverage >= 0.93 & coverage <= 0.98)
    )
  })
}

three_states <- folded_mixture(
  group_trivial(1), mean = c(0, 2, 4), sd = 1,
  transition = rbind(c(95, 3, 2), c(4, 90, 6), c(2, 5, 93)) / 100
)

fit_long <- function(x) {
  fit <- foldmix(x, three_states$group, 3, sequence = TRUE)
  vcov(fit)
  fit
}

# The time and the added peak memory of one fit, in a process of its own.
cost_of <- function(n) {
  measured <- parallel::mccollect(parallel::mcparallel({
    set.seed(1)
    x <- rfoldmix(n, three_states)
    gc()
    cat("5", file = "/proc/self/clear_refs")
    before <- process_memory("VmRSS")
    c(timed(\() fit_long(x))$seconds, process_memory("VmHWM") - before)
  }))
  measured[[1]]
}

# The peer starts a tenth of an sd from the truth, and gives no standard errors.
on_long_chains <- function() {
  growth <- cost_of(1e7) / cost_of(1e6)
  set.seed(1)
  x <- rfoldmix(1e6, three_states)
  near <- HiddenMarkov::dthmm(
    x, three_states$transition, three_states$prop, "norm",
    list(mean = c(three_states$mean) + 0.1, sd = rep(1.1, 3))
  )
  silent <- HiddenMarkov::bwcontrol(prt = FALSE)
  peer <- timed(\() HiddenMarkov::BaumWelch(near, silent))
  own <- seconds(\() fit_long(x), 3)
  gap <- max(abs(sort(fit_long(x)$mixture$mean) - sort(peer$result$pm$mean)))
  rbind(
    measure("seconds for a million rows", own),
    measure("times as fast as BaumWelch()", peer$seconds / own, at_least = 10),
    measure("largest gap between their means", gap, at_most = 0.001),
    measure("time for ten times the rows", growth[1], at_most = 15),
    measure("memory for ten times the rows", growth[2], at_most = 15)
  )
}

record(on_random_chains(), "sequences")
record(on_long_chains(), "sequences_speed")
