# The suite of well separated problems. Groups come from every family,
# on 1 to 10 columns; k is 1 to 8 and n 300 to 100,000. Components are
# spherical, with sd log-uniform on [1, 4] and shares from a Dirichlet(4). Means
# are normal, on a scale that grows until every two are 1.75 (sd_i + sd_j) apart
# on the quotient. Nothing keeps them off the mirrors.

pick <- function(choices) choices[[sample.int(length(choices), 1)]]

random_group <- function() {
  solids <- c("tetrahedral", "octahedral", "icosahedral")
  pick(list(
    function() group_trivial(pick(1:10)),
    function() group_sign(pick(1:10)),
    function() group_antipodal(pick(2:10)),
    function() group_perm(pick(2:6)),
    function() group_signed_perm(pick(2:4)),
    function() group_dihedral(pick(3:8)),
    function() group_cyclic(pick(3:8), seq_len(pick(1:2))),
    function() group_shift(pick(3:10), pick(c(FALSE, TRUE))),
    function() group_multisym(pick(2:3), pick(2:3)),
    function() group_wreath(pick(2:4), 1, 2),
    function() group_platonic(pick(solids), pick(c(FALSE, TRUE))),
    function() group_crystal(pick(c("mmm", "-3m", "4/m", "6/mmm", "m-3m"))),
    function() group_product(group_sign(pick(1:3)), group_perm(pick(2:3))),
    function() group_product(group_sign(1), group_trivial(pick(1:3)))
  ))()
}

# Means that are as far apart as a matrix says is `needed`.
spaced_means <- function(group, needed) {
  diag(needed) <- 0
  scale <- 1
  repeat {
    scale <- 1.05 * scale
    means <- matrix(rnorm(nrow(needed) * group$dim, sd = scale), nrow(needed))
    if (all(orbit_dist(means, means, group) >= needed)) {
      return(means)
    }
  }
}

random_problem <- function(seed) {
  set.seed(seed)
  group <- random_group()
  k <- pick(1:8)
  n <- round(exp(runif(1, log(300), log(1e5))))
  sd <- exp(runif(k, 0, log(4)))
  means <- spaced_means(group, 1.75 * outer(sd, sd, `+`))
  truth <- folded_mixture(group, proportions(rgamma(k, 4)), means, sd)
  list(truth = truth, group = group, k = k, n = n, x = rfoldmix(n, truth))
}
