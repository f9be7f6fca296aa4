#' The distribution of a folded mixture
#'
#' Density, random draws and, for one column, the distribution and quantile
#' functions.
#'
#' By default these describe the law on the whole space, where all images of a
#' point are equally likely. With `folded = TRUE` they describe the
#' representative that [fold()] gives, such as an absolute value: the density
#' is then the group's order times as high on the representatives, and zero
#' elsewhere. Outliers of a robust fit are not part of its distribution.
#'
#' @param x Numeric vector, matrix or data frame with one point a row.
#' @param q,p Numeric vectors of quantiles and of probabilities.
#' @param n Whole number: how many rows to draw.
#' @param mixture A [folded_mixture()], or a fit. `pfoldmix()` and `qfoldmix()`
#'   need Gaussian components.
#' @param log Logical: give the logarithm?
#' @param folded Logical: use the law of the representatives?
#' @param lower.tail Logical: is the probability that of lying below?
#' @return Numeric vectors, except that `rfoldmix()` gives a matrix with `n`
#'   rows when there are several columns.
#' @examples
#' mixture <- folded_mixture(group_sign(1), c(0.6, 0.4), c(1.5, 4), sd = 0.7)
#' dfoldmix(c(-1, 1), mixture)
#' dfoldmix(c(-1, 1), mixture, folded = TRUE)
#' qfoldmix(pfoldmix(2, mixture), mixture)
#' rfoldmix(3, mixture, folded = TRUE)
#' @export
dfoldmix <- function(x, mixture, log = FALSE, folded = FALSE) {
  mixture <- as_mixture(mixture, "mixture")
  group <- mixture$group
  check_flag(folded, "folded")
  # The density vanishes at infinity, where integrate() and curve() may look.
  far <- if (is.numeric(x) && group$dim == 1) which(is.infinite(x))
  if (length(far) > 0) x[far] <- NA
  points <- as_points(x, group, "x", colnames(mixture$mean))
  density <- on_complete_rows(points, function(points) {
    whole <- log_row_sums(log_joint_density(mixture, points))
    if (!folded) {
      return(whole)
    }
    moved <- rowSums(abs(move_rows(points, group) - points))
    inside <- moved <= 1e-12 * rowSums(abs(points))
    ifelse(inside, whole + base::log(group$order), -Inf)
  })
  density[far] <- -Inf
  if (check_flag(log, "log")) density else exp(density)
}

# log(share * density): one row a point, one column a component.
log_joint_density <- function(mixture, points) {
  if (mixture_kind(mixture) == "vmf") points <- as_unit_rows(points, "x")
  columns <- lapply(seq_along(mixture$prop), function(j) {
    log(mixture$prop[j]) + log_component_density(mixture, j, points)
  })
  matrix(unlist(columns), nrow(points), length(columns))
}

log_component_density <- function(mixture, j, points) {
  group <- mixture$group
  mean <- mixture$mean[j, ]
  kind <- mixture_kind(mixture)
  if (kind == "custom") {
    shape <- component_shape(mixture, j)
    return(custom_log_density(mixture$family, group, points, mean, shape))
  }
  family <- fold_vmf()
  shapes <- log(mixture$kappa[j] %||% numeric())
  centre <- group$centre
  if (kind == "gaussian") {
    family <- fold_gaussian()
    family$known <- slice(mixture$cov, j)
    # Centring on the component keeps the digits that a far origin would cost.
    centre <- centre + drop(cpp_fixed_projector(group) %*% (mean - centre))
  }
  state <- list(
    weights = 1, locations = matrix(mean - centre),
    shapes = matrix(shapes, ncol = 1)
  )
  problem <- new_problem(group, family, unit_space(centre))
  cpp_log_joint(problem, state, list(x = points))
}

#' @rdname dfoldmix
#' @export
rfoldmix <- function(n, mixture, folded = FALSE) {
  mixture <- as_mixture(mixture, "mixture")
  n <- check_whole(n, "n", min = 0)
  labels <- sample.int(length(mixture$prop), n, TRUE, mixture$prop)
  draws <- matrix(0, n, mixture$group$dim)
  colnames(draws) <- colnames(mixture$mean)
  for (j in sort(unique(labels))) {
    draws[labels == j, ] <- draw_component(mixture, j, sum(labels == j))
  }
  move <- if (check_flag(folded, "folded")) move_rows else scatter_rows
  draws <- move(draws, mixture$group)
  if (ncol(draws) == 1) c(draws) else draws
}

