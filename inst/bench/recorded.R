# Rows as they were recorded, and the other laws: coverage of 95% intervals with
# two components and 2,000 rows, away from mirrors.
source("common.R")

n <- 2000
sign <- group_sign(1)
prop <- c(0.65, 0.35)
line <- folded_mixture(sign, prop, c(2.5, 6), c(0.7, 0.9))
pair <-
  folded_mixture(group_perm(2), prop, rbind(c(0, 3), c(4, 8)), c(0.6, 0.8))

model <- function(values, fit) list(values = values, fit = fit)

# A model that folded_mixture() can state, with its coefficients beyond `mean`.
drawn_from <- function(truth, ...) {
  model(c(prop, t(truth$mean), ...), function() {
    align_mixture(
      foldmix(rfoldmix(n, truth), truth$group, 2, truth$family), truth
    )
  })
}

two_lines <- function(n, second = rbinom(n, 1, prop[2])) {
  u <- runif(n, -2, 2)
  mean <- ifelse(second == 1, 6 - 0.5 * u, 1 + 1.2 * u)
  data.frame(u, y = mean + rnorm(n, 0, ifelse(second == 1, 0.6, 0.4)))
}
line_values <- c(1, 1.2, 6, -0.5, 0.4, 0.6)
logits <- c(qlogis(prop[2]), 1)

allele_shares <- rbind(c(0.1, 0.9), c(0.33, 0.67))
frames <- lapply(list(c(1, 2, 3), c(-3, 1, 2)), function(pole) {
  -qr.Q(qr(pole), complete = TRUE)
})
poles <- t(vapply(frames, function(frame) frame[, 1], numeric(3)))
poles <- fold(poles, group_antipodal(3))

models <- list(
  truncation = model(true_values(line), function() {
    x <- abs(rfoldmix(2 * n, line))
    foldmix(x[x > 1.7 & x < 7.5][1:n], sign, 2, truncation = c(1.7, 7.5))
  }),
  censoring = model(true_values(line), function() {
    x <- abs(rfoldmix(n, line))
    limit <- runif(n, 4, 9)
    foldmix(survival::Surv(pmin(x, limit), x <= limit), sign, 2)
  }),
  rounding = model(true_values(line), function() {
    foldmix(round(rfoldmix(n, line)), sign, 2, rounding = 1)
  }),
  "known errors" = model(true_values(line), function() {
    se <- runif(n, 0.1, 0.8)
    foldmix(rfoldmix(n, line) + rnorm(n, 0, se), sign, 2, se = se)
  }),
  "missing partners" = model(true_values(pair), function() {
    x <- rfoldmix(n, pair)
    x[seq_len(0.4 * n), 2] <- NA
    foldmix(x, pair$group, 2, spherical, na.action = na.pass)
  }),
  "covariates for the means" = model(c(prop, line_values), function() {
    foldmix(abs(y) ~ u, sign, 2, data = two_lines(n))
  }),
  "covariates for the shares" = model(c(prop, line_values, logits), function() {
    v <- c(scale(rnorm(n)))
    data <- cbind(two_lines(n, rbinom(n, 1, plogis(logits[1] + v))), v)
    foldmix(abs(y) ~ u, sign, 2, data = data, shares = ~v)
  }),
  t = drawn_from(
    folded_mixture(sign, prop, c(3, 9), c(0.5, 0.6), df = c(4, 4)),
    0.5, 4, 0.6, 4
  ),
  binomial = drawn_from(
    folded_mixture(group_perm(2), prop, allele_shares, size = 40:80)
  ),
  "overdispersed binomial" = drawn_from(
    folded_mixture(
      group_perm(2), prop, allele_shares, size = 140:180, rho = c(0.01, 0.01)
    ),
    0.01, 0.01
  ),
  Bingham = drawn_from(
    folded_mixture(
      group_antipodal(3), prop, poles, kappa = rbind(c(20, 60), c(30, 80)),
      axes = lapply(frames, function(frame) frame[, -1])
    ),
    20, 60, 30, 80
  )
)

record(tabulate_cases(names(models), function(name) {
  values <- models[[name]]$values
  runs <- replicates(1000, function(seed) {
    ends <- confint(models[[name]]$fit())
    if (nrow(ends) != length(values)) {
      return(NA)
    }
    ends[, 1] <= values & values <= ends[, 2]
  })
  coverage <- vapply(runs, rate, 1)
  data.frame(
    model = name, coverage = mean(coverage), lowest = min(coverage),
    highest = max(coverage), met = all(coverage >= 0.93 & coverage <= 0.98)
  )
}), "recorded")
