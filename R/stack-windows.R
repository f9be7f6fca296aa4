# This file builds windowed moments, which resolve many or distant components
# where global polynomials cannot. A window sits at each component of a fit to
# the pilot. With u = root (z - centre), its features are the monomials of u
# times exp(-|u|^2 / 2), summed over the group.

# This gives the `centres` and `roots` of windows at the components of a fit to
# the pilot. Their monomials are chosen later.
place_windows <- function(pilot) {
  model <- pilot$model
  centres <- pilot$states[[1]]$locations
  k <- ncol(centres)
  unmoved <- rep(list(diag(nrow(centres))), k)
  described <- cpp_describe(new_problem(model), pilot$states[[1]], unmoved)
  if (!all(is.finite(unlist(described[c("matrices", "spreads")])))) {
    abort("The spread of `x` overflows. Rescale it, or give `robust`.")
  }
  scale <- model$space$scale
  roots <- lapply(seq_len(k), function(j) {
    # A law of directions has a spread, and no covariance.
    if (length(described$matrices[[j]]) == 0) {
      centre <- centres[, j, drop = FALSE]
      return(rbind(complement(centre), t(centre)) / described$spreads[j])
    }
    covariance <- scale %*% described$matrices[[j]] %*% t(scale)
    symmetric_power(covariance + (across_space(model$space) %||% 0), -1 / 2)
  })
  # Column j holds the distances from component j, in its own spreads.
  apart <- vapply(seq_len(k), function(j) {
    targets <- t(centres[, rep(j, k), drop = FALSE])
    gaps <- cpp_move_rows(model$group, t(centres), targets) - targets
    sqrt(rowSums(tcrossprod(gaps, roots[[j]])^2))
  }, numeric(k))
  nearest <- row_min(2 / (1 / apart + 1 / t(apart)) + diag(Inf, k))
  rule <- thresholds$window_width
  widths <- pmax(
    pmin(rule$share * nearest^2, rule$most),
    rule$least + rule$each_column * nrow(centres)
  )
  roots <- Map(`/`, roots, sqrt(widths))
  # A robust fit's windows reach no further than its taper, lest they see
  # outliers.
  if (model$robust != "none" && law_can(model$family, "taper")) {
    taper <- diag(default_taper(model$group, model$family, NULL), nrow(centres))
    roots <-
      lapply(roots, function(root) symmetric_power(root %*% root + taper))
  }
  list(group = model$group, centres = centres, roots = roots)
}

# This lists the exponents of all monomials up to degree `mixed`, and of pure
# powers up to degree `pure`.
window_exponents <- function(variables, mixed, pure) {
  level <- exponents <- matrix(0L, 1, variables)
  for (degree in seq_len(pure)) {
    # Each monomial is raised in its last variable and in every later one.
    last <- if (degree == 1) 1 else max.col(level > 0, "last")
    raised <- sequence(variables - last + 1, last)
    level <- level[rep(seq_along(last), variables - last + 1), , drop = FALSE]
    at <- cbind(seq_along(raised), raised)
    level[at] <- level[at] + 1L
    if (degree > mixed) level <- level[level[at] == degree, , drop = FALSE]
    exponents <- rbind(exponents, level)
  }
  exponents
}

# A few global polynomials precede the windows, so that rows outside every
# window still affect the stack.
window_features <- function(data, model, windows) {
  kind <- support_of(model$family)$basis
  few <- sum(basis_sizes(model$group, 2L, kind) <= thresholds$global_moments)
  robust <- model$robust != "none"
  features <- list(
    kind = kind, degree = max(windows$exponents), space = model$space,
    taper = if (robust) default_taper(model$group, model$family, NULL) else 0,
    basis = cpp_basis(model$group, few, kind), windows = windows
  )
  if (robust) conditioned(features, data, model) else features
}

window_degrees <- function(windows) {
  if (!is.null(windows)) {
    rep(rowSums(windows$exponents), each = length(windows$roots))
  }
}

window_labels <- function(windows) {
  if (is.null(windows)) {
    return(NULL)
  }
  monomials <- apply(windows$exponents, 1, function(powers) {
    used <- which(powers > 0)
    paste(
      sub("\\^1$", "", sprintf("*u%d^%d", used, powers[used])), collapse = ""
    )
  })
  c(outer(paste0("window", seq_along(windows$roots)), monomials, paste0))
}
