# Random models and their likelihood by brute force from the
# parameters as users see them.

logistic_law <- fold_family(
  density = function(x, mean, shape) {
    exp(colSums(dlogis(t(x), mean, shape[["scale"]], log = TRUE)))
  },
  sampler = function(n, mean, shape) {
    t(matrix(rlogis(n * length(mean), mean, shape[["scale"]]), length(mean)))
  }
)

# For each kind of row: its groups, its laws, and what has a meaning for it.
composable <- list(
  space = list(
    groups = list(
      group_trivial(1), group_sign(1), group_sign(1), group_perm(2),
      group_sign(2), group_cyclic(3)
    ),
    laws = list(
      fold_gaussian(), fold_gaussian("full"), fold_t(), fold_t("full", df = 5),
      fold_gaussian("low_rank", rank = 1), fold_t("low_rank", rank = 1),
      logistic_law
    ),
    uses = c(
      "truncation", "censoring", "rounding", "errors", "gaps", "covariates",
      "offset", "shares"
    )
  ),
  counts = list(
    groups = list(group_perm(2), group_trivial(2), group_perm(3)),
    laws = list(fold_binomial(), fold_binomial(TRUE)),
    uses = c("truncation", "covariates", "offset", "shares")
  ),
  sphere = list(
    groups = list(group_trivial(2), group_cyclic(3), group_antipodal(3)),
    laws = list(fold_vmf(), fold_bingham(watson = TRUE), fold_bingham()),
    uses = c("rounding", "covariates", "shares")
  )
)

draw_combination <- function() {
  kind <- one_of(c("space", "space", "space", "counts", "sphere"))
  group <- one_of(composable[[kind]]$groups)
  law <- one_of(composable[[kind]]$laws)
  if (law_rank(law) >= group$dim) group <- group_antipodal(2)
  d <- group$dim
  own <- identical(law, logistic_law)
  # Independent logistic columns do not survive a turn.
  if (own && group$order == 3) group <- group_perm(2)
  uses <- Filter(function(use) runif(1) < 0.45, composable[[kind]]$uses)
  left_out <- c(
    if (d > 1 + (kind == "counts")) c("truncation", "censoring"),
    if (d == 1) "gaps", if (d > 2) c("rounding", "offset"),
    if (isFALSE(law$watson)) "covariates",
    # Double integrals of an R function are too slow for a test.
    if (own && d > 1) c("rounding", "errors")
  )
  list(kind = kind, group = group, law = law, uses = setdiff(uses, left_out))
}

# Rows for the combination, with all that the brute force needs beside them.
draw_table <- function(case, n) {
  d <- case$group$dim
  has <- function(use) use %in% case$uses
  rows <- data.frame(u = rnorm(n), v = rnorm(n), o = runif(n) * has("offset"))
  rows$step <- has("rounding") * c(space = 1, counts = 0, sphere = pi / 6)[[
    case$kind
  ]]
  x <- switch(case$kind,
    space = matrix(runif(n * d, -4, 4), n),
    counts = matrix(3 + rpois(n * d, 5), n),
    sphere = as_directions(matrix(rnorm(n * d), n))
  )
  if (has("rounding") && case$kind == "space") x <- round(x)
  if (has("gaps")) x[seq(2, n, 6), 1] <- x[seq(5, n, 6), 2] <- NA
  rows$x <- x
  rows$se <- matrix(runif(n * d, 0.3, 0.8), n) * has("errors")
  low <- if (case$group$order > 1) 0 else -5
  rows$limits <- if (case$kind == "counts") {
    cbind(sample(1:3, n, TRUE), Inf)
  } else {
    cbind(low, sample(c(5.5, 6.5, Inf), n, TRUE))
  }
  if (case$kind == "space" && !has("censoring") && !has("rounding")) {
    rows$limits[, 1] <- pmin(fold(x[, 1], group_sign(1)) / 2, 1) + low
  }
  rows$lower <- x - rows$step / 2
  rows$upper <- x + rows$step / 2
  censored <- has("censoring") & seq_len(n) %% 3 > 0
  rows$ends <- cbind(x[, 1], x[, 1]) + censored %o% c(-1.5, 0.5)
  rows$lower[censored, ] <- rows$ends[censored, 1]
  rows$upper[censored, ] <- rows$ends[censored, 2]
  rows
}

