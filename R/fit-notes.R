# This file has the words of every note that new_note() can record. A field in
# braces is filled in from the note. Serious notes are also warnings. Each is
# explained in fit-notes-help.R. print() shows the notes but no intervals, so a
# note names the function that gives what it speaks of.

serious_notes <- c(
  short_step = "`start` is too far from the optimum for one step to reach it.
    Use foldmix() with that `start`.",
  unconverged = "The solver stopped before it converged. Raise `max_iterations`
    in foldmix_control(), give a `start`, or lower `k`.",
  dropped = "{count} component{s} had no weight and {was} dropped, which leaves
    {left}. Lower `k`, or let select_k() choose it.",
  merged = "{count} component{s} coincided with another and {was} merged, which
    leaves {left}. Lower `k`, or let select_k() choose it.",
  collapsed = "The variance of {components} collapsed towards zero, onto tied or
    isolated rows. Lower `k`, or give `family` equal or known variances.",
  runaway = "An estimate of {components} runs away: the likelihood is as high
    with it much further out, so the value shown is only where the solver
    stopped. Simplify the model, give `fixed` values, or try another `family`.",
  rounded = "The spread of {components} is as small as the rounding of the rows
    allows, so its estimate and standard error mean little.",
  dominated = "A few extreme rows dominate this fit. Use robust = \"taper\" for
    outliers, or \"catoni\" or \"mom\" for heavy tails.",
  underflow = "The family's `density` is zero at some rows, so the fit ignores
    them. If it is only too small to hold, give `density` an argument `log`. If
    they are outliers, use robust = \"taper\".",
  unlikely = "This fit is much less likely than the rows allow: the model is too
    far from the data for matching moments. Use method = \"ml\".",
  singular = "The data cannot tell some parameters apart, so their standard
    errors mean little. {advice}",
  directions = "Every row has length one, so the rows are directions, and these
    components do not suit them. In up to four columns, use `family` =
    fold_vmf() or fold_bingham(). No law is offered for more.",
  unsolved = "The orthogonal moments have no solution near the plain fit. Check
    `learner`."
)

