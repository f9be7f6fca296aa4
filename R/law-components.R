# This file constructs a `folded_mixture`, which holds the components as users
# see them. It also picks, names, moves and draws from those components, under
# any law.

# A law may give a mixture any of these fields. Each has an entry, a row or a
# slice for every component.
shape_fields <-
  c("cov", "loadings", "noise_sd", "df", "kappa", "axes", "rho", "shape")

# These are all the fields that have something for every component.
component_fields <-
  c("prop", "share", "recorded", "mean", "coefficients", shape_fields)

new_mixture <- function(group, family, prop, mean, shapes) {
  rownames(mean) <- NULL
  fields <- list(
    format = current_format, group = group, family = family, prop = prop,
    mean = mean
  )
  structure(c(fields, shapes), class = "folded_mixture")
}

pick_components <- function(mixture, picked) {
  fields <- intersect(component_fields, names(mixture))
  mixture[fields] <- lapply(mixture[fields], function(values) {
    if (length(dim(values)) == 3) {
      values[, , picked, drop = FALSE]
    } else {
      take_rows(values, picked)
    }
  })
  mixture$transition <- mixture$transition[picked, picked, drop = FALSE]
  mixture
}

# This puts `names` on each component's entries, rows and slices.
name_components <- function(mixture, names) {
  for (field in intersect(component_fields, names(mixture))) {
    if (length(dim(mixture[[field]])) == 3) {
      dimnames(mixture[[field]])[[3]] <- names
    } else if (is.matrix(mixture[[field]])) {
      rownames(mixture[[field]]) <- names
    } else {
      names(mixture[[field]]) <- names
    }
  }
  if (!is.null(mixture$transition)) {
    dimnames(mixture$transition) <- list(names, names)
  }
  mixture
}

per_component <- function(values, name, k, strict = TRUE) {
  if (is.null(values)) abort("`", name, "` is needed for these components.")
  if (!length(check_numbers(values, name, 0, strict)) %in% c(1, k)) {
    abort("`", name, "` must be one number, or one for each component.")
  }
  rep_len(as.double(values), k)
}

# This moves component j by the group element elements[[j]], which leaves the
# folded law unchanged.
move_components <- function(mixture, elements) {
  centre <- mixture$group$centre
  for (j in seq_along(elements)) {
    element <- elements[[j]]
    mixture$mean[j, ] <- centre + apply_map(element, mixture$mean[j, ] - centre)
    if (!is.null(mixture$cov)) {
      mixture$cov[, , j] <-
        moved_covariance(slice(mixture$cov, j), element, mixture$group)
    }
    for (field in intersect(c("axes", "loadings"), names(mixture))) {
      mixture[[field]][, , j] <- apply_map(element, slice(mixture[[field]], j))
    }
  }
  mixture$coefficients <- NULL
  mixture
}

# This finds the group elements that fold a mixture's `means`, or that move them
# nearest to `targets`. For a wide mixture each is the map of one point.
moving_elements <- function(mixture, means = mixture$mean, targets = NULL) {
  group <- mixture$group
  cpp_moving_elements(
    group, about_centre(means, group),
    if (!is.null(targets)) about_centre(targets, group),
    if (is_wide(mixture$family)) group$d else 0
  )
}

# This transforms a covariance by a group element. An element that removes a
# baseline is a projection, so the variance along the baseline is put back.
moved_covariance <- function(cov, element, group) {
  if ((is_continuous(group) || has_poses(group)) && cpp_commutes(group, cov)) {
    return(cov)
  }
  moved <- element %*% cov %*% t(element)
  lost <- cpp_absent(group)$rows
  if (length(lost) == 0) moved else moved + lost %*% cov %*% lost
}

# This computes the log of share times folded density, with a row for each point
# and a column for each component.
log_joint_density <- function(mixture, points) {
  points <- supported(points, mixture$family)
  columns <- lapply(seq_along(mixture$prop), function(j) {
    log(mixture$prop[j]) + law_log_density(mixture$family, mixture, j, points)
  })
  matrix(unlist(columns), nrow(points), length(columns))
}

# This draws `n` rows before folding, from the components in any `labels` and
# about any `means`, which have one for each row. Counts take their totals from
# the mixture's `size` in turn.
draw_rows <- function(mixture, n, labels = NULL, means = NULL) {
  labels <- labels %||% sample.int(length(mixture$prop), n, TRUE, mixture$prop)
  sizes <- if (!is.null(mixture$size)) rep_len(mixture$size, n)
  draws <- matrix(0, n, mixture$group$dim)
  for (j in sort(unique(labels))) {
    own <- labels == j
    mixture$size <- sizes[own]
    draws[own, ] <- if (is.null(means)) {
      law_draw(mixture$family, mixture, j, sum(own))
    } else {
      law_draw_about(mixture$family, mixture, j, means[own, , drop = FALSE])
    }
  }
  latent <- latent_dims(mixture$group)
  for (j in which(latent > 0)) {
    others <- mixture$cov[j, j, labels] * stats::rchisq(n, latent[j] - 1)
    draws[, j] <- sqrt(draws[, j]^2 + others)
  }
  draws
}

# This is the log of each point's number of images, which turns a density on the
# whole space into that of representatives. Counts can lie on a mirror, where
# they have fewer images. So can `rounded` rows, unless they have one column,
# since their intervals are then cut at the mirror.
log_images <- function(points, group, law, rounded = FALSE) {
  if (has_poses(group)) {
    need_finite(group, "A density with `folded`")
  }
  fixers <- if (support_of(law)$discrete ||
    (rounded && group$dim > 1 && !is_continuous(group))) {
    gaps <- about_centre(points, group)
    tolerance <- 1e-9 * max(0, abs(gaps), na.rm = TRUE)
    pmax(1, fixer_counts(gaps, group, tolerance), na.rm = TRUE)
  }
  fixers <- fixers %||% 1
  rep_len(log(image_count(group) / fixers), nrow(points))
}

# This gives each component's `noise_sd`, or else its least standard deviation
# in any column.
noise_sds <- function(mixture) {
  mixture$noise_sd %||% if (!is.null(mixture$cov)) {
    sqrt(apply(mixture$cov, 3, function(cov) min(diag(cov))))
  }
}

# This gives the loadings of component `j`, with no columns if it has none.
loadings_of <- function(mixture, j) {
  if (is.null(mixture$loadings)) {
    return(matrix(0, mixture$group$dim, 0))
  }
  slice(mixture$loadings, j)
}

# This gives the covariance of component `j`. A wide mixture holds none, so it
# is formed from the loadings and the noise.
covariance_in <- function(mixture, j) {
  if (!is.null(mixture$cov)) {
    return(slice(mixture$cov, j))
  }
  tcrossprod(loadings_of(mixture, j)) +
    diag(mixture$noise_sd[[j]]^2, mixture$group$dim)
}
