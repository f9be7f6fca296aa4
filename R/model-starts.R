# This file fits the likelihood to the pilot alone. Those fits start every
# solver, and guide the choice of moments. The search itself is the
# core's, in src/solve/search.h.

# This searches the pilot for optima with `k` components. It gives the distinct
# ones as `states`, best first, with their deviances as `values` and the `model`
# that they belong to. `passed` holds other local optima that it met on the way.
# `search` says how many starts were `tried`, how many `reached` the best, and
# whether every component is `clear` in the pilot. `pinned` counts the entries
# of each of the best one's means that pins hold, and `parameters` its free
# parameters.
#
# `options` may hold a `start`, `pins` and a `seed`. If it holds clusters that
# other fits have `lent`, the search starts from those, and makes `moves` only
# if told to.
fit_pilot <- function(data, model, k, options) {
  model <- with_k(model, k)
  own_starts <- law_can(model$family, "starts")
  if (!own_starts) {
    stand_in <- fold_gaussian(equal = model$family$equal)
    known <- model$known[c("shares", "means", "named")]
    model <- revise(model, family = stand_in, known = known)
  }
  problem <- new_problem(model, options$control)
  rows <- search_rows(data, model)
  count <- row_count(rows)
  if (nrow(data$pilot) >= thresholds$pilot_rows) rows <- merge_equal(rows)
  rows <- in_level_order(rows, model$predictor)
  background <- model$robust != "none"
  searched <- is.null(options$start) || !own_starts
  optima <- if (!is.null(options$lent)) {
    cpp_borrow(
      problem, search_settings(data, model, options), rows, k, background,
      options$lent, options$moves
    )
  } else if (searched) {
    cpp_optima(
      problem, search_settings(data, model, options), rows, k, background,
      options$control$starts %||% 0L
    )
  } else {
    # EM brings in a start that is too far from the rows for moments to see it.
    start <- state_of(options$start, revise(problem, rows = rows), background)
    moved <- cpp_em(problem, start, rows, 10L, thresholds$no_loss)
    sound <- !cpp_degenerate(revise(problem, rows = rows), moved$state)
    list(found = c(list(moved)[sound], list(list(state = start, value = Inf))))
  }
  values <- pluck_number(optima$found, "value")
  left_out <- 1 - count / (1 + nrow(data$pilot))
  states <- lapply(pluck(optima$found, "state"), with_outliers, left_out)
  pins <- if (length(options$pins) > 0) {
    cpp_pinned(problem, states[[1]], options$pins)
  }
  pinned <- pinned_counts(model, states[[1]], pins)
  parameters <- parameter_count(model, k, FALSE, pinned)
  list(
    model = model, states = states, values = values, pinned = pinned,
    parameters = parameters, bic = bic_of(values[1], parameters, count),
    passed = lapply(pluck(optima$passed, "state"), with_outliers, left_out),
    search = if (searched) optima[c("tried", "reached", "clear")]
  )
}

# This fits the pilot, and if some component is not clear there, goes on with as
# many more rows as that takes. The resulting optimum is put first. That is
# skipped if moments were asked for, since they must read the rows only once.
search_optima <- function(data, model, k, options) {
  search_more(fit_pilot(data, model, k, options), data, options)
}

search_more <- function(pilot, data, options) {
  doubted <- isFALSE(pilot$search$clear) && is.null(pilot$search$moved)
  if (!doubted || options$method == "gmm" ||
    data$count <= thresholds$pilot_rows) {
    return(pilot)
  }
  rows <- in_level_order(merge_equal(data$rows), pilot$model$predictor)
  wider <- cpp_improve(
    new_problem(pilot$model, options$control, rows = rows),
    search_settings(data, pilot$model, options), pilot$states,
    thresholds$pilot_rows
  )
  # If the optimum had to be moved, the starts that agreed on it were wrong.
  pilot$search$moved <- wider$tried > 0
  counts <- c("tried", "reached")
  if (pilot$search$moved) pilot$search[counts] <- wider[counts]
  revise(pilot, states = c(pluck(wider$found, "state"), pilot$states))
}

# This notes that only one of several starts reached the best optimum. A search
# that needed only one start gets no note.
search_note <- function(search) {
  if (isTRUE(search$reached == 1 && search$tried > 1)) {
    new_note("one_start", tried = search$tried)
  }
}

