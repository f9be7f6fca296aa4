# False discovery rates of q-values, beside Benjamini and Hochberg's procedure
# and the qvalue package. Every fit is foldmix(z, group_sign(1), k = 1:3, se =
# 1), and a row is declared at q <= 0.1. Only true effects count as found.
source("common.R")

count <- as.integer(Sys.getenv("FOLDMIX_SAMPLES", 200))

q_values <- function(z, ...) {
  fit <- quietly(foldmix(z, group_sign(1), 1:3, ...))
  predict(fit, type = "effect")$qvalue
}

p_values <- function(z) 2 * stats::pnorm(-abs(z))

# Each design draws the true effects of one sample.
effects_of <- function(null_share, draw, n = 3000) {
  ifelse(stats::runif(n) < null_share, 0, draw(n))
}

random_effects <- function() {
  size <- stats::runif(1, 1.5, 4)
  draws <- list(
    \(n) rep(size, n), \(n) stats::rnorm(n, 0, size),
    \(n) stats::rnorm(n, size), \(n) stats::rexp(n, 1 / size),
    \(n) stats::runif(n, 0, 2 * size), \(n) size * stats::rt(n, 3) / 2
  )
  effects_of(
    stats::runif(1, 0.4, 0.98), draws[[sample.int(length(draws), 1)]],
    round(exp(stats::runif(1, log(500), log(20000))))
  )
}

designs <- list(
  "20% at 3" = \() effects_of(0.8, \(n) 3),
  "10% normal, sd 3" = \() effects_of(0.9, \(n) stats::rnorm(n, 0, 3)),
  "50% gamma(2, 1)" = \() effects_of(0.5, \(n) stats::rgamma(n, 2)),
  "none" = \() numeric(3000), "random" = random_effects
)

rates_under <- function(name) {
  runs <- replicates(count, function(seed) {
    effects <- designs[[name]]()
    z <- effects + stats::rnorm(length(effects))
    declared <- cbind(q_values(z, se = 1), stats::p.adjust(p_values(z), "BH"))
    found <- colSums(declared <= 0.1)
    false <- colSums(declared <= 0.1 & effects == 0)
    c(false / pmax(found, 1), found - false)
  })
  means <- colMeans(runs)
  data.frame(
    effects = name, rate = means[[1]],
    error = stats::sd(runs[[1]]) / sqrt(count), found = means[[3]],
    rate_bh = means[[2]], found_bh = means[[4]],
    met = means[[1]] <= 0.11 && means[[3]] >= means[[4]]
  )
}

# Hedenfalk and others' 3,170 genes, as the qvalue package has them.
on_genes <- function() {
  p <- from_package("qvalue", "hedenfalk")$p
  z <- stats::qnorm(p / 2, lower.tail = FALSE)
  set.seed(1)
  q <- cbind(
    foldmix = q_values(z, se = 1), qvalue = qvalue::qvalue(p)$qvalues,
    "Benjamini-Hochberg" = stats::p.adjust(p, "BH")
  )
  data.frame(
    method = colnames(q), null_share = c(max(q[, 1]), qvalue::pi0est(p)$pi0, 1),
    at_5 = colSums(q <= 0.05), at_10 = colSums(q <= 0.1)
  )
}

record(tabulate_cases(names(designs), rates_under), "discoveries")
record(on_genes(), "discoveries_genes")
