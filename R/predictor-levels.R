# This file handles the levels of a factor in a design. It builds a basis in
# which their covariates are sparse, and the blocks of rows that the search
# moves across a mirror together.

# This builds the unbalanced Haar basis (Girardi and Sweldens, 1997), without
# its constant, on levels with these `shares` of the rows. Each column contrasts
# the two halves of a run of levels, so a level is zero in all but about log2 of
# the columns.
haar_contrasts <- function(shares) {
  if (length(shares) < 2) {
    return(matrix(0, length(shares), 0))
  }
  left <- seq_along(shares) <= length(shares) / 2
  halves <- c(sum(shares[left]), sum(shares[!left]))
  heights <- c(1, -1) * sqrt(rev(halves) / halves / sum(halves))
  basis <- matrix(0, length(shares), length(shares) - 1)
  basis[, 1] <- heights[2 - left]
  basis[left, which(left)[-1]] <- haar_contrasts(shares[left])
  basis[!left, which(!left)[-1] - 1] <- haar_contrasts(shares[!left])
  basis
}

# For each Haar column on so many `levels`, this counts the following columns
# that lie within its run of levels.
haar_nesting <- function(levels) {
  left <- levels %/% 2
  if (left > 0) c(levels - 2, haar_nesting(left), haar_nesting(levels - left))
}

# This expresses the constant and the Haar basis of the largest factor as
# coefficients of the design matrix `x`. It is NULL if no factor has a free mean
# for each of its levels.
haar_map <- function(x, frame, terms, shares) {
  assign <- attr(x, "assign")
  inside <- attr(terms, "factors")
  for (term in order(-tabulate(assign, length(attr(terms, "order"))))) {
    name <- rownames(inside)[inside[, term] > 0]
    values <- if (length(name) == 1) {
      frame[[name]] %||% frame[[gsub("`", "", name)]]
    }
    if (!is.factor(values) && !is.character(values)) next
    level <- as.integer(factor(values, exclude = NULL))
    own <- assign %in% c(0, term)
    if (sum(own) != max(level)) next
    map <- matrix(0, ncol(x), max(level))
    map[own, ] <- solve_rescaled(
      x[match(seq_len(max(level)), level), own, drop = FALSE],
      cbind(1, haar_contrasts(c(rowsum(shares, level))))
    )
    return(map)
  }
  NULL
}

# The core skips covariates that are zero on a run of rows, so it is quickest
# when each level's rows lie together. Rows in sequence keep their order.
in_level_order <- function(rows, design) {
  sparse <- seq_along(design$nested)
  if (length(sparse) == 0 || is.null(rows) || !is.null(rows$sequence)) {
    return(rows)
  }
  pick_rows(rows, row_order(rows$covariates[, sparse, drop = FALSE]))
}

# This lists the blocks of rows that each term separates, as the core's
# RowBlocks. They are its levels, or else the rows up to each of its quartiles.
covariate_blocks <- function(design, covariates) {
  if (is.null(design$assign)) {
    return(NULL)
  }
  terms <- cbind(if (design$intercept) 1, covariates)
  to_own <- solve_rescaled(design$map)
  products <- function(inside) cpp_weighted_gram(terms, inside + 0)
  inverse <- solve(products(rep(1, nrow(terms))) + diag(1e-6, ncol(terms)))
  factors <- blocks <- list()
  for (term in setdiff(design$assign, 0)) {
    own <- to_own[, which(design$assign == term), drop = FALSE]
    keys <- rounded_columns(terms %*% generic_sum(own))
    level <- match(keys, unique(keys))
    if (max(level) > max(ncol(own) + 1, thresholds$few_levels)) {
      blocks <- c(blocks, quartile_blocks(rounded_columns(terms %*% own)))
      next
    }
    together <- level_blocks(terms, inverse, level)
    interacting <- interacts(design$terms, term)
    factors <- c(factors, lapply(together, c, interacting = interacting))
    alone <- is.null(together) | interacting |
      tabulate(level) >= thresholds$large_level * length(level)
    blocks <- c(blocks, lapply(which(alone), `==`, level))
  }
  maps <- lapply(unique(blocks), function(inside) inverse %*% products(inside))
  # An offset keeps its sign when the other terms are mirrored, on all rows.
  estimated <- seq_len(ncol(terms)) <= term_count(design)
  maps <- c(maps, if (!all(estimated)) list(diag(estimated + 0)))
  c(factors, lapply(maps, function(map) list(map = map)))
}

# This combines the normalised `columns` with generic weights, so that different
# rows do not get the same value by chance.
generic_sum <- function(columns) {
  columns %*% (generic_matrix(ncol(columns), 1) / sqrt(colSums(columns^2)))
}

rounded_columns <- function(columns) {
  round(t(t(columns) / (row_max(t(abs(columns))) + 1e-300)), 7)
}

quartile_blocks <- function(columns) {
  cuts <- apply(columns, 2, stats::quantile, 1:3 / 4)
  Map(function(j, cut) columns[, j] <= cut, col(cuts), cuts)
}

# This makes a list of one RowBlocks for all the levels of a term, from each
# row's `level` and the `inverse` of the cross-products of the `terms`. It is
# NULL unless the terms can move each level's mean alone.
level_blocks <- function(terms, inverse, level) {
  sums <- t(rowsum(terms, level))
  indicators <- unname(inverse %*% sums)
  unexplained <- tabulate(level) - colSums(indicators * sums)
  if (max(level) > 1 && all(unexplained < thresholds$negligible)) {
    map <- indicators %*% (t(indicators) / colSums(indicators^2))
    list(list(map = map, levels = indicators))
  }
}

# This tells whether another term shares a variable with this one, so that its
# levels have more than a mean of their own.
interacts <- function(terms, term) {
  inside <- attr(terms, "factors") > 0
  any(inside[inside[, term], -term])
}