# A fit in all but the fitting: its parameters are drawn at random.
random_model <- function(case, rows) {
  has <- function(use) use %in% case$uses
  left <- if (has("censoring")) {
    "survival::Surv(ends[, 1], ends[, 2], type = 'interval2')"
  }
  terms <- c("1", if (has("covariates")) "u", if (has("offset")) "offset(o)")
  job <- read_arguments(do.call(foldmix_frame, drop_null(list(
    stats::reformulate(terms, str2lang(left %||% "x")), case$group, 2, case$law,
    data = rows, shares = if (has("shares")) ~v,
    se = if (has("errors")) rows$se, rounding = if (has("rounding")) rows$step,
    truncation = if (has("truncation")) rows$limits,
    na.action = if (has("gaps")) na.pass
  ))), NULL)
  problem <- new_problem(job$model)
  size <- law_size(job$model$family, job$model$group)
  shapes <- matrix(rnorm(2 * size, -1.2, 0.2), size, 2) +
    c(space = 0, counts = -1, sphere = 2.5)[[case$kind]]
  if (inherits(case$law, "fold_t") && is.null(case$law$df)) shapes[size, ] <- 2
  if (inherits(case$law, "fold_custom")) shapes <- shapes + 0.8
  slopes <- if (has("shares")) rbind(c(-0.4, 0.4))
  count <- case$group$dim * max(1, length(job$model$predictor$names))
  state <- constrain(problem, list(
    weights = c(0.6, 0.4), locations = matrix(rnorm(2 * count, 0, 0.6), count),
    shapes = shapes, labels = slopes
  ))
  shown <- describe_state(problem, state)
  structure(class = "foldmix", c(job$model, shown, list(
    k = 2, n = nrow(rows), data = job$data$rows, estimate = list(state = state),
    logits = if (has("shares")) matrix(utils::tail(shown$natural, 4), 2)
  )))
}

# Component j's density before folding, at each row of `x`.
plain_density <- function(model, j, x, mean) {
  mixture <- model$mixture
  d <- ncol(x)
  kind <- model$family$kind
  if (kind == "custom") {
    return(logistic_law$density(x, mean, c(scale = mixture$shape[[j]])))
  }
  if (kind == "binomial") {
    weights <- mean * (1 / mixture$rho[j] - 1)
    return(apply(x, 1, function(counts) {
      if (is.null(mixture$rho)) {
        return(dmultinom(counts, prob = mean))
      }
      exp(sum(lchoose(counts + weights - 1, counts)) -
        lchoose(sum(counts + weights) - 1, sum(counts)))
    }))
  }
  if (kind %in% c("vmf", "bingham")) {
    return(sphere_density(mixture, j, x, mean))
  }
  cov <- slice(mixture$cov, j)
  squares <- mahalanobis(x, mean, cov)
  df <- mixture$df[j]
  if (kind == "gaussian") {
    return(exp(-squares / 2) / sqrt(det(2 * pi * cov)))
  }
  exp(lgamma((df + d) / 2) - lgamma(df / 2)) / sqrt(det(df * pi * cov)) *
    (1 + squares / df)^(-(df + d) / 2)
}

sphere_density <- function(mixture, j, x, mean) {
  height <- function(x) {
    if (!is.null(mixture$axes)) {
      return(exp(-(x %*% slice(mixture$axes, j))^2 %*% mixture$kappa[j, ]))
    }
    exp(mixture$kappa[j] * (x %*% mean)^(1 + !is.null(mixture$family$watson)))
  }
  around <- simpson(0, 2 * pi, 100)
  up <- if (ncol(x) == 3) simpson(0, pi, 200) else list(at = pi / 2, weight = 1)
  grid <- expand.grid(a = around$at, b = up$at)
  points <- cbind(cbind(cos(grid$a), sin(grid$a)) * sin(grid$b), cos(grid$b))
  areas <- c(around$weight %o% (up$weight * sin(up$at)))
  c(height(x)) / sum(areas * height(points[, seq_len(ncol(x))]))
}

simpson <- function(lower, upper, halves) {
  list(
    at = seq(lower, upper, length.out = 2 * halves + 1),
    weight = c(1, rep(c(4, 2), halves)[-2 * halves], 1) * (upper - lower) /
      (6 * halves)
  )
}

