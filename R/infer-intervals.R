#' Confidence intervals for a fit
#'
#' The default is a Wald interval, made from the standard error, wherever that
#' holds. It does not hold for a component that is near a mirror or poorly
#' determined, or for a share of outliers or a transition near zero. Nor does it
#' hold for any part of a fit that has a rival optimum, or in which some
#' component is small or overlaps another heavily. There the default is a
#' profile interval, and `summary()` says so. Landmarks and signals have so many
#' coefficients that to profile them all can take many minutes. Their default is
#' then a Wald interval, with a warning if the fit's notes put it in doubt.
#'
#' * `"wald"` intervals respect each parameter's range and allow for few rows.
#' * `"profile"` intervals hold every value at which the GMM criterion, or minus
#'   twice the log-likelihood, is within a cut-off of its minimum. Where the
#'   data allow a mean to lie on mirrors, or components overlap heavily, the
#'   cut-off is raised so that it holds there. They also span the other optima
#'   that the data cannot exclude. An end that the data never close off is the
#'   end of the range. Each end is found to a tenth of a standard error, and
#'   there is a warning if the solver fails to. Each mean is taken as its image
#'   nearest to the estimate. [profile.foldmix()] gives the curves.
#' * `"information"` intervals are Wald intervals from the model's own errors.
#'   They are those of [lm()] for one unfolded regression, and Student's and the
#'   chi-squared intervals for one normal sample. They need the model to be
#'   right, and do not hold for rows in clusters.
#' * `"sandwich"` intervals are Wald intervals from the sandwich alone.
#' * `"bootstrap"` resamples rows, or whole clusters or sequences if the fit has
#'   them. `"block"` resamples runs of rows in time order, and `"parametric"`
#'   draws from the fit. Each replicate is refitted, then relabelled and aligned
#'   to the estimate; the intervals are percentiles. Like Wald intervals, they
#'   are not valid on a mirror, or for a transition that was never made.
#'
#' @section When the model is only roughly right:
#' Real rows never follow a model exactly, and its own errors are then often too
#' small. The *sandwich* estimate holds under any model, but is noisy on few
#' rows. So every Wald and profile interval is the wider of two: the model's and
#' the sandwich's. No test of fit is consulted. [vcov()], [derive()], the bands
#' of plots and [anova.foldmix()] follow the same rule.
#'
#' The sandwich allows for the leverage of each row or `cluster`, as HC2 and CR2
#' do for a regression. It has Satterthwaite's degrees of freedom, which are few
#' when a few rows or clusters make up most of a variance. An estimate that
#' rests on one cluster has no interval: its ends are those of its range.
#' Without clusters, leverage is left out of a fit by moments or to over 8,192
#' rows.
#'
#' Such an interval is for the mixture that is nearest to the population. It
#' does not make that mixture's tails the population's: check those with
#' `plot(fit, "qq")`. Nor can it allow for extreme rows that the sample happens
#' to lack, so under very heavy tails that of a spread is still a little short.
#' `vignette("performance")` has the coverage on real tables.
#'
#' @param object A `foldmix` fit.
#' @param parm Names or positions of coefficients; by default all. The result
#'   has the names of [coef()][foldmix-methods]. Where the group sorts the
#'   columns, the first column's name stands for the first in that order, and
#'   `parm` may also use the names that `summary()` shows.
#' @param level Probability: the confidence level.
#' @param type String: the kind of interval.
#' @param replicates Whole number: the size of a bootstrap.
#' @param block_length Whole number: the rows in a run. The default is the
#'   Newey-West bandwidth that the stack has or would have, or the cube root of
#'   the rows under a group that has no stack.
#' @param draws Logical: also give a bootstrap's replicates?
#' @param ... Must be empty.
#' @return A matrix with a row for each coefficient and the two ends as columns.
#'   With `draws`, the attribute of that name has a row for each replicate.
#' @examples
#' set.seed(1)
#' fit <- foldmix(abs(rnorm(1000, 0.4)), group_sign(1), k = 1)
#' confint(fit)
#'
#' clear <- foldmix(abs(rnorm(1000, 3)), group_sign(1), k = 1)
#' confint(clear, "sd[1]", type = "bootstrap", replicates = 99)
#' @export
confint.foldmix <- function(object, parm = NULL, level = 0.95,
                            type = c(
                              "auto", "wald", "profile", "bootstrap",
                              "parametric", "block", "sandwich", "information"
                            ),
                            replicates = 999, block_length = NULL,
                            draws = FALSE, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  check_probability(level, "level")
  type <- check_choice(type, "type")
  wanted <- coefficient_positions(object, parm)
  if (object$method == "orthogonal" &&
    !type %in% c("auto", "wald", "sandwich", "information")) {
    abort("A fit by orthogonal moments has Wald intervals only.")
  }
  if (type == "profile") need_narrow(object$family, "type = \"profile\"")
  resampled <- type %in% c("bootstrap", "parametric", "block")
  check_unused(!resampled, "a `type` that resamples", replicates, draws)
  draws <- check_flag(draws, "draws") & resampled
  check_unused(type != "block", "type = \"block\"", block_length)
  profiled <-
    type == "profile" | (type == "auto" & needs_profile(object)[wanted])
  if (!any(profiled)) warn_if_irregular(object, type)
  tails <- (1 + c(-1, 1) * level) / 2
  ends <- wald_intervals(object, level, type)[wanted, , drop = FALSE]
  if (resampled) {
    found <- bootstrap(object, type, replicates, block_length)
    found <- found[, wanted, drop = FALSE]
    # Resampling one cluster shows nothing of how clusters differ.
    slopes <- natural_slopes(object, bare_problem(object))
    shown <- cluster_freedom(object$inference, slopes)[wanted] > 0
    percentiles <- t(apply(found, 2, stats::quantile, tails, type = 6))
    ends[shown, ] <- percentiles[shown, ]
  } else if (any(profiled)) {
    ends[profiled, ] <- profile_intervals(object, wanted[profiled], level)
  }
  ends <- clip_to_range(object, ends, wanted)
  percents <- format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3)
  dimnames(ends) <- list(
    names(object$coefficients)[wanted], paste(percents, "%")
  )
  if (draws) {
    colnames(found) <- rownames(ends)
    attr(ends, "draws") <- found
  }
  ends
}

