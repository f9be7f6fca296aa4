# What kind of group is at hand.

group_factors <- function(group) {
  if (group$kind != "product") {
    return(list(group))
  }
  do.call(c, lapply(group$parts, group_factors))
}

has_factor <- function(group, kinds) {
  any(pluck(group_factors(group), "kind") %in% kinds)
}

# The order of a finite group can overflow, so it does not tell.
is_continuous <- function(group) {
  has_factor(group, c("radial", "rotation", "phase"))
}

need_finite <- function(group, what) {
  if (is_continuous(group)) {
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
