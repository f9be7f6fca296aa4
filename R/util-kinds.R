# What a group is like. Code outside the files of groups asks these functions,
# and never which kind of group it has.

# The kinds of group that have each trait. A group is `continuous` if it has
# infinitely many elements, and `turning` if those also move its rows. The other
# traits say what its rows are.
group_traits <- list(
  continuous = c("radial", "rotation", "phase"),
  turning = c("rotation", "phase"), lengths = "radial", landmarks = "rotation",
  signals = c("shift", "phase"), crystals = c("crystal", "texture"),
  boundaries = "misorientation"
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
