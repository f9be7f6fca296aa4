# A fit to row_chunks() starts from a sample of the rows. This file draws that
# sample, puts it in the place of the chunks among the arguments, and refuses
# arguments that cannot be read one chunk at a time.

# If the `frame` of a call has chunks, samples them and puts the sample in their
# place. Gives what later passes need; otherwise NULL.
open_chunks <- function(frame) {
  place <-
    Filter(\(name) inherits(frame[[name]], "foldmix_chunks"), c("x", "data"))
  if (length(place) == 0) {
    return(NULL)
  }
  formula <- if (inherits(frame$x, "formula")) frame$x
  expressions <-
    given_expressions(c("weights", "subset", "se", "labels"), frame)
  if (!is.null(given_expressions("cluster", frame)$cluster)) {
    abort("`cluster` is not offered with row_chunks().")
  }
  if (is_in_sequence(given_expressions("sequence", frame)$sequence)) {
    abort(
      "`sequence` needs the rows in memory, since each row's state depends on ",
      "rows in other chunks."
    )
  }
  if (is.null(formula)) {
    check_common_to_rows(frame, place)
    expressions <- list(se = frame$se)
  }
  code <- given_expressions(
    c("weights", "subset", "se", "rounding", "truncation"), frame
  )
  chunks <- sample_chunks(
    formula_source(frame[[place]], formula, c(code, expressions), frame$shares)
  )
  table <- chunks$table
  if (!is.null(formula)) {
    check_values_found(formula, names(as.data.frame(table)))
    check_row_by_row(as.data.frame(table), formula, frame$shares, code)
  }
  assign(place, if (place == "x") table else as.data.frame(table), frame)
  # The passes count the rows that are dropped.
  quiet <- !is.null(frame$na.action)
  if (!quiet) assign("na.action", stats::na.omit, frame)
  c(
    chunks[c("source", "digests")],
    list(
      weights = chunks$weights / mean(chunks$weights), quiet = quiet,
      columns = colnames(table),
      levels = if (is.data.frame(table)) drop_null(lapply(table, levels)),
      expressions = expressions,
      strict = identical(na_function(frame$na.action), stats::na.fail)
    )
  )
}

# The opened `source`, whose files supply only what the `formula`, the `code` of
# other arguments and `shares` name. A dot names every column.
formula_source <- function(source, formula, code, shares) {
  # An argument may be the name of a formula, as `labels` may.
  held <- lapply(Filter(is.name, code), function(name) {
    get0(as.character(name), environment(formula) %||% emptyenv())
  })
  code <- c(formula, shares, code, Filter(is.language, held))
  variables <- unlist(lapply(code, all.vars))
  if (!is.null(source$files) && !is.null(formula) && !"." %in% variables) {
    source$files <-
      with_variables(source$files, variables, all.vars(formula[[2]]))
  }
  open_source(source)
}

check_values_found <- function(formula, names) {
  values <- all.vars(formula[[2]])
  if (!any(values %in% c(names, "."))) {
    abort(
      "The chunks have no column named ", quoted(values, "`"), ", only ",
      quoted(names, "`"), ". Use those names in the formula `x`."
    )
  }
}

# Each chunk is read by itself, so what a row is given must not depend on the
# other rows. That is tried on a part of the sample `table`, for the variables
# of the formulas and for the `code` of other arguments.
check_row_by_row <- function(table, formula, shares, code) {
  for (one in c(formula, if (inherits(shares, "formula")) shares)) {
    terms <- attr(model_frame(one, table), "terms")
    variables <- as.list(attr(terms, "predvars"))[-1]
    code <-
      c(code, stats::setNames(variables, as.list(attr(terms, "variables"))[-1]))
  }
  # Limits for all rows are an ordinary argument.
  if (!any(all.vars(code$truncation) %in% names(table))) code$truncation <- NULL
  values <- function(name, rows) {
    found <- reading_formula(eval(code[[name]], rows, environment(formula)))
    if (name == "subset") {
      found <- seq_len(nrow(rows)) %in% subset_rows(found, nrow(rows))
    }
    if (is.factor(found)) as.character(found) else unclass(found)
  }
  last <- which(seq_len(nrow(table)) > 2 * nrow(table) / 3)
  for (name in names(drop_null(code))) {
    whole <- values(name, table)
    if (NROW(whole) == nrow(table) &&
      !isTRUE(
        all.equal(
          c(take_rows(whole, last)), c(values(name, take_rows(table, last))),
          check.names = FALSE
        )
      )) {
      abort(
        "With row_chunks(), `", name, "` must follow from each row alone, ",
        "since each chunk is read by itself. Work out any mean, rank or row ",
        "number first, and give it as a constant or a column."
      )
    }
  }
}

check_common_to_rows <- function(frame, place) {
  for_each_row <- c(
    data = !identical(place, "x") || !is.null(frame$data),
    weights = !is.null(frame$weights), subset = !is.null(frame$subset),
    shares = !is.null(frame$shares), se = length(frame$se) > 1,
    labels = !is.null(frame$labels),
    rounding =
      NROW(frame$rounding) > limits$group_dim || is.matrix(frame$rounding),
    truncation = length(frame$truncation) > 2
  )
  if (any(for_each_row)) {
    abort(
      "With row_chunks(), `", names(which(for_each_row))[1],
      "` needs a formula ",
      "as `x` and the chunks as `data`, so that it can be read from each chunk."
    )
  }
}

# As read_data(), for the sample of `chunks`, whose rows stand for others.
# Warnings about single rows would be about the sample's.
sampled_data <- function(chunks, inputs, ...) {
  if (any(chunks$weights != 1)) {
    inputs$weights <- chunks$weights * (inputs$weights %||% 1)
  }
  data <- suppressWarnings(read_data(inputs, ...), "foldmix_warning")
  revise(data, parts = c(data$parts, sampled = TRUE))
}
