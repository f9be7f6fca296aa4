# This file checks landmarks and signals that have gaps or have lost their size,
# and fills their gaps for making starts.

# This refuses a row of size zero, which cannot be scaled. Rows of `points` that
# have gaps are skipped.
check_sizes <- function(points, group, name) {
  whole <- which(stats::complete.cases(points))
  sizes <- row_sizes(take_rows(points, whole), group)
  lengths <- sqrt(rowSums(about_centre(take_rows(points, whole), group)^2))
  flat <- whole[sizes <= 1e-13 * lengths]
  if (length(flat) > 0) {
    abort(
      "Row ", flat[1], " of `", name, "` has a size of zero, and so no shape ",
      "for `scale` to keep. Leave it out."
    )
  }
}

# This fills gaps, so that starts can be made. One row's columns say nothing of
# another's until the two are aligned. So a signal's gaps are interpolated, and
# missing landmarks are first put at the centroid. Those are then replaced, over
# several rounds of Procrustes alignment, from the image of the mean shape that
# is nearest to their row.
posed_values <- function(x, group) {
  gaps <- is.na(x)
  filled <- t(apply(x, 1, first_filling, group))
  if (group_is(group, "signals")) {
    return(filled)
  }
  short <- which(rowSums(gaps) > 0)
  typical <- evenly(nrow(x), thresholds$sample_rows)
  mean <- move_rows(take_rows(filled, which.min(rowSums(gaps))), group)
  for (round in seq_len(thresholds$filling_rounds)) {
    aligned <- aligned_with(take_rows(filled, typical), mean, group)
    mean <- rbind(colMeans(aligned))
    own <- take_rows(filled, short)
    images <- move_rows(take_rows(mean, rep(1, length(short))), group, own)
    filled[short, ] <- ifelse(take_rows(gaps, short), images, own)
  }
  filled
}

# This moves each of the `points` to its image nearest to one `target`.
aligned_with <- function(points, target, group) {
  move_rows(points, group, add_to_rows(0 * points, c(target)))
}

first_filling <- function(row, group) {
  signals <- group_is(group, "signals")
  table <- if (signals) {
    matrix(row, ncol = group$channels %||% 1)
  } else {
    matrix(row, ncol = group$d, byrow = TRUE)
  }
  size <- nrow(table)
  for (j in which(colSums(is.na(table)) > 0)) {
    seen <- which(!is.na(table[, j]))
    table[is.na(table[, j]), j] <- if (signals && length(seen) > 0) {
      # A signal is periodic, so its ends are neighbours.
      stats::approx(
        c(seen - size, seen, seen + size), rep(table[seen, j], 3),
        seq_len(size)[-seen]
      )$y
    } else {
      sum(table[seen, j]) / max(1, length(seen))
    }
  }
  if (signals) c(table) else c(t(table))
}

# This refuses a landmark that is missing from every row. The group never
# exchanges landmarks, so nothing could estimate it.
check_points_seen <- function(x, group) {
  unseen <- which(colSums(matrix(colSums(!is.na(x)), group$d)) == 0)
  if (length(unseen) > 0) {
    abort(
      "Point ", unseen[1], " is missing from every row of `x`. Leave it out, ",
      "and lower the `points` of `group`."
    )
  }
}
