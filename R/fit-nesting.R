# This file decides whether one fit's model is nested in another's, and whether
# it lies on the boundary of the larger, as a likelihood ratio test must know.

# Whether two fits are of the same rows, recorded in the same way. A weighted
# sum of an irregular function of each row changes with any of them, but not
# with their order or their representatives.
same_rows <- function(a, b) {
  unit <- sqrt(mean(a$space$unscale^2))
  ordered <- !is.null(a$chain) && !is.null(b$chain)
  digest <- function(rows) {
    x <- as_table(rows$x)
    folded <- on_complete_rows(x, move_rows, a$group)
    keys <- cbind(
      ifelse(is.na(folded), x, folded), rows$limits, rows$errors, rows$bounds
    )
    keys <- cbind(
      replace(keys, !is.finite(keys), 0) / unit, rows$cluster, rows$classes,
      if (ordered) rows$sequence
    )
    sum((rows$weights %||% 1) * cos(keys %*% generic_matrix(ncol(keys), 1)))
  }
  abs(digest(rows_of(a)) - digest(rows_of(b))) < 1e-7 * sqrt(a$n)
}

asked_k <- function(fit) sum((fit$asked %||% fit$parameters)$role == "share")

is_nested <- function(small, large) {
  # A shape that the larger model shares must not differ in the smaller.
  shared <- !"shared" %in% large$asked$status || asked_k(small) == 1 ||
    small$family$equal || length(unique(small$fixed$kappa)) == 1 ||
    !is.null(small$family[["sd"]] %||% known_sd(small))
  all(
    shared, law_contains(large$family, small$mixture),
    small$robust == "none" || large$robust != "none",
    is.null(small$chain) || !is.null(large$chain),
    spans(large, small, "predictor", "covariates"),
    spans(large, small, "labels", "share_covariates"),
    meets_constraints(small, large)
  )
}

# Whether the terms of one `part` of the larger fit can give the smaller fit's
# terms, and the difference between their offsets.
spans <- function(large, small, part, role) {
  columns <- function(fit) {
    design <-
      fit[[part]] %||% list(intercept = TRUE, map = diag(1), offsets = 0)
    rows <- rows_of(fit)
    terms <- cbind(if (design$intercept) rep(1, row_count(rows)), rows[[role]])
    terms <- terms %*% solve_rescaled(design$map)
    free <- seq_len(term_count(design))
    each <- offset_coefficients(design$offsets, fit$group$dim, fit$family)
    list(free = terms[, free], offset = terms[, -free, drop = FALSE] %*% each)
  }
  if (is.null(small[[part]] %||% large[[part]])) {
    return(TRUE)
  }
  own <- columns(small)
  other <- columns(large)
  wanted <- cbind(own$free, own$offset - other$offset)
  sizes <- colSums(cbind(own$free, abs(own$offset) + abs(other$offset))^2)
  NROW(other$free) == nrow(wanted) &&
    all(colSums(qr.resid(qr(other$free), wanted)^2) <= 1e-12 * sizes)
}

# What a model holds its components to, with a row for each: the share, the mean
# and the spreads, with NA for what is free, and the entries that are `pinned`.
constraints_of <- function(fit) {
  table <- fit$asked
  d <- fit$group$dim
  each <- seq_len(asked_k(fit))
  count <- function(status) {
    tabulate(
      table$component[table$role == "mean" & table$status == status], max(each)
    )
  }
  given <- function(values) {
    take_rows(
      values %||% matrix(NA, 1, d),
      rep_len(seq_len(NROW(values %||% 1)), max(each))
    )
  }
  mean <- given(fit$fixed$mean)
  # A mean that pins leave no freedom is as good as fixed.
  held <- which(count("free") == 0 & each <= fit$k)
  mean[held, ] <- fit$mixture$mean[held, ]
  sd <- given(
    fit$fixed$sd %||%
      if (!is.null(fit$family[["sd"]])) matrix(fit$family$sd, 1, d)
  )
  list(
    share = rep_len(fit$fixed$prop %||% NA, max(each)),
    values = cbind(mean, sd, rep_len(fit$fixed$kappa %||% NA, max(each))),
    pinned = ifelse(each %in% held, 0, count("pinned")), held = each %in% held
  )
}

# Whether each component of the smaller model has a place in the larger whose
# constraints it meets. The places left over must be free to have no share,
# unless one component can fill them all.
meets_constraints <- function(small, large) {
  own <- constraints_of(small)
  other <- constraints_of(large)
  equals <- function(value, known) {
    rounding <- 1e-8 * (abs(known) + max(abs(large$space$unscale)))
    isTRUE(all(is.na(known) | abs(value - known) <= rounding))
  }
  places <- seq_along(other$share)
  fits <- outer(seq_along(own$share), places, Vectorize(function(i, j) {
    equals(own$values[i, ], other$values[j, ]) &&
      (own$held[i] || own$pinned[i] >= other$pinned[j])
  }))
  if (nrow(fits) == 1 && all(fits)) {
    return(TRUE)
  }
  fits <- fits & outer(own$share, other$share, Vectorize(equals))
  spare <- rep(is.na(other$share), each = length(places) - nrow(fits))
  fits <- rbind(fits, matrix(spare, ncol = length(places)))
  all(fits[cbind(cpp_assignment(1 - fits), places)])
}

# What a model has that a smaller one can lack only at the end of its range.
edges_of <- function(fit) {
  # A mean that is fixed may be on a mirror, and a share may then be zero.
  folded <- fit$group$order * asked_k(fit) > 1
  means <- if (folded && !all(is.na(fit$fixed$mean))) fit$fixed$mean
  list(
    asked_k(fit), pins_of(fit), fit$robust == "none", any(fit$parameters$edge),
    means, sum(c(fit$fixed$sd, fit$family[["sd"]]) %in% 0),
    law_rank(fit$family)
  )
}
