# This file handles rows in sequence. They are held one sequence after another.
# Their role `sequence` has two columns: the number of each row's sequence, and
# its step within that. A missing row is not held, and leaves its step empty.
#
# Their `layout` describes all the steps. It has the `names` and `lengths` of
# the sequences and, if the user's rows were interleaved, the `order` in which
# they were taken.

# This makes the layout of rows whose sequences have these `ids`.
new_layout <- function(ids) {
  names <- unique(ids)
  numbers <- match(ids, names)
  list(
    names = names, lengths = tabulate(numbers),
    order = if (is.unsorted(numbers)) order(numbers)
  )
}

# This sorts `rows`, which fill every step of a `layout`, into its order and
# gives them their role `sequence`.
in_sequence <- function(rows, layout) {
  if (!is.null(layout$order)) rows <- pick_rows(rows, layout$order)
  numbers <- rep.int(as.double(seq_along(layout$lengths)), layout$lengths)
  rows$sequence <- cbind(numbers, sequence(layout$lengths), deparse.level = 0)
  rows$layout <- layout
  rows
}

# This gives the position of each row among all the steps.
step_places <- function(rows) {
  c(0, cumsum(rows$layout$lengths))[rows$sequence[, 1]] + rows$sequence[, 2]
}

# This puts `values`, which have an entry or a row for each step, back in the
# user's order.
in_given_order <- function(values, layout) {
  if (is.null(layout$order)) values else take_rows(values, order(layout$order))
}

# This puts `values` for the `rows` that are held back in the user's order, with
# NA at the empty steps.
with_empty_steps <- function(values, rows) {
  held <- rep(NA_integer_, sum(rows$layout$lengths))
  held[step_places(rows)] <- seq_len(NROW(values))
  in_given_order(take_rows(values, held), rows$layout)
}

# This renumbers rows that were `picked` from longer sequences, so that each run
# of neighbours is a sequence of its own.
as_stretches <- function(rows, picked) {
  begins <- c(TRUE, diff(picked) != 1 | diff(rows$sequence[, 1]) != 0)
  numbers <- cumsum(begins)
  steps <- rows$sequence[, 2] - rows$sequence[begins, 2][numbers] + 1
  rows$sequence <- cbind(numbers, steps, deparse.level = 0)
  rows$layout <- list(
    names = seq_len(max(numbers)), lengths = steps[c(begins[-1], TRUE)],
    order = NULL
  )
  rows
}

# This makes the rows independent, so that each follows the plain mixture.
without_order <- function(rows) {
  rows[setdiff(names(rows), c("sequence", "layout"))]
}

# This drops the rows' known labels as well as their order.
unlabelled <- function(rows) without_order(rows[names(rows) != "classes"])
