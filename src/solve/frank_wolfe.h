// A component's atom is its vector of whitened moments. A mixture's moments are
// a convex combination of atoms, so with the number of components left free,
// the GMM criterion is convex. This file minimises it by the method of Frank
// and Wolfe (1956). The certificates use its search for single atoms too.
#pragma once

#include "solve/moments.h"

namespace foldmix {

// Searches among the components within the box that the `seeds` span.
struct AtomSearch {
  const Family& family;
  const StackMoments& moments;
  const Whitener& whitener;
  Mixture seeds;
  Matrix seed_atoms = whitener * atoms(moments, seeds);

  Vector atom(const Component& component) const;

  // Finds the component whose atom has the largest inner product with a
  // `direction`, by local searches from the best seeds and from `hints`.
  Component best(const Vector& direction, std::vector<Component> hints) const;
};

struct ConvexFit {
  Mixture mixture;
  // These have an entry for each iteration, on the scale of the GMM criterion.
  // The value less the duality gap
  // bounds the optimum from below, if the search found the best atom.
  std::vector<double> values, gaps;
};

// Frank-Wolfe with away steps, from the first seed. With `corrective`, each
// step is followed by the exact simplex step on the atoms found so far. A
// `background` that is not empty is the atom of the outliers, which is always
// on offer.
ConvexFit frank_wolfe(const AtomSearch& search, const Vector& target,
                      double count, bool corrective, const Vector& background,
                      const SolverOptions& options);

}  // namespace foldmix
