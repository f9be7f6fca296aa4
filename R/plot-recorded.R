# This file draws a fit over rows that are truncated, censored, rounded or
# noisy, that are counts, or that have covariates.

# Each curve is the average over some rows' errors, limits and shares. Beyond
# all the limits it goes on, dashed, at the scale that it has within.
recorded_line_scene <- function(fit, level, view) {
  rows <- unlabelled(fit$sample)
  values <- fold_line(c(rows$x), fit$group)
  limits <- rows$limits %||% rbind(c(-Inf, Inf))
  limits <- c(min(limits[, 1]), max(limits[, 2]))
  spreads <- if (is.null(fit$mixture$cov)) {
    fit$spreads * c(fit$space$unscale)
  } else {
    sqrt(c(fit$mixture$cov))
  }
  longer <- sqrt(latent_dims(fit$group))
  reach <- range(c(fit$mixture$mean) + spreads %o% c(-3, 3 + longer))
  span <- range(values)
  reach <- pmin(pmax(reach, span[1] - 2 * diff(span)), span[2] + 2 * diff(span))
  cut <- c(limits[1] > reach[1], limits[2] < reach[2])
  span <- ifelse(cut, reach, span)
  if (fit$group$order > 1) span[1] <- max(span[1], fit$group$centre)
  span <- within_view(span, view)
  grid <- seq(span[1], span[2], length.out = 300)
  some <- evenly(nrow(rows$x), 100)
  tried <-
    pick_rows(rows[setdiff(names(rows), "bounds")], rep(some, each = 300))
  tried$x[] <- grid
  inside <- grid >= limits[1] & grid <= limits[2]
  shown <- !inside | !outside_limits(tried, fit$group)
  joint <- shown * exp(component_joint(fit, tried))
  scores <- cpp_row_scores(bare_problem(fit), fit$estimate$state, tried)
  place <- rep_len(1:300, nrow(tried$x))
  curves <- rowsum(joint, place)
  scores <- rowsum(rowSums(joint) * scores, place) / (rowSums(curves) + 1e-300)
  curves <- image_count(fit$group) * curves / length(some)
  seen <- curves[inside, , drop = FALSE]
  layers <- histogram_layers(
    fit, values, grid[inside], seen,
    band_layer(fit, grid[inside], seen, scores[inside, , drop = FALSE], level),
    min(rows$steps %||% 0)
  )
  top <- layers_top(layers)
  lost <- Map(function(curve, colour) {
    layer("path", grid, ifelse(inside, NA, curve), colour, 2, dashed = TRUE)
  }, asplit(curves, 2), component_colours(fit$k))
  height <- min(max(top, curves), 3 * top)
  edges <- limits[limits > span[1] & limits < span[2]]
  marks <- if (length(edges) > 0) {
    heights <- rep(c(0, height, NA), length(edges))
    layer("path", rep(edges, each = 3), heights, "grey40")
  }
  layers <- c(layers, do.call(c, lost), marks)
  with_headroom(panel(layers, axis_labels(fit), "Density", ylim = c(0, height)))
}

# The larger share of two counts, or the last under no symmetry.
count_scene <- function(fit) {
  share <- function(counts) move_rows(counts, fit$group)[, 2] / rowSums(counts)
  breaks <- seq(if (fit$group$order > 1) 0.5 else 0, 1, length.out = 21)
  layers <- binned_layers(
    share(fit$sample$x), breaks, component_heights(fit, share, breaks)
  )
  label <- paste("Share of", axis_labels(fit)[2])
  if (fit$group$order > 1) label <- "Larger share"
  with_headroom(panel(layers, label, "Density"))
}

