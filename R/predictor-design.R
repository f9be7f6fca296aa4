# This file builds designs, which turn the covariates of the means or of the
# shares into the orthonormal columns that the core reads.

# This bounds the number of a design's columns from below, without making the
# design.
least_columns <- function(frame) {
  terms <- stats::delete.response(attr(frame, "terms"))
  inside <- attr(terms, "factors")
  sizes <- vapply(rownames(inside), function(name) {
    v <- frame[[name]] %||% frame[[gsub("`", "", name)]]
    if (is.factor(v) || is.character(v)) length(unique(v)) - 1 else NCOL(v)
  }, 1)
  columns <-
    if (length(inside) > 0) apply(inside > 0, 2, \(used) prod(sizes[used]))
  attr(terms, "intercept") + sum(columns)
}

design_matrix <- function(terms, frame, name, contrasts = NULL) {
  x <- tryCatch(
    stats::model.matrix(terms, frame, contrasts),
    error = function(error) {
      abort(
        "The covariates of `", name, "` cannot be used: ",
        conditionMessage(error)
      )
    }
  )
  # Row names would take longer to make than the rest of the design.
  rownames(x) <- NULL
  check_no_infinity(x, name)
  x
}

# The result has one column if an offset serves every column of the values, and
# otherwise one for each. It has none without an offset.
offset_matrix <- function(frame, name) {
  offsets <- stats::model.offset(frame) %||% matrix(0, nrow(frame), 0)
  offsets <- matrix(as.double(offsets), nrow(frame))
  colnames(offsets) <- sprintf(
    "offset%s", if (ncol(offsets) == 1) "" else seq_len(ncol(offsets))
  )
  check_no_infinity(offsets, name)
  offsets
}

# This numbers each row's cell in the cross-classification of the factors, in
# order of appearance. If any variable is not a factor, each row has its own
# cell.
frame_cells <- function(frame, terms) {
  used <- frame[intersect(names(frame), rownames(attr(terms, "factors")))]
  discrete <- vapply(used, function(v) is.factor(v) || is.character(v), TRUE)
  if (length(used) < length(attr(terms, "variables")) - 1 || !all(discrete)) {
    return(seq_len(nrow(frame)))
  }
  Reduce(function(cells, v) {
    keys <- cells + max(cells) * as.double(match(v, unique(v)))
    match(keys, unique(keys))
  }, used, rep(1, nrow(frame)))
}

# The core works with orthonormal covariates, which are the model matrix times
# `map`. If they span the constant, that comes first and the design has an
# `intercept`. The Haar basis of a factor may follow, with an entry of `nested`
# for each of its columns. The last `offsets` columns have known coefficients.
new_design <- function(frame, weights, name) {
  terms <- stats::delete.response(attr(frame, "terms"))
  frame[] <- lapply(frame, function(v) {
    if (is.factor(v) && !all(levels(v) %in% v)) droplevels(v) else v
  })
  # The rows of one cell are one row of the design, with their total weight.
  cells <- frame_cells(frame, terms)
  weights <- rep_len(weights %||% 1, nrow(frame))
  if (anyDuplicated(cells)) {
    frame <- frame[!duplicated(cells), , drop = FALSE]
    weights <- c(rowsum(weights, cells))
  }
  x <- design_matrix(terms, frame, name)
  roots <- sqrt(weights / sum(weights))
  parts <- qr(roots * x)
  if (parts$rank < ncol(x)) {
    abort(
      "The design of `", name, "` is rank deficient: ",
      quoted(colnames(x)[parts$pivot[seq_len(ncol(x)) > parts$rank]], "`"),
      " is a combination of the other terms. Leave it out."
    )
  }
  constant <- qr.qty(parts, roots)[seq_len(ncol(x))]
  intercept <- sum(constant^2) > 1 - 1e-10
  sparse <- haar_map(x, frame, terms, roots^2)
  root <- qr.R(parts)
  map <- completed_map(
    sparse %||% if (intercept) backsolve(root, cbind(constant)), root
  )
  offsets <- offset_matrix(frame, name)
  list(
    terms = terms, levels = stats::.getXlevels(terms, frame),
    contrasts = attr(x, "contrasts"), assign = attr(x, "assign"),
    names = c(colnames(x), colnames(offsets)), intercept = intercept,
    nested = if (!is.null(sparse)) haar_nesting(ncol(sparse)),
    offsets = ncol(offsets), map = with_offsets(map, parts, roots * offsets),
    average = c(colSums(roots^2 * x), colSums(roots^2 * offsets))
  )
}

# This gives the coefficients of an orthonormal basis of a design, from the
# triangle `root` of its QR factorisation. They begin with any `leading` ones.
completed_map <- function(leading, root) {
  if (is.null(leading)) {
    return(backsolve(root, diag(ncol(root))))
  }
  if (ncol(leading) == ncol(root)) {
    return(leading)
  }
  cbind(leading, backsolve(root, t(complement(root %*% leading))))
}

# This extends `map` by a column for each offset. The core's column is the
# offset's scaled residual on the covariates, whose QR factorisation is `parts`.
# That residual may be zero.
with_offsets <- function(map, parts, offsets) {
  if (ncol(offsets) == 0) {
    return(map)
  }
  sizes <- sqrt(colSums(qr.resid(parts, offsets)^2))
  sizes <- pmax(sizes, 1e-3 * sqrt(colSums(offsets^2)), 1e-100)
  own <- rbind(-qr.coef(parts, offsets), diag(length(sizes)))
  unname(cbind(
    rbind(map, matrix(0, length(sizes), ncol(map))), t(t(own) / sizes)
  ))
}

# This computes the orthonormal covariates of a `frame`, without the constant.
design_rows <- function(design, frame, name) {
  for (variable in names(design$levels)) {
    frame[[variable]] <-
      factor(frame[[variable]], design$levels[[variable]], exclude = NULL)
  }
  cells <- frame_cells(frame, design$terms)
  if (anyDuplicated(cells)) frame <- frame[!duplicated(cells), , drop = FALSE]
  x <- cbind(
    design_matrix(design$terms, frame, name, design$contrasts),
    offset_matrix(frame, name)
  )
  if (!identical(colnames(x), design$names)) {
    abort(
      "The covariates in `", name, "` are not of the types that were fitted."
    )
  }
  map <- design$map[, seq_len(ncol(x)) > design$intercept, drop = FALSE]
  covariates <- cpp_times_sparse(x, map)
  for (j in seq_along(design$nested)) {
    covariates[which(abs(covariates[, j]) < thresholds$sparse_zero), j] <- 0
  }
  take_rows(covariates, cells)
}

# This counts the columns of a design whose coefficients are estimated. With no
# design it is one.
term_count <- function(design) max(1, length(design$names) - design$offsets)
