# This file refits a model to resampled rows, for the bootstrap and the
# jackknife. Each replicate is relabelled and aligned with the fit before its
# coefficients are taken, since those are defined only up to the group and the
# order of the components.

# This gives bootstrap replicates of the coefficients, one in each row.
bootstrap <- function(fit, type, replicates, block_length) {
  replicates <- check_whole(replicates, "replicates", min = 2, max = 1e6)
  resample <- resampler(fit, type, block_length)
  refitted_coefficients(fit, replicates, function(replicate) resample())
}

# This gives the coefficients without each unit in turn, one set in each row. A
# unit is a cluster, a sequence or else a row, whatever its weight.
jackknife <- function(fit) {
  rows <- rows_of(fit)
  units <-
    if (is.null(rows$sequence)) row_units(rows) else whole_sequences(rows)
  weights <- rows$weights %||% 1
  seen <- unique(units[weights > 0])
  refitted_coefficients(fit, length(seen), function(replicate) {
    replace(rows, "weights", list(weights * (units != seen[replicate])))
  })
}

# This refits the model to the rows that resample(i) gives, for each i up to
# `replicates`, and returns a row of coefficients for each. The refits start
# from the estimate, moved off any mirror that would hold them.
refitted_coefficients <- function(fit, replicates, resample) {
  problem <- problem_of(fit, on_strata = FALSE)
  start <- cpp_off_mirrors(problem, fit$estimate$state, 0.2)
  refit <- if (is.null(problem$rows)) refit_moments else refit_likelihoods
  tick <- progress_ticker("Replicates")
  solutions <- list()
  while (length(solutions) < replicates) {
    batch <- seq(length(solutions) + 1, min(length(solutions) + 50, replicates))
    solutions <- c(solutions, refit(fit, problem, start, resample, batch))
    tick(length(solutions), replicates)
  }
  failed <- sum(!unlist(pluck(solutions, "converged")))
  if (failed > 0.02 * replicates) {
    warn(
      failed, " of ", replicates, " replicates did not converge, so their ",
      "spread is doubtful. Try confint(type = \"profile\")."
    )
  }
  do.call(
    rbind, lapply(pluck(solutions, "state"), aligned_coefficients, problem, fit)
  )
}

# This returns a function that draws the rows of one replicate. Unless the
# `type` is parametric, they are the fit's rows with new weights. Clusters and
# sequences are resampled whole, and "block" is the circular block bootstrap.
resampler <- function(fit, type, block_length) {
  n <- check_whole(round(fit$n), "the number of rows")
  if (type != "bootstrap") {
    need_independence(fit, paste0("type = ", quoted(type)))
  }
  if (type == "parametric") {
    return(function() draw_afresh(fit))
  }
  rows <- rows_of(fit)
  if (!is.null(rows$sequence)) rows$cluster <- whole_sequences(rows, type)
  count <- row_count(rows)
  reweight <- function(weights) {
    replace(rows, "weights", list(as.double(weights)))
  }
  if (!is.null(rows$cluster)) {
    size <- max(rows$cluster)
    return(function() {
      times <- tabulate(sample.int(size, size, TRUE), size)
      reweight(times[rows$cluster] * (rows$weights %||% 1))
    })
  }
  if (type == "bootstrap") {
    return(function() reweight(resampled_counts(count, n, rows$weights)))
  }
  if (!is.null(rows$weights)) {
    abort("type = \"block\" needs rows in time order, without `weights`.")
  }
  run <- check_whole(
    block_length %||% default_block_length(fit), "block_length", max = n
  )
  function() {
    firsts <- sample.int(n, ceiling(n / run), TRUE)
    picked <- outer(seq_len(run), firsts, `+`)[seq_len(n)]
    reweight(tabulate(picked %% n + 1, n))
  }
}

# This counts how often each of `count` rows is among `n` draws. The weights may
# add up to far more draws than could be listed, and the counts are then drawn
# as a multinomial.
resampled_counts <- function(count, n, weights) {
  if (n > max(count, thresholds$drawn_rows)) {
    return(stats::rmultinom(1, n, weights))
  }
  tabulate(sample.int(count, n, TRUE, weights), count)
}

# This gives the unit with which each row in sequence is resampled: its cluster,
# or else its sequence. A smaller unit would break the chain.
whole_sequences <- function(rows, type = "jackknife") {
  sequences <- rows$sequence[, 1]
  units <- rows$cluster %||% match(sequences, unique(sequences))
  whole <- all(diff(units) == 0 | diff(sequences) != 0)
  if (type == "block" || !whole || max(units) < thresholds$few_clusters) {
    abort(
      "type = ", quoted(type), " would cut the sequences. Use confint() with ",
      "type = \"profile\". Whole sequences can be resampled if each lies ",
      "within any `cluster`, and they make at least ", thresholds$few_clusters,
      " units."
    )
  }
  units
}

# The block length is the automatic Newey-West bandwidth of the moments. If the
# group has no moments, it is the cube root of the number of rows (Hall,
# Horowitz and Jing, 1995).
default_block_length <- function(fit) {
  if (!is.null(moment_obstacle(fit$group))) {
    return(ceiling(fit$n^(1 / 3)))
  }
  fit$stack$bandwidth %||% invariant_stack(
    as_table(sketch_of(rows_of(fit))$x), fit$group,
    degree = min(4, fit$stack$degree, if (fit$group$dim > 4) 2),
    weighting = "hac"
  )$bandwidth
}

refit_moments <- function(fit, problem, start, resample, batch) {
  stack <- fit$stack
  means <- vapply(batch, function(replicate) {
    rows <- mapped_rows(resample(replicate), fit$family)
    if (stack$robust %in% c("mom", "catoni")) {
      return(fill_stack(stack, rows, stack$pilot, fit$control)$summary$mean)
    }
    cpp_summarise(stack$features, rows, TRUE, problem$threads)$mean
  }, stack$summary$mean)
  cpp_refit_means(problem, rep(list(start), length(batch)), means)
}

refit_likelihoods <- function(fit, problem, start, resample, batch) {
  lapply(batch, function(replicate) {
    climb(revise(problem, rows = resample(replicate)), list(start))$solution
  })
}

# This gives the coefficients of a state, once its components are labelled and
# aligned like those of `fit`.
aligned_coefficients <- function(state, problem, fit) {
  shown <- shown_like(problem, state, fit)
  natural <- describe_state(problem, shown$state, frames = shown$frames)$natural
  natural[coefficient_table(fit)$place]
}