# Each column against one covariate. A line is solid where it is folded as the
# rows are, and dashed where it has crossed a mirror.
regression_scene <- function(fit, covariate) {
  rows <- pick_rows(fit$sample, which(stats::complete.cases(fit$sample$x)))
  rows <- pick_rows(rows, evenly(nrow(rows$x), 3000))
  variables <- rows$variables
  many <-
    vapply(variables, function(v) is.numeric(v) && length(unique(v)) > 2, TRUE)
  if (length(variables) == 0) {
    abort("The plot needs covariates that are columns of `data`.")
  }
  name <- check_choice(
    covariate %||% names(variables)[which.max(many)], "covariate",
    names(variables)
  )
  along <- variables[[name]]
  settings <- covariate_settings(fit$sample$variables, name, fit$predictor)
  means <- lapply(settings, function(newdata) {
    rows <- new_covariates(fit, newdata, parts = "predictor")
    row_means(fit, rows, nrow(newdata))
  })
  place <- function(v) if (is.numeric(v)) v else match(v, sort(unique(along)))
  jitter <- if (is.numeric(along)) 0 else c(generic_matrix(length(along), 1))
  across <- place(along) + 0.2 * jitter
  points <- support_of(fit$family)$as_means(move_rows(rows$x, fit$group))
  colours <- faded(component_colours(fit$k), 0.35)[row_classes(fit, rows)]
  lapply(seq_len(min(4, fit$group$dim)), function(column) {
    lines <- lapply(seq_len(fit$k), function(j) {
      regression_lines(
        fit, pluck(means, j), place(settings[[1]][[name]]), j, column
      )
    })
    panel(
      c(
        layer("points", across, points[, column], colours, point_size(points)),
        do.call(c, lines)
      ),
      if (is.numeric(along)) {
        name
      } else {
        paste0(name, ": ", toString(sort(unique(along))))
      },
      axis_labels(fit)[column],
      ticks = if (!is.numeric(along)) seq_along(unique(along))
    )
  })
}

regression_lines <- function(fit, means, across, j, column) {
  colour <- component_colours(fit$k)[j]
  folded <- lapply(means, move_rows, fit$group)
  # Lines may lie close together, so each has its label at a place of its own.
  turns <- (j - 1) * length(means) + seq_along(means)
  at <- ceiling(length(across) * (turns - 0.75) / (fit$k * length(means)))
  path <- function(lines, ...) {
    layer(
      "path", rep(c(across, NA), length(lines)),
      vapply(lines, function(line) c(line[, column], NA), c(across, NA) + 0),
      ...
    )
  }
  c(
    path(means, colour, 1.2, dashed = TRUE), path(folded, "white", 4.5),
    path(folded, colour, 2.5),
    layer(
      "text", across[at], mapply(\(line, i) line[i, column], folded, at),
      "black",
      label =
        trimws(paste(if (fit$k > 1) component_names(fit)[j], names(means)))
    )
  )
}

# Data frames in which `name` runs over its range. Other numbers are at their
# median, and other factors at each of their four commonest combinations,
# which give the names.
covariate_settings <- function(variables, name, design) {
  along <- variables[[name]]
  # A number that a factor is made from can take only values that it had.
  terms <- as.list(attr(design$terms, "variables"))[-1]
  factors <- terms[vapply(terms, deparse1, "") %in% names(design$levels)]
  continuous <- !names(variables) %in% unlist(lapply(factors, all.vars)) &
    vapply(variables, \(v) is.numeric(v) && length(unique(v)) > 6, TRUE)
  grid <- if (continuous[[name]]) {
    seq(min(along), max(along), length.out = 200)
  } else {
    sort(unique(along), na.last = TRUE)
  }
  held <- variables
  held[continuous] <- lapply(variables[continuous], function(v) {
    rep(stats::median(v), length(v))
  })
  held[[name]] <- along[1]
  keys <- do.call(paste, unname(held))
  commonest <- match(utils::head(names(sort(-table(keys))), 4), keys)
  varying <- vapply(held, function(v) length(unique(v)) > 1, TRUE)
  names(commonest) <- apply(held[commonest, varying, drop = FALSE], 1, toString)
  lapply(commonest, function(row) {
    replace(held[rep(row, length(grid)), , drop = FALSE], name, list(grid))
  })
}
