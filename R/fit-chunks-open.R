# From row_chunks() among the arguments of a fit to a sample that stands for it.

# If the `frame` of a call has chunks, samples them and puts the sample in their
# place. Gives what later passes need; otherwise NULL.
open_chunks <- function(frame) {
  place <-
    Filter(\(name) inherits(frame[[name]], "foldmix_chunks"), c("x", "data"))
  if (length(place) == 0) {
    return(NULL)
  }
  formula <- if (inherits(frame$x, "formula")) frame$x
  expressions <- given_expressions(c("weights", "subset", "se"), frame)
  if (!is.null(given_expressions("cluster", frame)$cluster)) {
    abort("`cluster` is not offered with row_chunks().")
  }
  if (is.null(formula)) {
    check_common_to_rows(frame, place)
    expressions <- list(se = frame$se)
  }
  chunks <- sample_chunks(frame[[place]])
  table <- chunks$table
  assign(place, if (place == "x") table else as.data.frame(table), frame)
  # The passes count the rows that are dropped.
  quiet <- !is.null(frame$na.action)
  if (!quiet) assign("na.action", stats::na.omit, frame)
  c(
    chunks[c("source", "digests")],
    list(
      weights = chunks$weights / mean(chunks$weights), quiet = quiet,
      columns = colnames(table),
      expressions = expressions,
      strict = identical(na_function(frame$na.action), stats::na.fail)
    )
  )
}

check_common_to_rows <- function(frame, place) {
  for_each_row <- c(
    data = !identical(place, "x") || !is.null(frame$data),
    weights = !is.null(frame$weights), subset = !is.null(frame$subset),
    shares = !is.null(frame$shares), se = length(frame$se) > 1,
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
