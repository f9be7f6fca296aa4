# The outliers that lie among the other rows. They are taken as uniform on the
# range of those rows, as in mclust; the core gives the rest a very wide law.

# Their `share` of all outliers, the `radius` of the bulk, their `log_density`
# in standard coordinates, and the wide law's `tail` beyond the bulk. NULL where
# values have no plain range.
near_outliers <- function(data, group, law, space) {
  turns <- group_has(group, "turning")
  if (turns || !support_of(law)$linear || !is.null(data$parts$recording) ||
    !is.null(across_space(space))) {
    return(NULL)
  }
  lengths_of <- function(points) sqrt(rowSums(to_standard(points, space)^2))
  bulk <- bulk_rows(data$pilot, space, "taper")
  ends <- apply(bulk, 2, range)
  ends <- ends + c(-0.5, 0.5) %o% apply(bulk, 2, rounding_step)
  # The range is the part of a box that holds representatives, and reaches no
  # further out than the rows do.
  probes <- with_seed(1, stats::runif(thresholds$reference_draws * group$dim))
  probes <- t(ends[1, ] + c(diff(ends)) * matrix(probes, group$dim))
  moves <- add_to_rows(move_rows(probes, group) - probes, space$centre)
  inside <-
    lengths_of(moves) < 1e-6 & lengths_of(probes) <= max(lengths_of(bulk))
  volume <- sum(log(diff(ends))) + log((1 + sum(inside)) / (1 + nrow(probes)))
  log_density <- -volume - log_volume(space) -
    log(image_count(group) * 2^sum(latent_dims(group) > 0))
  radius <- cpp_bulk_radius(lengths_of(data$pilot))
  ratios <- (radius / cpp_outlier_widths())^2 / group$dim
  if (is.finite(log_density)) {
    list(
      share = 1 - thresholds$least_kind, log_density = log_density,
      radius = radius,
      tail = mean(stats::pf(ratios, group$dim, 1, lower.tail = FALSE))
    )
  }
}

# The model with the share that near outliers have in the bulk, from a `rough`
# fit. Were it left high, it would take real rows: far outliers would raise its
# density, and a range that was fitted to the rows suits them by chance.
with_near_share <- function(model, data, rough) {
  far <- 1 - nrow(bulk_of(data, model)) / nrow(data$pilot)
  rows <- search_rows(data, model)
  points <- to_standard(move_rows(sketch_of(rows)$x, model$group), model$space)
  outliers <- model$near_outliers
  bulk <- pick_rows(rows, which(rowSums(points^2) <= outliers$radius^2))
  problem <- new_problem(rough$model, rows = bulk)
  starts <- list(rough$states[[1]], without_background(rough$states[[1]]))
  fits <- cpp_minimise(problem, starts)
  # They are kept only if BIC gives strong evidence for them. The ends of their
  # range were fitted too.
  extra <- term_count(model$labels) + 2 * model$group$dim
  kept <- bic_of(fits[[1]]$value, extra, row_count(bulk)) <
    fits[[2]]$value - thresholds$decisive
  shares <- average_shares(problem, fits[[1]]$state, bulk)
  near <- kept * utils::tail(shares, 1) * (1 - far)
  share <- max(near / (near + far), thresholds$least_kind, na.rm = TRUE)
  share <- min(share, outliers$share)
  revise(model, near_outliers = revise(outliers, share = share))
}
