# These are small helpers for text, lists, matrices and random numbers. None of
# them knows anything of mixtures.

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

quoted <- function(words, mark = "\"") {
  paste0(mark, words, mark, collapse = ", ")
}

count_text <- function(count) {
  format(count, big.mark = ",", scientific = count >= 1e15, trim = TRUE)
}

plural <- function(count, noun) {
  paste0(count_text(count), " ", noun, if (count != 1) "s")
}

say <- function(...) cat(strwrap(paste0(...), exdent = 2), sep = "\n")

draw_seed <- function() sample.int(.Machine$integer.max, 1)

# This evaluates `code` under a seed, and leaves the user's generator as it was.
with_seed <- function(seed, code) {
  saved <- globalenv()$.Random.seed
  on.exit(
    if (is.null(saved)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", saved, envir = globalenv())
    }
  )
  set.seed(seed)
  code
}

pluck <- function(items, field) lapply(items, `[[`, field)

pluck_number <- function(items, field) vapply(items, `[[`, 1, field)

drop_null <- function(items) Filter(Negate(is.null), items)

# This picks at most `count` of the numbers 1 to `n`, evenly spread and
# including both ends.
evenly <- function(n, count) unique(round(seq(1, n, length.out = count)))

add_to_rows <- function(table, values) table + rep(values, each = nrow(table))

row_order <- function(table) {
  do.call(order, lapply(seq_len(ncol(table)), function(j) table[, j]))
}

row_max <- function(table) {
  table[cbind(seq_len(nrow(table)), max.col(table, "first"))]
}

row_min <- function(table) -row_max(-table)

eigenvalues <- function(symmetric) {
  eigen(symmetric, symmetric = TRUE, only.values = TRUE)$values
}

# This is log(rowSums(exp(logs))), without overflow.
log_row_sums <- function(logs) {
  top <- row_max(logs)
  top[!is.finite(top)] <- 0
  top + log(rowSums(exp(logs - top)))
}

# Each row of the result is proportional to exp(`logs`), and adds up to one.
softmax <- function(logs) exp(logs - log_row_sums(logs))

symmetric_power <- function(matrix, power = 1 / 2) {
  parts <- eigen(matrix, symmetric = TRUE)
  parts$vectors %*% (pmax(parts$values, 0)^power * t(parts$vectors))
}

# This finds F with F'F = `covariance`. It factorises the correlations, so its
# accuracy does not depend on the units of the columns.
covariance_factor <- function(covariance) {
  sd <- sqrt(diag(covariance))
  units <- replace(sd, sd == 0, 1)
  symmetric_power(covariance / tcrossprod(units)) * rep(sd, each = length(sd))
}

# This is solve() for a matrix whose rows are in very different units.
solve_rescaled <- function(a, b = diag(nrow(a))) {
  sizes <- sqrt(rowSums(a^2))
  solve(a / sizes, b / sizes, tol = 0)
}

slice <- function(array, index) {
  matrix(array[, , index], dim(array)[1], dim(array)[2])
}

as_slices <- function(matrices) {
  `dim<-`(unlist(matrices), c(dim(matrices[[1]]), length(matrices)))
}

# These fixed, irregular values in (-1, 1) serve as a point in general position,
# without using random numbers.
generic_matrix <- function(rows, columns) {
  matrix(sin(seq_len(rows * columns)^2 * 0.737), rows, columns)
}

# The rows of the result are an orthonormal basis of the orthogonal complement
# of the `columns`.
complement <- function(columns) {
  factor <- qr(columns, tol = 1e-9)
  basis <- if (ncol(columns) > 0) qr.Q(factor, TRUE) else diag(nrow(columns))
  t(basis[, seq_len(nrow(columns)) > factor$rank, drop = FALSE])
}

# This replaces some fields of a stage's object. It refuses new fields, which
# only the stage's constructor may add.
revise <- function(.object, ...) {
  stopifnot(...names() %in% names(.object))
  .object[...names()] <- list(...)
  .object
}

normal_matrix <- function(rows, columns) {
  matrix(stats::rnorm(rows * columns), rows, columns)
}

# This multiplies some `columns` by a `map`. A map that has fewer columns than
# they have entries is applied to each run of entries in turn, as one rotation
# is to each of several points.
apply_map <- function(map, columns) {
  matrix(map %*% matrix(columns, ncol(map)), ncol = NCOL(columns))
}

projector_rank <- function(projector) round(sum(diag(projector %||% matrix(0))))

is_diagonal <- function(square) {
  all(abs(square[upper.tri(square)]) <= 1e-10 * max(abs(square)))
}

# This computes log I(x) - x, where I is the modified Bessel function of a low
# `order`. besselI() takes time in proportion to x, so beyond 50 Hankel's
# asymptotic expansion is used.
log_bessel <- function(x, order) {
  size <- max(length(x), length(order))
  x <- rep_len(x, size)
  order <- rep_len(order, size)
  term <- 1
  series <- 0
  for (i in 1:6) {
    term <- term * ((2 * i - 1)^2 - 4 * order^2) / (8 * i * pmax(x, 50))
    series <- series + term
  }
  found <- log1p(series) - log(2 * pi * x) / 2
  replace(found, x < 50, log(besselI(x[x < 50], order[x < 50], TRUE)))
}

# Two arrays agree if their mean difference is within a millionth of the mean
# size of `a`.
agree <- function(a, b) {
  isTRUE(all.equal(
    a, b, tolerance = 1e-6, check.attributes = FALSE,
    scale = mean(abs(a)) + 1e-300
  ))
}