warn_if_irregular <- function(fit, type) {
  if (!fit$inference$regular && (type != "auto" || !profiles_by_default(fit))) {
    warn(
      "These intervals may be too narrow, for the reason in the fit's notes. ",
      if (is_wide(fit$family)) {
        "Compare them with type = \"bootstrap\"."
      } else {
        "type = \"profile\" gives ones that hold."
      }
    )
  }
}

coefficient_positions <- function(fit, parm) {
  names <- names(fit$coefficients)
  positions <- stats::setNames(seq_along(names), names)[parm]
  if (is.null(parm)) {
    return(seq_along(names))
  }
  if (is.character(parm) && anyNA(positions)) {
    unknown <- is.na(positions)
    positions[unknown] <- match(parm[unknown], shown_terms(fit))
  }
  if (anyNA(positions) || length(positions) == 0) {
    abort(
      "`parm` must name coefficients of the fit: ", toString(names, 200), "."
    )
  }
  unname(positions)
}

can_profile <- function(fit) {
  fit$method != "orthogonal" && !is_wide(fit$family) &&
    (has_moments(fit) || !is.null(fit$data %||% fit$chunks))
}

profiles_by_default <- function(fit) {
  can_profile(fit) && !isTRUE(fit$inference$allowances$dear)
}

# Which coefficients Wald intervals do not hold for: those of a component that
# is near a mirror or weak, a share of outliers or a transition that is near
# zero, and all if any component is doubtful.
needs_profile <- function(fit) {
  found <- fit$inference
  table <- coefficient_table(fit)
  doubtful <- if (found$allowances$all) {
    rep(!found$regular, length(table$role))
  } else {
    hard <- found$mirror_cost < thresholds$near_mirror | found$weak
    shared <- fit$family$equal & table$role != "mean"
    own <- c(hard, FALSE)[table$component] | (shared & any(hard))
    clear <- table$place %in% which(found$clear %||% FALSE)
    (own & !table$role %in% c("share", "transition") & !clear) |
      any(doubtful_components(fit), length(found$rivals) > 0)
  }
  # Each of these is near an end of its range within so many standard errors.
  reach <- c(
    outliers = thresholds$weak_share, transition = thresholds$rare_transition
  )[table$role]
  slight <- pmin(fit$coefficients, 1 - fit$coefficients) <
    reach * standard_errors(fit) + thresholds$zero_share
  (doubtful | slight %in% TRUE) & profiles_by_default(fit)
}

# Those that put the whole fit in doubt: they rest on few rows for each
# parameter, or are weak and contend with others for their rows. One that only
# its mirror makes weak has a share that is as precise as with known labels.
# Components that lie apart are as many fits of one, whatever their rows.
doubtful_components <- function(fit) {
  weak <- fit$inference$weak
  if (fit$k == 1) {
    return(weak)
  }
  places <- match(seq_len(fit$k), coefficient_table(fit)$place, 0)
  errors <- c(0, standard_errors(fit))[1 + places]
  state <- without_background(fit$estimate$state)
  known <- sqrt(share_variances(state, fit$n))
  each <- component_rows(fit) / component_size(fit)
  (each < thresholds$rows_per_parameter &
    !isTRUE(fit$inference$allowances$apart)) |
    (weak & errors >= thresholds$weak_overlap * known)
}

