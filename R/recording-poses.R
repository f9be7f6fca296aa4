# Landmarks and signals as they were recorded: with gaps, or of any size.

# A row whose size is lost must have had one. `points` may have gaps.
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

# Finite values for starts to be made from. The columns of one row say nothing
# of another's until the two are aligned. So a signal's gaps are first bridged,
# and a landmark's put at the centre. Each is then taken, in rounds, from the
# image of the mean that is nearest to its row.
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

# Each of the `points` moved next to one `target`.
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

# Landmarks keep their columns, so a point that no row has can have no estimate.
check_points_seen <- function(x, group) {
  unseen <- which(colSums(matrix(colSums(!is.na(x)), group$d)) == 0)
  if (length(unseen) > 0) {
    abort(
      "Point ", unseen[1], " is missing from every row of `x`. Leave it out, ",
      "and lower the `points` of `group`."
    )
  }
}