# Nodes and weights for the true value of one column, given what was seen of it.
column_rule <- function(lower, upper, se) {
  if (is.na(lower)) {
    lower <- -Inf
    upper <- Inf
  }
  if (lower == upper && se == 0) {
    return(list(at = lower, weight = 1))
  }
  reach <- atan(c(lower - 9 * se, upper + 9 * se) / 4)
  rule <- simpson(
    reach[1] + 1e-12, reach[2] - 1e-12, if (upper - lower < Inf) 150 else 500
  )
  at <- 4 * tan(rule$at)
  seen <- if (se == 0) {
    1
  } else if (lower == upper) {
    dnorm(lower, at, se)
  } else {
    pnorm(upper, at, se) - pnorm(lower, at, se)
  }
  list(at = at, weight = rule$weight * (4 + at^2 / 4) * seen)
}

# Share times density on the whole space, at the covariates of `row`. It is a
# function of a matrix, and gives a column for each component and any outliers.
brute_mixture <- function(model, row) {
  mixture <- model$mixture
  shares <- if (is.null(model$logits)) {
    c(mixture$prop * (1 - sum(mixture$outliers)), mixture$outliers)
  } else {
    proportions(exp(c(1, row$v) %*% model$logits))
  }
  means <- lapply(seq_along(mixture$prop), function(j) {
    if (is.null(mixture$coefficients)) {
      return(mixture$mean[j, ])
    }
    terms <- c("(Intercept)" = 1, u = row$u)
    terms <- terms[names(terms) %in% colnames(mixture$coefficients)]
    slopes <- matrix(mixture$coefficients[j, ], ncol = ncol(row$x))
    linear <- c(terms %*% slopes[seq_along(terms), , drop = FALSE])
    if (model$family$kind == "binomial") {
      logs <- linear * (1 - 1 / length(linear))
      return(proportions(exp(logs + row$o * (seq_along(logs) == 1))))
    }
    linear <- linear + row$o
    linear / if (is.null(mixture$kappa)) 1 else sqrt(sum(linear^2))
  })
  function(x) {
    folded <- lapply(seq_along(means), function(j) {
      terms <- lapply(group_elements(model$group), function(g) {
        plain_density(model, j, x %*% g, means[[j]])
      })
      Reduce(`+`, terms) / length(terms)
    })
    if (!is.null(model$outliers)) folded <- c(folded, model$outliers(x))
    do.call(cbind, folded) * rep(shares, each = nrow(x))
  }
}

# One row's likelihood, as a term for each component and any outliers.
brute_joint <- function(case, model, row) {
  density <- brute_mixture(model, row)
  truncated <- "truncation" %in% case$uses
  if (case$kind == "counts") {
    all <- cbind(0:sum(row$x), sum(row$x):0)
    kept <- if (truncated) fold(all, model$group)[, 1] >= row$limits[1]
    return(c(density(row$x)) / if (truncated) sum(density(all[kept, ])) else 1)
  }
  if (case$kind == "sphere") {
    arc <- simpson(-row$step / 2, row$step / 2, 50)
    turned <- atan2(row$x[2], row$x[1]) + arc$at
    return(if (row$step == 0) {
      c(density(row$x))
    } else {
      colSums(arc$weight * density(cbind(cos(turned), sin(turned))))
    })
  }
  brute_integral(density, model, row, truncated)
}

brute_integral <- function(density, model, row, truncated) {
  chance <- function(lower, upper) {
    rules <- Map(column_rule, lower, upper, row$se)
    nodes <- as.matrix(expand.grid(pluck(rules, "at")))
    colSums(c(Reduce(outer, pluck(rules, "weight"))) * density(nodes))
  }
  order <- model$group$order
  reach <- if (truncated) c(row$limits) else c(-Inf, Inf)
  if (order > 1) reach[1] <- -reach[2]
  # On one column, a rounded zero stands for its half on one side of the mirror.
  halved <- order > 1 && ncol(row$x) == 1 && row$step > 0 &&
    row$lower == -row$upper
  chance(pmax(row$lower, reach[1]), pmin(row$upper, reach[2])) / (1 + halved) /
    if (truncated) order * sum(chance(row$limits[1], row$limits[2])) else 1
}
