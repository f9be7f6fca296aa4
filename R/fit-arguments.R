# This file checks the arguments of foldmix() and turns them into a job: the
# data and model stages, the candidates for `k`, and the options that steer the
# later stages. If the law leaves its form of covariance to be chosen, the job
# keeps it as `forms`, with `fixed` as it was given, and its model has the
# plainest form.

# `frame` holds the arguments; `solver` overrides that of their `control`.
read_arguments <- function(frame, call, solver = NULL) {
  given <- function(name) was_given(name, frame)
  if (!given("x")) abort("`x`, the data, is missing.")
  call <- move_cluster(frame, call)
  k <- given_k(frame)
  family <- check_family(frame$family)
  chunks <- open_chunks(frame)
  robust <- choice_in(frame, "robust")
  stack <- if (inherits(frame$x, "invariant_stack")) check_stack(frame$x, "x")
  if (is.null(stack)) {
    group <- with_centre(evalq(check_group(group), frame), frame$centre)
    inputs <-
      with_counts(read_inputs(frame), group, support_of(family)$discrete)
    angles <- given_angles(inputs$x)
    family <- law_for_rows(family, frame, group, angles)
    if (!is.null(angles)) group <- angle_group(group, angles)
    group <- law_group(family, group)
    check_identified_form(family, group)
    family <- fitted_width(family, group, inputs, frame, chunks)
  } else {
    check_stack_arguments(stack, frame, given, robust)
    group <- stack$group
    robust <- stack$robust
    if (!given("family")) family <- stack_law(stack)
  }
  asked <- family
  family <- law_bind(plainest_law(family), group)
  control <- check_control(frame$control)
  data <- if (is.null(stack)) {
    data_of_rows(chunks, inputs, frame, group, family, control, max(k, 1))
  } else {
    new_data(group, stack = stack)
  }
  k <- labelled_k(k, data)
  options <- new_options(frame, control, family, robust, data, solver, k)
  check_start(options$start, group, k)
  outline <- function(law) {
    fixed <- read_fixed(frame$fixed, group, law, k, colnames(data$pilot))
    c(data$parts, list(group = group, family = law, fixed = fixed))
  }
  forms <- open_law(asked, outline(family), k, data, options)
  if (!is.null(forms)) family <- law_bind(plainest_law(forms), group)
  check_enough_rows(data, outline(family), k)
  fixed <- outline(family)$fixed
  flat <- all(is.null(stack), support_of(family)$linear, !has_poses(group))
  if (flat) check_spread(sketch_of(data$rows))
  if (is.null(stack) && support_of(family)$angular) {
    check_no_angle_pairs(data$rows$x, "x")
  }
  model <- new_model(data, group, family, robust, options$features$space, fixed)
  if (!is.null(lacks_moments(model))) options <- without_moments(options, model)
  list(
    call = call, k = k, data = data, options = options, chunks = chunks,
    model = prepare_model(data, model, k, options), forms = forms,
    fixed = frame$fixed,
    inputs = if (is.null(stack)) inputs[c("model_frame", "subset")]
  )
}

# Known labels give `k`, unless the user does.
given_k <- function(frame) {
  if (was_given("k", frame) || !was_given("labels", frame)) {
    eval(quote(check_k(k)), frame)
  }
}

data_of_rows <- function(chunks, ...) {
  if (is.null(chunks)) read_data(...) else sampled_data(chunks, ...)
}

# Reads a choice among strings. A user's wrapper may have copied c("gmm", "ml"),
# which early versions had as the default `method`; that still means the
# default.
choice_in <- function(frame, name) {
  choices <- eval(formals(foldmix)[[name]])
  copied <- name == "method" && identical(frame$method, c("gmm", "ml"))
  check_choice(if (copied) choices else frame[[name]], name, choices)
}

new_options <- function(frame, control, family, robust, data, solver, k) {
  stack <- data$stack
  weighting <- choice_in(frame, "weighting")
  if (identical(stack$weighting, "hac") && weighting != "identity") {
    weighting <- "hac"
  }
  chosen <- if (inherits(frame$degree, "foldmix_moments")) frame$degree
  degree <- if (is.null(chosen)) frame$degree else max(chosen$blocks$degree)
  options <- list(
    method = choice_in(frame, "method"), weighting = weighting,
    degree = if (!is.null(degree)) check_degree(degree), blocks = chosen$blocks,
    features = chosen$features, pins = read_pins(frame$pin, max(k)),
    taper = check_taper(chosen$taper %||% frame$taper, family, robust),
    start = if (!is.null(frame$start)) as_start(frame$start),
    solver = solver %||% control$solver, control = control, seed = draw_seed()
  )
  implied <- only_moments(options, family, robust, data)
  if (options$method == "auto" && implied) options$method <- "gmm"
  options <- options_for(data, options, family, robust)
  if (options$method == "gmm" && law_can(family, "moments")) {
    check_robust_options(family, weighting, robust)
  }
  check_options_apply(options, family, robust)
  options
}

# Clustered rows are fitted by likelihood by default, since the checks that
# moments are as accurate need independent rows.
with_clusters <- function(options, robust) {
  if (options$weighting == "hac") {
    abort("Give either `cluster` or weighting = \"hac\", not both.")
  }
  if (options$method == "gmm" && robust %in% c("mom", "catoni")) {
    abort("`cluster` needs plain means of moments. Use robust = \"taper\".")
  }
  revise(options, method = sub("auto", "ml", options$method))
}