plain_notes <- c(
  saved = "{text}",
  mirror = "The mean{s} of {components} {lies} {where} a mirror of the symmetry,
    such as zero for a lost sign or equal values for a lost order. Standard
    errors mislead there, so use the intervals from confint().",
  at_limit = "A parameter of {components} is at the end of its range: there is
    no spread beyond the known errors, rounding or counting, or the tails are no
    heavier than a Gaussian's. Its standard error misleads, so use its interval
    from confint().",
  at_bound = "A probability of {components} is estimated as zero. Its standard
    error misleads, so use its interval from confint().",
  never_made = "Some transitions are estimated as zero, since the rows never
    make them. Their standard errors mislead, so use their intervals from
    confint().",
  empty = "The share of {components} is estimated as zero: the other components
    explain the rows without it. It is kept because of `fixed` or `labels`.",
  weak = "The data say little about some parameters, as when components are
    small or overlap heavily. Standard errors describe those poorly, so use the
    intervals from confint().",
  extrapolated = "The shares `prop` extend the fit beyond the truncation, where
    further components could hide. {advice}",
  held = "The loadings are too many to have standard errors, so the errors in
    summary() take their directions as known. Those errors are too small for a
    function of the loadings, and for components that overlap.",
  subspace = "The rows lie in a subspace of {dimensions} dimensions, and were
    fitted within it.",
  misfit = "The data are not exactly such a mixture. With many rows even a small
    misfit shows, so judge its size with plot(). The estimates, and the
    intervals from confint(), describe the nearest such mixture.",
  moment_misfit = "The data are not exactly such a mixture, so the intervals
    from confint() may be too narrow. Refit the rows with method = \"ml\", and
    judge the misfit with plot().",
  rival = "Another optimum, with other components, fits about as well, and a new
    sample might prefer it. It is in `fit$rivals`. The intervals from confint()
    span both; the standard errors describe only this one.",
  two_sided = "{count} level{s} of a factor would fit about as well on the other
    side of a mirror, such as below zero. The estimates, and the intervals from
    confint(), describe only the side that was chosen. If no row can have
    crossed a mirror, use group_trivial().",
  unreached_rival = "Another way to divide the rows fits about as well. It is in
    `fit$rivals`; the errors and intervals in summary() describe only this
    one.",
  robust_misfit = "Either outliers lie among the components, which the test
    of fit does not allow for, or the other rows are not exactly such a mixture.
    Judge with plot().",
  unequal_noise = "The noise changes with the covariates, which the model does
    not allow for. The intervals from confint() still hold, but densities and
    quantiles from predict() do not.",
  tail = "The {side} tail does not fit: the fit expects {expected} of the rows
    beyond a point where there are {observed}. Do not rely on it for a quantile
    or a tail probability, and see plot(fit, \"qq\"). More components or another
    `family` may fit it.",
  ordered = "The classes follow the order of the rows. If that is an order in
    time or place, give `sequence` to use it. If they were only sorted by group,
    ignore this.",
  few_clusters = "Some estimates of {components} rest in effect on fewer than
    five clusters. Their standard errors mean little, so use the wide intervals
    from confint().",
  one_cluster = "Some estimates of {components} rest on a single cluster, which
    cannot show how much clusters differ. confint() can set no limits on them,
    and their standard errors mean nothing.",
  spike = "A component rests on a few rows that happen to lie close together,
    and the search found no optimum without one. Lower `k`, or give `family`
    equal variances.",
  one_start = "Only one of {tried} starts reached this optimum, so there may be
    a better one. Raise `starts` in foldmix_control(), and see if it changes.",
  form = "The form of the covariance matters: with {form} in `family`, k = {k}
    fits {gain}. With cov = \"auto\", BIC chooses among all forms.",
  shifts = "Some components are one signal, shifted by parts of a sample: with
    continuous = TRUE in group_shift(), k = {k} fits clearly better.",
  sizes = "The components differ mainly in size. To find classes of shape
    instead, {advice}",
  unit_size = "Every row has the same size, so size was lost before the fit.
    Give the group scale = TRUE.",
  fewer = "k = {k} describes the rows nearly as well: its log-likelihood is
    within 0.01 a row. Further components are rare, or only refine the shape of
    another.",
  unaffordable = "The moments were weighted by their covariance in the sample,
    which needs many rows to be reliable. With few rows, use method = \"ml\".",
  none_close = "No k fits exactly: the data are not quite such a mixture for any
    k tried. The recommendation is k = {k}, the least that is nearly as close as
    any, though its misfit is above {tolerance}; try larger `k`, another
    `family`, or `robust`.",
  none_exact = "No k fits exactly: the data are not quite such a mixture for any
    k tried. The recommendation is k = {k}, the least whose misfit is within
    {tolerance}.",
  none_sound = "No k gives a sound fit. Try a smaller `k` or a simpler
    `family`.",
  thin_margin = "The margin over k = {k} is too small for these data to decide
    firmly; more rows would settle it. confint() takes k as known, so its
    intervals understate the uncertainty.",
  own_misfit = "k = {k} is chosen but fails its own test of fit, so it need not
    be the number of groups in the data.",
  largest_k = "The best k is the largest tried, {k}; a larger one may be better
    still.",
  no_room = "The chosen covariance has too many parameters to be tried beyond
    k = {k}, so a larger k is not ruled out.",
  close_rival = "Another k is nearly as good, so the data cannot decide firmly.
    confint() takes k as known, so its intervals understate the uncertainty.",
  unconfirmed = "Repeated searches did not agree on the optimum for k = {k}, so
    another seed may choose otherwise. Raise `starts` in foldmix_control(), or
    try a `family` with fewer parameters, such as one with `equal`.",
  no_full = "Full covariances were not tried: they have too many parameters for
    the rows or for ?foldmix_limits, or cost too much under this group.",
  left_out = "Left out k = {k}: there are too few rows, or moments in the stack,
    to estimate so many components.",
  corrected = "The estimates are corrected for bias."
)

word_notes <- function(notes, only_serious = FALSE) {
  wording <- c(serious_notes, if (!only_serious) plain_notes)
  places <- match(as.character(pluck(notes, "kind")), names(wording))
  vapply(notes[order(places, na.last = NA)], function(note) {
    several <- (note$count %||% length(note$components)) > 1
    shown <- note[["named"]][note$components] %||% note$components
    fields <- c(
      note[!names(note) %in% c("components", "named", "advice")],
      components = paste("component{s}", toString(shown)),
      advice = note$advice %||% "Lower `k` or simplify `family`.",
      s = if (several) "s" else "", was = if (several) "were" else "was",
      lies = if (several) "lie" else "lies"
    )
    Reduce(function(text, name) {
      gsub(paste0("{", name, "}"), toString(fields[[name]]), text, fixed = TRUE)
    }, names(fields), gsub("\n +", " ", wording[[note$kind]]))
  }, "")
}

# Notes that call components by the names that the labels of a `fit` give them.
name_notes <- function(notes, fit) {
  if (is.null(fit$classes)) {
    return(notes)
  }
  lapply(notes, c, list(named = component_names(fit)))
}

relabel_notes <- function(notes, order) {
  lapply(notes, function(note) {
    revise(note, components = sort(match(note$components, order)))
  })
}