component_rows <- function(fit) {
  fit$n * (fit$mixture$recorded %||% fit$estimate$state$weights[seq_len(fit$k)])
}

# The number of parameters that describe one component.
component_size <- function(fit) {
  own <- fit$parameters$component == 1 & fit$parameters$role != "transition"
  sum(own) - (fit$k == 1)
}

# The rows that determine each coefficient.
coefficient_rows <- function(fit) {
  table <- coefficient_table(fit)
  count <- fit$inference$allowances$count
  shares <- c(component_rows(fit) / fit$n, fit$mixture$outliers)
  own <- pmax(shares, 1e-100)[table$component]
  own[table$role == "outliers"] <- 1
  pooled <- table$role == "share" |
    (fit$family$equal & !table$role %in% c("mean", "transition"))
  spread <- free_shapes(fit$estimate$state, fit$inference$chart)
  known <- table$role == "mean" & !spread[table$component]
  pmax(
    ifelse(known, Inf, count * ifelse(pooled, 1 / fit$k, own)),
    thresholds$least_rows * term_count(fit$predictor)
  )
}

# The interval_errors() of the coefficients. They are scaled from the fit's own
# standard errors, which a correction for bias leaves as they were.
coefficient_errors <- function(fit, ...) {
  slopes <- natural_slopes(fit, bare_problem(fit))
  used <- interval_errors(fit$inference, slopes, ..., apart = fit$apart)
  larger <- pmax(larger_errors(fit, slopes), 1e-300)
  revise(used, errors = used$errors * standard_errors(fit) / larger)
}

# Each interval is symmetric on its parameter's `scale`. A spread whose square
# is a "variance", and a concentration that is a "precision", take the
# chi-squared law instead. For one normal sample, the model's own errors then
# give Student's and the exact intervals.
wald_intervals <- function(fit, level, type = "auto") {
  estimate <- fit$coefficients
  scales <- coefficient_table(fit)$scale
  rows <- coefficient_rows(fit)
  # Each factor is fitted to the rows as a term is, and so shrinks the noise.
  factors <- (scales == "variance") * law_rank(fit$family) /
    if (fit$family$equal) fit$k else 1
  kept <- pmax(1 - (term_count(fit$predictor) + factors) / rows, 1 / rows)
  used <- coefficient_errors(fit, level, type, kept)
  errors <- used$errors
  # A shape that serves several columns has that many times the freedom.
  pooling <- max(1, fit$group$dim / max(1, nrow(fit$estimate$state$shapes)))
  df <- pmin(rows * kept * pooling, used$freedom)
  reach <- student_quantile(level, df) * errors / sqrt(kept)
  reach[df == 0] <- Inf
  steps <- cbind(-reach, reach)
  ends <- estimate + steps
  on_scale <- function(names, link, inverse, slope) {
    at <- which(scales %in% names)
    x <- estimate[at]
    ends[at, ] <<- inverse(link(x) + steps[at, , drop = FALSE] / slope(x))
  }
  on_scale("logit", stats::qlogis, stats::plogis, function(x) x * (1 - x))
  on_scale(c("log", "variance", "precision"), log, exp, identity)
  on_scale("atanh", atanh, tanh, function(x) 1 - x^2)
  power <- c(variance = 2, precision = -1)[scales]
  at <- which(!is.na(power) & is.finite(rows) & errors > 0 & df > 0)
  long_run <- is.finite(fit$inference$t_df) && is.null(fit$inference$clusters)
  if (length(at) > 0 && !long_run) {
    freedom <- pmax(2 / (power * errors / estimate)[at]^2, 1)
    normal <- student_quantile(level, ifelse(used$freedom < Inf, df, Inf)[at])
    tails <- stats::pnorm(outer(sign(power[at]) * normal, c(1, -1)))
    ratios <- freedom / stats::qchisq(tails, freedom * kept[at])
    ends[at, ] <- estimate[at] * ratios^(1 / power[at])
  }
  # An estimate at the very end of its range has no such scale.
  ifelse(is.nan(ends), estimate + steps, ends)
}

clip_to_range <- function(fit, ends, wanted) {
  table <- coefficient_table(fit)
  low <-
    c(fraction = 0, positive = 0, correlation = -1, real = -Inf)[table$range]
  high <- ifelse(table$range %in% c("fraction", "correlation"), 1, Inf)
  means <- table$role == "mean"
  if (is.null(fit$predictor)) {
    columns <- table$entry[means]
    centre <- fit$group$centre[columns]
    above <-
      one_sided_columns(fit$group)[columns] & fit$coefficients[means] >= centre
    low[means] <- ifelse(above, centre, low[means])
  }
  # Adding zero turns a negative zero into a plain one.
  pmin(pmax(ends, low[wanted]), high[wanted]) + 0
}