# Adjusts the options to clustered rows, chunks or a stack, and refuses those
# that such data cannot have.
options_for <- function(data, options, family, robust) {
  if (!is.null(data$rows$cluster)) options <- with_clusters(options, robust)
  if (isTRUE(data$parts$sampled)) options <- with_chunks(options)
  if (!is.null(data$stack)) check_stack_suits(data$stack, family, options)
  options
}

with_chunks <- function(options) {
  if (options$method == "gmm") {
    abort(
      "row_chunks() is for the likelihood. For moments, use stack_chunks()."
    )
  }
  revise(options, method = "ml")
}

check_options_apply <- function(options, family, robust) {
  by_likelihood <- options$method == "ml"
  if (by_likelihood && options$weighting == "hac") {
    abort(
      "weighting = \"hac\" needs method = \"gmm\". For a likelihood fit, ",
      "use sandwich::vcovHAC() or confint(type = \"block\")."
    )
  }
  set <- !mapply(
    identical, options$control, foldmix_control()[names(options$control)]
  )
  idle <- c(
    "`weighting` needs method = \"gmm\"" =
      by_likelihood & options$weighting != "model",
    "`solver` and `ridge` need method = \"gmm\"" =
      by_likelihood & any(set[c("solver", "ridge")]),
    "`bandwidth` needs weighting = \"hac\"" =
      set[["bandwidth"]] & options$weighting != "hac",
    "`batch_size` needs solver = \"minibatch\"" =
      set[["batch_size"]] & options$solver != "minibatch",
    "`delta` needs moments with robust = \"mom\" or \"catoni\"" =
      set[["delta"]] & (by_likelihood | !robust %in% c("mom", "catoni")),
    "`starts` needs `start` to be left out" =
      set[["starts"]] & !is.null(options$start) & law_can(family, "starts")
  )
  for (reason in names(which(idle))) {
    warn("An option has no effect: ", reason, ".")
  }
}

# Whether something was asked for that only moments have.
only_moments <- function(options, family, robust, data) {
  any(
    !is.null(c(options$degree, options$taper)), options$weighting != "model",
    options$solver != "gauss_newton", options$control$ridge > 0,
    robust %in% c("mom", "catoni"), !is.null(data$stack),
    !law_can(family, "density"),
    !law_can(family, "stack") && !law_can(family, "starts") &&
      robust == "none" && is.null(data$sample)
  )
}

without_moments <- function(options, model) {
  if (options$method == "gmm" || !is.null(c(options$degree, options$taper))) {
    need_moments(model, "method = \"gmm\", like each option that implies it,")
  }
  revise(options, method = "ml")
}

# Counts the mirrors that hold each component's mean, in the order in which
# `pin` numbers the components.
read_pins <- function(pin, k) {
  if (length(pin) > 0 && !(is.numeric(pin) && all(pin %in% seq_len(k)))) {
    abort("`pin` must be component numbers, from 1 to ", k, ".")
  }
  if (length(pin) > 0) tabulate(pin)
}

check_stack_arguments <- function(stack, frame, given, robust) {
  asked <- list(
    group = if (given("group")) check_group(frame$group), taper = frame$taper,
    robust = if (given("robust")) robust
  )
  check_agreement(stack, asked, "the stack `x`")
  recorded <- Filter(
    function(name) !is.null(frame[[name]]),
    c("truncation", "se", "rounding", "shares", "cluster", "labels", "sequence")
  )
  if (length(recorded) > 0) {
    abort(
      quoted(recorded, "`"),
      " needs the rows as `x`: a stack of moments cannot allow for it."
    )
  }
  unused <- Filter(given, c("weights", "subset", "data", "centre", "na.action"))
  if (length(unused) > 0) {
    abort(
      quoted(unused, "`"), " applies to rows, so ",
      if (any(unused %in% c("subset", "data"))) {
        "choose the rows before you give them to invariant_stack()."
      } else {
        "give it to invariant_stack()."
      }
    )
  }
}

check_stack_suits <- function(stack, family, options) {
  need_moments(list(family = family, group = stack$group), "A fit to a stack")
  needs_rows <- c(
    "method = \"ml\"" = options$method == "ml",
    "solver = \"minibatch\"" = options$solver == "minibatch",
    "A family with `features` or `moments`" = !law_can(family, "stack")
  )
  if (any(needs_rows)) {
    abort(names(which(needs_rows))[1], " needs the rows as `x`, not a stack.")
  }
  if (!suits_stack(family, stack)) {
    abort(
      "The stack was made for another `family`. Give it to invariant_stack() ",
      "too."
    )
  }
  weighting <- options$weighting
  if ((weighting == "hac" && stack$weighting != "hac") ||
    (weighting == "sample" && variances_only(stack$summary))) {
    abort("Give weighting = \"", weighting, "\" to invariant_stack() too.")
  }
}

check_start <- function(start, group, k) {
  if (is.null(start)) {
    return(invisible())
  }
  check_same_group(start$group, group, "`start` and the fit")
  if (length(k) != 1 || length(start$prop) != k) {
    abort(
      "`start` has ", plural(length(start$prop), "component"),
      ", so `k` must be that."
    )
  }
}
