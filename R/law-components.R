# The components of a law, as users see them. Their shapes are in `cov`, `kappa`
# or `shape`; see law_report().

new_mixture <- function(group, family, prop, mean, shapes) {
  rownames(mean) <- NULL
  fields <- list(
    format = current_format, group = group, family = family, prop = prop,
    mean = mean
  )
  structure(c(fields, shapes), class = "folded_mixture")
}

pick_components <- function(mixture, picked) {
  mixture$prop <- mixture$prop[picked]
  mixture$mean <- mixture$mean[picked, , drop = FALSE]
  mixture$cov <- mixture$cov[, , picked, drop = FALSE]
  mixture$kappa <- mixture$kappa[picked]
  mixture$shape <- mixture$shape[picked, , drop = FALSE]
  mixture
}

# The same mixture, with component j moved by the group element elements[[j]].
move_components <- function(mixture, elements) {
  centre <- mixture$group$centre
  for (j in seq_along(elements)) {
    element <- elements[[j]]
    mixture$mean[j, ] <- centre + element %*% (mixture$mean[j, ] - centre)
    if (!is.null(mixture$cov)) {
      mixture$cov[, , j] <- element %*% slice(mixture$cov, j) %*% t(element)
    }
  }
  mixture
}

# log(share * density): one row a point, one column a component.
log_joint_density <- function(mixture, points) {
  points <- supported(points, mixture$family)
  columns <- lapply(seq_along(mixture$prop), function(j) {
    log(mixture$prop[j]) + law_log_density(mixture$family, mixture, j, points)
  })
  matrix(unlist(columns), nrow(points), length(columns))
}

# Rows before folding.
draw_rows <- function(mixture, n) {
  labels <- sample.int(length(mixture$prop), n, TRUE, mixture$prop)
  draws <- matrix(0, n, mixture$group$dim)
  for (j in sort(unique(labels))) {
    own <- labels == j
    draws[own, ] <- law_draw(mixture$family, mixture, j, sum(own))
  }
  draws
}
