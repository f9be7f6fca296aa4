# Landmarks and signals as they are measured: errors and coverage with a lost
# size, with gaps and with a covariate; real classes; and a whole molecule.
source("common.R")

count <- as.integer(Sys.getenv("FOLDMIX_SAMPLES", 200))

# A case has one component with a mean of size one, noise `sd` in each column,
# and a share `gaps` of its rows with a point missing. With a `slope`, the mean
# moves by that much for each standard deviation of a covariate.
posed_case <- function(group, sd, gaps = 0, slope = 0, n = 200) {
  set.seed(1)
  truth <- folded_mixture(group, 1, rbind(stats::rnorm(group$dim)), sd)
  truth$mean <- truth$mean / sqrt(sum(truth$mean^2))
  # A change of shape, which neither moves nor turns the mean.
  bent <- truth$mean + stats::rnorm(group$dim, sd = 1e-4)
  change <- foldmix:::move_rows(bent, group, truth$mean) - truth$mean
  list(
    truth = truth, gaps = gaps, n = n,
    slope = c(slope * change / sqrt(sum(change^2)))
  )
}

cases <- list(
  "lost size, 6 points in the plane" =
    posed_case(group_rotation(2, 6, scale = TRUE), 0.02),
  "the same in heavy noise" =
    posed_case(group_rotation(2, 6, scale = TRUE), 0.1),
  "lost size, 10 points in space" =
    posed_case(group_rotation(3, 10, scale = TRUE), 0.02),
  "lost baseline and gain, 9 samples" = posed_case(
    group_shift(9, continuous = TRUE, translate = TRUE, scale = TRUE), 0.05
  ),
  "gaps, 6 points in the plane" =
    posed_case(group_rotation(2, 6), 0.05, gaps = 0.6),
  "a covariate, 6 points in the plane" =
    posed_case(group_rotation(2, 6), 0.05, slope = 0.1),
  "a covariate and gaps, 60 points in space" =
    posed_case(group_rotation(3, 60), 0.005, gaps = 0.6, slope = 0.1, n = 60)
)

# The rows are drawn here, and only scattered over their poses by the package.
fit_case <- function(case, n = case$n) {
  group <- case$truth$group
  rows <- data.frame(u = c(scale(stats::rnorm(n))))
  noise <- sqrt(case$truth$cov[1]) * stats::rnorm(n * group$dim)
  x <- rep(1, n) %o% c(case$truth$mean) + rows$u %o% case$slope + noise
  rows$x <- foldmix:::scatter_rows(x, group)
  if (isTRUE(group$scale)) rows$x <- rows$x * exp(stats::rnorm(n, sd = 0.3))
  for (i in which(stats::runif(n) < case$gaps)) {
    point <- sample.int(group$dim / group$d, 1)
    rows$x[i, (point - 1) * group$d + seq_len(group$d)] <- NA
  }
  formula <- if (any(case$slope != 0)) x ~ u else x ~ 1
  foldmix(formula, group, 1, spherical, data = rows, na.action = stats::na.pass)
}

# The coefficients of the true mean, turned to match those of a `fit`.
turned_truth <- function(case, fit) {
  turned <- c(align_mixture(case$truth, fit)$mean)
  if (all(case$slope == 0)) {
    return(turned)
  }
  points <- function(row) t(matrix(row, fit$group$d))
  turn <- qr.solve(points(case$truth$mean), points(turned))
  c(rbind(turned, c(t(points(case$slope) %*% turn))))
}

# The Cramer-Rao bound is from the observed information of 20 times the rows.
record(tabulate_cases(names(cases), function(name) {
  case <- cases[[name]]
  set.seed(1)
  large <- fit_case(case, 20 * case$n)
  means <- startsWith(names(coef(large)), "mean")
  bound <- sqrt(20 * sum(diag(vcov(large, "information"))[means]))
  runs <- replicates(count, function(seed) {
    fit <- fit_case(case)
    true <- c(turned_truth(case, fit), sqrt(case$truth$cov[1]))
    ends <- confint(fit)
    hits <- ends[, 1] <= true & true <= ends[, 2]
    c(
      error = sum((coef(fit) - true)[means]^2), means = mean(hits[means]),
      sd = hits[[length(hits)]]
    )
  })
  ratio <- sqrt(mean(runs$error)) / bound
  coverage <- mean(runs$means)
  data.frame(
    case = name, error_over_bound = ratio, coverage, sd_covered = rate(runs$sd),
    met = ratio <= 1.1 && coverage >= 0.93 && coverage <= 0.98
  )
}), "poses")

rand_index <- function(fit, classes) {
  mclust::adjustedRandIndex(predict(fit), classes)
}

ape_species <- function() {
  apes <- from_package("shapes", "apes")
  set.seed(1)
  fit <- quietly(foldmix(apes$x, group_rotation(2, 8, scale = TRUE), 1:6))
  rbind(
    measure("apes without size: the k that BIC chooses", fit$k, 3, 3),
    measure(
      "their adjusted Rand index against species",
      rand_index(fit, sub("[fm]$", "", apes$group)), at_least = 0.9
    )
  )
}

star_types <- function(stars = light_curves()) {
  if (!is.null(stars)) {
    set.seed(1)
    measure(
      "variable stars, k = 2: the same against type",
      rand_index(quietly(fit_light_curves(stars)), stars$type), at_least = 0.7
    )
  }
}

transducin_states <- function() {
  protein <- from_package("bio3d", "transducin")
  xyz <- unclass(protein$pdbs$xyz)
  xyz <- xyz[, colSums(is.na(xyz)) == 0]
  every <- seq_len(ncol(xyz))
  by_bio3d <- function() {
    axes <- bio3d::pca.xyz(bio3d::fit.xyz(xyz[1, ], xyz, every, every))
    stats::cutree(stats::hclust(stats::dist(axes$z[, 1:2])), 2)
  }
  fit <- function() foldmix(xyz, group_rotation(3, 305), 2, spherical)
  set.seed(1)
  bound <- protein$annotation[, "state3"] == "GTP"
  hits <- sum((predict(fit()) == 1) == bound)
  rbind(
    measure("transducin: structures of 53 sorted by GTP", hits, at_least = 53),
    measure(
      "its time over bio3d's alignment, components and clusters",
      seconds(fit) / seconds(by_bio3d), 5
    )
  )
}

record(rbind(ape_species(), star_types(), transducin_states()), "poses_real")
