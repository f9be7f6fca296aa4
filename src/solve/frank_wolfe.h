// The convex fit with the number of components free, and the search for single
// atoms that it shares with the certificates.
#pragma once

#include "solve/moments.h"

namespace foldmix {

// The components that a search may reach: the box that `seeds` span.
struct AtomSearch {
  const Family& family;
  const StackMoments& moments;
  const Whitener& whitener;
  Mixture seeds;
  Matrix seed_atoms = whitener * atoms(moments, seeds);

  Vector atom(const Component& component) const;

  // The component with the largest direction'atom that local searches find,
  // starting from the best seeds and from `hints`.
  Component best(const Vector& direction, std::vector<Component> hints) const;
};

struct ConvexFit {
  Mixture mixture;
  // By iteration, on the scale of the GMM criterion. The value less the gap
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
