# This file draws the rows of a hidden Markov model in their order, coloured by
# their states on the Viterbi path.

# A panel for each of the first few columns of the representatives, or for
# landmarks and signals each of the two leading directions. Each row has
# the colour of its state on the likeliest path, whose mean is drawn as a line.
sequence_scene <- function(fit) {
  need_sequence(fit, "which = \"sequence\"")
  rows <- new_rows(fit, NULL)
  lengths <- rows$layout$lengths
  path <- state_path(fit, rows)
  shown <- evenly(row_count(rows), 10000)
  colours <- faded(component_colours(fit$k), 0.5)[path[step_places(rows)]]
  if (has_background(fit$estimate$state)) {
    colours[flag_outliers(fit, rows)] <- "grey55"
  }
  rows <- pick_rows(rows, shown)
  at <- step_places(rows)
  tracks <- if (has_poses(fit$group)) direction_tracks else column_tracks
  drawn <- tracks(fit, rows, by_label(row_means(fit, rows), path[at]))
  values <- drawn$values
  means <- drawn$means
  lapply(seq_len(min(4, ncol(values))), function(column) {
    span <- range(values[, column], means[, column], finite = TRUE)
    layers <- c(
      sequence_breaks(lengths, span),
      layer(
        "points", at, values[, column], colours[shown], point_size(values)
      ),
      state_lines(at, means[, column], path[at], rows$sequence[, 1]),
      layer(
        "text", rep(1.02 * sum(lengths), fit$k),
        span[2] - diff(span) * seq_len(fit$k) / max(10, fit$k),
        component_colours(fit$k), label = component_names(fit)
      )
    )
    reach <- 1.04 + 0.015 * max(nchar(component_names(fit)))
    panel(
      layers, if (length(lengths) > 1) "Row, sequence by sequence" else "Row",
      colnames(values)[column], c(1, reach * sum(lengths)), span,
      stacked = TRUE
    )
  })
}

# The `values` of some rows and of their `means`, with a column for each panel.
column_tracks <- function(fit, rows, means) {
  values <- along_sequence(fit, sketch_of(rows)$x, TRUE)
  values[!stats::complete.cases(rows$x), ] <- NA
  list(values = values, means = along_sequence(fit, means, FALSE))
}

# The same for the principal components of rows that are aligned to one mean.
direction_tracks <- function(fit, rows, means) {
  means <- aligned_with(means, component_means(fit, 1), fit$group)
  values <- move_rows(imputed_rows(fit, rows), fit$group, means)
  centre <- colMeans(values)
  axes <- svd(add_to_rows(thin(values, 300), -centre), 0, 2)$v
  colnames(axes) <- paste("Direction", 1:2)
  lapply(list(values = values, means = means), function(points) {
    add_to_rows(points, -centre) %*% axes
  })
}

# What is drawn of some `points`, which are `observed` rows or else means: their
# representatives, as proportions for counts and as degrees on a circle.
along_sequence <- function(fit, points, observed) {
  support <- support_of(fit$family)
  points <- move_rows(points, fit$group)
  if (support$angular && fit$group$dim == 2) {
    angles <- atan2(points[, 2], points[, 1]) * 180 / pi
    return(cbind(`Angle in degrees` = angles))
  }
  if (observed) points <- support$as_means(points)
  colnames(points) <- axis_labels(fit)
  # Proportions add up to one, so the first says nothing more.
  if (support$discrete) points[, -1, drop = FALSE] else points
}

# Lines between sequences of these `lengths`, unless they would fill the plot.
sequence_breaks <- function(lengths, span) {
  if (length(lengths) > 1 && length(lengths) <= 100) {
    at <- utils::head(cumsum(lengths), -1) + 0.5
    layer("path", rep(at, each = 3), rep(c(span, NA), length(at)), "grey75")
  }
}

# A line through the `means` of each run of one state within one sequence.
state_lines <- function(at, means, states, sequences) {
  ends <- c(diff(states) != 0 | diff(sequences) != 0, TRUE)
  drawn <- rbind(TRUE, TRUE, ends)
  layer(
    "path", rbind(at - 0.5, at + 0.5, NA)[drawn],
    rbind(means, means, NA)[drawn], "black", 1.5
  )
}
