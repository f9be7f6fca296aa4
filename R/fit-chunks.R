# This file maximises the likelihood of rows that stay on disk. Each pass sums
# the deviance and the score over all chunks, and estimate-calibration.R
# reweights the sample in memory to have that score.

# All that a worker needs to read a chunk as the job's rows were read. What its
# formulas take from the workspace travels with them. Of the pilot, new_frame()
# reads only the length, to tell such constants from columns.
chunk_reader <- function(job) {
  model <- job$model
  code <- c(
    job$data$terms, model$labels$terms, job$chunks$expressions,
    model$recording$expressions
  )
  home <- new.env(parent = asNamespace("stats"))
  used <- setdiff(unlist(lapply(code, all.names)), job$chunks$columns)
  for (name in used[!is.null(job$data$terms)]) {
    value <- get0(name, environment(job$data$terms))
    if (!is.null(value)) home[[name]] <- value
  }
  at_home <- function(terms) if (!is.null(terms)) `environment<-`(terms, home)
  for (part in c("predictor", "labels")) {
    if (!is.null(model[[part]])) {
      model[[part]] <-
        revise(model[[part]], terms = at_home(model[[part]]$terms))
    }
  }
  c(model, job$chunks[c("expressions", "strict", "levels")], list(
    terms = at_home(job$data$terms), names = colnames(job$data$pilot),
    units = job$data$rows$units, partial = job$data$parts$partial,
    pilot = matrix(0, 1e3, 0), home = home, control = job$options$control
  ))
}

# The usable rows of one table, and how many are not.
read_chunk <- function(table, reader) {
  if (!is.null(reader$terms)) table <- as.data.frame(table)
  # A factor has the levels that it would have with all chunks bound together.
  for (name in names(reader$levels)) table[[name]] <- factor(
    table[[name]], reader$levels[[name]]
  )
  input <- function(name) {
    eval(
      reader$expressions[[name]], if (is.data.frame(table)) table, reader$home
    )
  }
  if (!is.null(kept <- input("subset"))) {
    table <- table[subset_rows(kept, nrow(table)), , drop = FALSE]
  }
  if (nrow(table) == 0) {
    return(list(dropped = 0))
  }
  rows <- new_rows(reader, table, input("se"))
  weights <- input("weights")
  if (!is.null(weights)) {
    rows$weights <- as.double(check_numbers(weights, "weights", 0))
  }
  if (!is.null(reader$classes)) {
    rows$classes <- chunk_labels(input("labels"), table, reader$classes)
  }
  usable_part(rows, reader)
}

# The numbers of a chunk's `labels` among the `classes` of the sample.
chunk_labels <- function(labels, table, classes) {
  labels <- read_labels(labels, table, nrow(table))
  unseen <- setdiff(levels(droplevels(labels)), classes)
  if (length(unseen) > 0) {
    abort(
      "The label ", quoted(unseen[1]), " is too rare for the sample of the ",
      "chunks to hold it. Pool rare labels, or fit the rows in memory."
    )
  }
  label_numbers(factor(labels, classes))
}

usable_part <- function(rows, reader) {
  usable <- is_usable(reader, rows)
  if (reader$strict && !all(usable)) abort("It has missing values.")
  for (j in which(latent_dims(reader$group) > 0 & is.null(rows$bounds))) {
    check_lengths(rows$x[, j], "x")
  }
  if (!all(usable)) rows <- pick_rows(rows, which(usable))
  check_limits(rows, reader$group, which(usable))
  list(rows = if (any(usable)) rows, dropped = sum(!usable))
}

# `sums` has a column for each state: its deviance, and then its score.
score_chunk <- function(table, columns, reader, states) {
  part <- list(
    count = NROW(table), dropped = 0, digest = numeric(3), total = 0, sums = 0
  )
  if (part$count == 0) {
    return(part)
  }
  table <- chunk_table(table, columns)
  found <- read_chunk(table, reader)
  part <- revise(part, digest = table_digest(table), dropped = found$dropped)
  if (is.null(found$rows)) {
    return(part)
  }
  problem <- revise(problem_for(reader, found$rows), rows = found$rows)
  sums <- lapply(states, cpp_value_and_score, problem = problem)
  revise(part, total = row_total(found$rows), sums = unlist(sums))
}

join_scores <- function(a, b, ...) {
  join_parts(a, b, function() Map(`+`, a, b))
}

# A function that makes one pass, and gives the sums at each of some states.
chunk_sums <- function(job) {
  reader <- chunk_reader(job)
  passes <- 1
  function(states) {
    passes <<- passes + 1
    parts <- map_chunks(
      job$chunks$source, paste("Chunks in pass", passes),
      list(read = score_chunk, join = join_scores),
      list(reader = reader, states = states)
    )
    check_unchanged(parts, job$chunks$digests)
    dropped <- sum(pluck_number(parts, "dropped"))
    if (passes == 2 && dropped > 0 && !job$chunks$quiet) {
      warn(
        "Dropped ", plural(dropped, "row"), " with missing values or masked."
      )
    }
    sums <- Reduce(`+`, pluck(parts, "sums"))
    if (!all(is.finite(sums))) {
      abort("Some rows of `chunks` have no likelihood. Use robust = \"taper\".")
    }
    sizes <- 1 + lengths(lapply(states, flatten_state))
    lapply(split(sums, rep(seq_along(states), sizes)), function(own) {
      list(
        value = own[1], score = own[-1],
        total = sum(pluck_number(parts, "total"))
      )
    })
  }
}

# Fits the chunks for one k or several. With several, `choose` turns the table
# of candidates into a selection.
fit_chunks <- function(job, choose) {
  k <- feasible_k(job)
  estimates <- lapply(search_candidates(job, k), function(candidate) {
    search <- candidate$pilot$search[c("tried", "reached")]
    revise(candidate$estimate, search = search)
  })
  exact <- chunk_sums(job)
  if (!is.null(job$options$start)) {
    estimates[[1]] <- no_worse_than_start(estimates[[1]], job, exact)
  }
  found <- calibrate_all(estimates, job, exact)
  jobs <- lapply(found, function(one) revise(job, data = one$data))
  estimates <- pluck(found, "estimate")
  selection <- if (!is.null(choose)) {
    table <- do.call(rbind, Map(chunk_criteria, estimates, k, jobs))
    choose(table, found[[1]]$data$count)
  }
  place <- match(selection$k %||% k, k)
  job <- jobs[[place]]
  passes <- found[[place]]$passes + !is.null(job$options$start)
  job <- revise(job, chunks = c(job$chunks, passes = passes))
  finish_fit(job, estimates[[place]], selection)
}

# Gives a candidate's row of the table. Its likelihood is that of all the
# chunks, and the entropy term of its ICL is estimated from the sample.
chunk_criteria <- function(estimate, k, job) {
  criteria <- information_criteria(estimate, k, job)
  exact <- estimate_log_lik(estimate, job$model, job$data$count)
  data.frame(
    k, parameters = estimate_parameters(estimate, job$model, k),
    sound = sound_estimate(estimate, k, job),
    Map(`+`, criteria, (exact - criteria$logLik) * c(1, -2, -2))
  )
}
