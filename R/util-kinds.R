# This file says what each group is like: its traits, and what fold() makes of
# its columns. Code outside the files of groups asks these functions, and never
# which kind of group it has.

# The kinds of group that have each trait. A group is `continuous` if it has
# infinitely many elements, and `turning` if those also move its rows. The next
# traits say what its rows are. The last say what fold() does to the columns:
# they may be `sorted`, perhaps as `absolute` values or as `complex` numbers,
# `cycled` so that the largest is first, or `blended` in a way that has no name.
group_traits <- list(
  continuous = c("radial", "rotation", "phase"),
  turning = c("rotation", "phase"), lengths = "radial", landmarks = "rotation",
  signals = c("shift", "phase"), crystals = c("crystal", "texture"),
  boundaries = "misorientation",
  sorted = c("perm", "signed_perm", "multisym", "wreath"),
  absolute = "signed_perm", complex = "wreath", cycled = "shift",
  blended = c("dihedral", "cyclic", "platonic", "generated", "phase", "wreath")
)

group_is <- function(group, trait) group$kind %in% group_traits[[trait]]

group_factors <- function(group) {
  if (group$kind != "product") {
    return(list(group))
  }
  do.call(c, lapply(group$parts, group_factors))
}

# Whether any factor of the group has the trait.
group_has <- function(group, trait) {
  any(vapply(group_factors(group), group_is, TRUE, trait))
}

# The order of a finite group can overflow, so it does not tell.
is_continuous <- function(group) group_has(group, "continuous")

# Whether a row's size is lost, so that only its direction is seen.
loses_size <- function(group) isTRUE(group[["scale"]])

# Whether the rows lie in a subspace, because their place or baseline is lost.
loses_baseline <- function(group) {
  any(vapply(group_factors(group), \(part) isTRUE(part[["translate"]]), TRUE))
}

# Whether there is more to the group than a list of elements can give. Unless it
# has a closed form, a density then averages each row over poses of its own.
has_poses <- function(group) {
  group_has(group, "turning") || loses_size(group) || loses_baseline(group)
}

need_finite <- function(group, what) {
  if (is_continuous(group) || has_poses(group)) {
    abort(what, " needs a finite `group`, and this one is continuous.")
  }
  group
}

# For each column, the dimensions of the vector that it is the length of, or 0.
latent_dims <- function(group) {
  unlist(lapply(group_factors(group), function(part) {
    rep(if (part$kind == "radial") part$d else 0, part$dim)
  }))
}

# How many times higher the density of representatives is than that of rows. A
# length's density is of representatives already.
image_count <- function(group) {
  prod(vapply(group_factors(group), function(part) {
    if (part$kind == "radial") 1 else part$order
  }, 1))
}

# What to call the columns of a representative, when those of the data have
# these `names`. Every printout and plot takes its `labels` from here. Columns
# that fold() has `moved` are called by their place in its order, and `key` has
# a sentence for each factor of the group that says what the order is.
folded_columns <- function(group, names) {
  parts <- group_factors(group)
  owner <- rep(seq_along(parts), pluck_number(parts, "dim"))
  own <- split(as.character(names), owner)
  orders <- Map(column_order, parts, own)
  moved <- lengths(orders)[owner] > 0
  labels <- replace(unlist(own), moved, unlist(pluck(orders, "labels")))
  # Two factors can each have a `smaller`.
  if (anyDuplicated(labels)) {
    spans <- vapply(own, \(one) paste0(one[1], ":", one[length(one)]), "")
    labels[moved] <- paste0(labels, "(", spans[owner], ")")[moved]
  }
  list(
    labels = unname(labels), moved = moved, key = unlist(pluck(orders, "key"))
  )
}

# The `labels` and the `key` for one factor, or NULL if it orders nothing.
column_order <- function(part, names) {
  columns <- paste(
    "columns", names[1], if (part$dim == 2) "and" else "to", names[part$dim]
  )
  if (group_is(part, "sorted")) {
    sorted_order(part, names, columns)
  } else if (group_is(part, "cycled") && part$order > 1) {
    cycled_order(part, columns)
  }
}

sorted_order <- function(part, names, columns) {
  count <- part[["copies"]] %||% (part$dim / (1 + group_is(part, "complex")))
  if (count == 1) {
    return(NULL)
  }
  ranks <- rank_names(count)
  words <- function(labels, ...) list(labels = labels, key = paste(...))
  if (group_is(part, "complex")) {
    words(
      paste0(c("Re", "Im"), "_of_", rep(rev(ranks), each = 2)),
      "The phases and order of the complex numbers in", columns, "are lost,",
      "so a component's means are turned, and sorted by their real parts."
    )
  } else if (count < part$dim) {
    entries <- entry_names(matrix(names, ncol = count))
    words(
      paste0(entries, "_of_", rep(ranks, each = length(entries))),
      "The order of the vectors in", columns, "is lost, so a component's",
      "mean vectors are sorted by", paste0(entries[1], ".")
    )
  } else if (group_is(part, "absolute")) {
    words(
      paste0(ranks, "_abs"), "The signs and order of", columns, "are lost,",
      "so a component's means are sorted absolute values."
    )
  } else {
    words(
      ranks, "The order of", columns,
      "is lost, so a component's means are sorted."
    )
  }
}

cycled_order <- function(part, columns) {
  channels <- part[["channels"]] %||% 1
  labels <- c("peak", paste0("peak+", seq_len(part$dim / channels - 1)))
  if (channels > 1) {
    labels <- paste0("ch", rep(1:channels, each = length(labels)), ":", labels)
  }
  list(labels = labels, key = paste0(
    "The start of the signal in ", columns, " is lost, so a mean starts at ",
    "its largest value", if (channels > 1) " in channel 1",
    if (part$reverse) ", and runs towards the larger neighbour", "."
  ))
}

rank_names <- function(count) {
  if (count == 2) {
    return(c("smaller", "larger"))
  }
  ranks <- seq_len(count)[-c(1, count)]
  last <- ifelse(ranks %% 100 %in% 11:13, 0, ranks %% 10)
  endings <- c("st", "nd", "rd", "th")[match(last, 1:3, 4)]
  c("smallest", paste0(ranks, endings), "largest")
}

# What to call the entries of some vectors, whose `names` are the columns of a
# matrix. Names that differ only in a last number, as age1 and age2 do, give it.
entry_names <- function(names) {
  stems <- sub("[._]?[0-9]+$", "", names)
  shared <- all(stems == stems[, 1], nzchar(stems), !duplicated(stems[, 1]))
  if (shared) stems[, 1] else paste0("col", seq_len(nrow(names)))
}