search_settings <- function(data, model, options) {
  list(
    pins = options$pins, seed = options$seed %||% draw_seed(),
    # A level's rows cannot be tried in each image of such a group.
    blocks = if (!has_poses(model$group)) {
      covariate_blocks(model$predictor, data$sample$covariates)
    }
  )
}

# This converts a user's `start` to a mixture. A fit gives more than it shows:
# the `logits` of its shares and, if its shape is shared, components that are
# all moved by one group element, so that the shape stays the same in each.
as_start <- function(start) {
  if (inherits(start, "foldmix_selection")) start <- start$fit
  mixture <- as_mixture(start, "start")
  if (!inherits(start, "foldmix")) {
    return(mixture)
  }
  fit <- check_fit(start, "start")
  problem <- new_problem(fit)
  state <- fit$estimate$state
  if (fit$family$equal) {
    frames <- rep(fit$frames[1], fit$k)
    mixture <- describe_state(problem, state, frames = frames)$mixture
  }
  if (!is.null(fit$labels)) {
    mixture$logits <- cpp_describe(problem, state, NULL)$natural$labels
    rownames(mixture$logits) <- fit$labels$names
  }
  mixture
}

# This converts the pilot's optima to states of the problem's law. For a user's
# law, they were found with a Gaussian in its place.
law_states <- function(pilot, problem, start, background) {
  states <- pilot$states
  if (!law_can(problem$family, "starts")) {
    mixtures <- lapply(states, function(state) {
      describe_state(new_problem(pilot$model), state)$mixture
    })
    if (!is.null(start)) mixtures <- list(start)
    return(lapply(mixtures, state_of, problem, background))
  }
  if (has_background(states[[1]]) && !background) {
    states <- lapply(states, without_background)
  }
  states
}

# This completes the model's law and its near outliers for these data, for one
# `k` or several. Only a user's law and a robust fit need that, and each takes a
# rough fit.
prepare_model <- function(data, model, k, options) {
  own_law <- !law_can(model$family, "starts")
  if (own_law) {
    rough <- fit_pilot(data, model, max(k), options)
    shown <- describe_state(new_problem(rough$model), rough$states[[1]])
    law <- law_prepare(model$family, shown, bulk_of(data, model), data$count)
  }
  if (!is.null(model$near_outliers)) {
    model <- with_near_share(model, data, rough_fit(data, model, k, options))
  }
  check_fixed(if (own_law) revise(model, family = law) else model, max(k))
}

# This fits the pilot with the first `k` that BIC prefers to the next. A larger
# one is avoided, since spare components would take the place of any near
# outliers.
rough_fit <- function(data, model, k, options) {
  best <- fit_pilot(data, model, min(k), options)
  for (size in sort(k)[-1]) {
    further <- fit_pilot(data, model, size, options)
    if (!isTRUE(further$bic < best$bic)) break
    best <- further
  }
  best
}

# This refuses fixed values that cannot all hold, because the law, the group or
# a subspace ties them together.
check_fixed <- function(model, k) {
  fixed <- model$fixed
  if (is.null(fixed)) {
    return(model)
  }
  problem <- new_problem(model)
  rows <- c(
    model$group$dim * max(1, length(model$predictor$names)),
    law_size(model$family, model$group)
  )
  state <- constrain(problem, list(
    weights = rep(1, k), locations = generic_matrix(rows[1], k),
    shapes = generic_matrix(rows[2], k) / 10
  ))
  found <- describe_state(problem, state)$mixture
  each <- rep_len(seq_len(nrow(fixed$sd)), k)
  misses <- c(
    mean = if (is.null(model$predictor)) {
      gaps <- found$mean - fixed$mean[each, ]
      max(0, abs(t(gaps)) / sqrt(rowSums(model$space$unscale^2)), na.rm = TRUE)
    },
    sd = if (!is.null(found$cov)) {
      sd <- sqrt(matrix(apply(found$cov, 3, diag), k, byrow = TRUE))
      free <- fixed$sd[each, ] %in% c(NA, 0)
      max(abs(log(ifelse(free, 1, sd / fixed$sd[each, ]))))
    }
  )
  if (any(misses > 1e-4)) {
    abort(
      "`fixed$", names(which.max(misses)), "` cannot hold: `family`, `group` ",
      "or a linear rule in the rows ties these values together. Give tied ",
      "columns one value, or use cov = \"diagonal\" or \"full\"."
    )
  }
  model
}

likeliest <- function(pilots) which.min(pluck_number(pilots, "bic"))