draw_component <- function(mixture, j, n) {
  mean <- mixture$mean[j, ]
  switch(mixture_kind(mixture),
    gaussian = add_to_rows(
      normal_matrix(n, length(mean)) %*%
        covariance_factor(slice(mixture$cov, j)),
      mean
    ),
    vmf = draw_vmf(n, mean, mixture$kappa[j]),
    custom = custom_draws(mixture$family, n, mean, component_shape(mixture, j))
  )
}

normal_matrix <- function(rows, columns) {
  matrix(stats::rnorm(rows * columns), rows, columns)
}

# Wood's rejection method, in terms of the depth 1 - cos(angle) so that it
# stays accurate at any concentration.
draw_vmf <- function(n, direction, kappa) {
  m <- length(direction) - 1
  b <- m / (2 * kappa + sqrt(4 * kappa^2 + m^2))
  mode <- 2 * b / (1 + b)
  depth <- numeric()
  while (length(depth) < n) {
    beta <- stats::rbeta(n, m / 2, m / 2)
    tried <- 2 * b * beta / (1 - (1 - b) * beta)
    ratio <- (mode + tried - mode * tried) / (mode * (2 - mode))
    accept <- kappa * (mode - tried) + m * log(ratio) >= log(stats::runif(n))
    depth <- c(depth, tried[accept])
  }
  depth <- depth[seq_len(n)]
  across <- normal_matrix(n, m + 1)
  across <- across - tcrossprod(across %*% direction, direction)
  across <- across * sqrt(depth * (2 - depth) / rowSums(across^2))
  across + tcrossprod(1 - depth, direction)
}

# The images of a one-column mixture's components, as an ordinary mixture.
line_components <- function(mixture) {
  mixture <- as_mixture(mixture, "mixture")
  group <- mixture$group
  if (group$dim != 1 || is.null(mixture$cov)) {
    abort("`mixture` must have one column and Gaussian components.")
  }
  signs <- unlist(group_elements(group))
  list(
    prop = rep(mixture$prop, length(signs)) / length(signs),
    mean = group$centre + c(outer(mixture$mean[, 1] - group$centre, signs)),
    sd = rep(sqrt(c(mixture$cov)), length(signs)),
    mirror = if (length(signs) == 2) group$centre
  )
}

#' @rdname dfoldmix
#' @export
pfoldmix <- function(q, mixture, folded = FALSE,
                     lower.tail = TRUE) { # nolint: object_name_linter.
  if (!is.numeric(q)) abort("`q` must be numeric.")
  line_probability(
    q, line_components(mixture), check_flag(folded, "folded"),
    check_flag(lower.tail, "lower.tail")
  )
}

line_probability <- function(q, line, folded, below) {
  tail <- function(at, below) {
    Reduce(`+`, Map(function(prop, mean, sd) {
      prop * stats::pnorm(at, mean, sd, below)
    }, line$prop, line$mean, line$sd))
  }
  if (!folded || is.null(line$mirror)) {
    return(tail(q, below))
  }
  q <- pmax(q, line$mirror)
  if (below) {
    tail(q, TRUE) - tail(2 * line$mirror - q, TRUE)
  } else {
    2 * tail(q, FALSE)
  }
}

#' @rdname dfoldmix
#' @export
qfoldmix <- function(p, mixture, folded = FALSE,
                     lower.tail = TRUE) { # nolint: object_name_linter.
  line <- line_components(mixture)
  check_flag(folded, "folded")
  check_flag(lower.tail, "lower.tail")
  if (!is.numeric(p) || any(p < 0 | p > 1, na.rm = TRUE)) {
    abort("`p` must be probabilities, from 0 to 1.")
  }
  least <- (if (folded) line$mirror) %||% -Inf
  low <- rep(max(least, min(line$mean - 40 * line$sd)), length(p))
  high <- rep(max(line$mean + 40 * line$sd), length(p))
  for (halving in 1:80) {
    middle <- (low + high) / 2
    reached <- line_probability(middle, line, folded, lower.tail)
    short <- (reached < p) == lower.tail
    low <- ifelse(short, middle, low)
    high <- ifelse(short, high, middle)
  }
  high[p %in% (1 - lower.tail)] <- least
  high[p %in% as.numeric(lower.tail)] <- Inf
  as.double(high)
}
