# This file checks whether landmarks or signals that were fitted with their size
# should have been fitted with `scale`.

# Only the groups of landmarks and of signals can lose size.
has_sizes <- function(group) {
  group_is(group, "landmarks") || group_is(group, "signals")
}

# This makes the group lose size, and for signals their baselines too.
sizeless <- function(group) {
  group[c("scale", "translate"[group_is(group, "signals")])] <- TRUE
  group
}

# This gives a note if the `pilot` rows were already scaled to one size, or if
# the components differ mainly in size.
size_note <- function(problem, state, pilot) {
  group <- problem$group
  if (!has_sizes(group) || loses_size(group) || group$dim < 4) {
    return(NULL)
  }
  mixture <- describe_state(problem, state)$mixture
  if (has_one_size(pilot, mixture)) {
    new_note("unit_size")
  } else if (differ_in_size(mixture)) {
    new_note("sizes", advice = if (group_is(group, "signals")) {
      "give the group scale = TRUE, and translate = TRUE for a baseline."
    } else {
      "give the group scale = TRUE."
    })
  }
}

# Noise alone makes sizes vary by about a coordinate's spread. Rows that vary
# far less, about their baselines or not, have been scaled.
has_one_size <- function(rows, mixture) {
  spreads <- noise_sds(mixture)
  if (is.null(spreads) || nrow(rows) < 10) {
    return(FALSE)
  }
  varies <- function(group) stats::sd(row_sizes(rows, group))
  min(varies(mixture$group), varies(sizeless(mixture$group))) <
    thresholds$one_size * min(spreads)
}

# This tells whether most of the distance between the components' means is a
# difference of size, or for signals of gain and baseline.
differ_in_size <- function(mixture) {
  means <- mixture$mean
  group <- mixture$group
  sizes <- row_sizes(means, sizeless(group))
  # A mean that is all but flat has no shape to share with another.
  if (nrow(means) == 1 || min(sizes) <= max(sizes) / 10) {
    return(FALSE)
  }
  shapes <- orbit_dist(means, means, sizeless(group))^2 * (sizes %o% sizes)
  whole <- orbit_dist(means, means, group)^2
  pairs <- mixture$prop %o% mixture$prop
  sum(pairs * shapes) < (1 - thresholds$size_share) * sum(pairs * whole)
}
