// A mirror is any subspace that some element of the group fixes.
#pragma once

#include "solve/model.h"

namespace foldmix {

// The nearest mirror within `stratum` that is smaller than it, as an
// orthonormal basis; nothing if there is none that component j can reach. With
// a `column`, only the factor of the group that acts on it is searched.
// Mirrors beyond `reach` may be overlooked.
std::optional<Matrix> nearest_mirror(const Model& model, Index j,
                                     const Vector& location,
                                     const Matrix& stratum, Index column = -1,
                                     double reach = kInfinity);

// From the mirror to the location.
inline Vector mirror_gap(const Vector& location, const Matrix& mirror) {
  return location - mirror * (mirror.transpose() * location);
}

// The model in which the component with the r-th largest weight, or the r-th
// label, is held on its
// pins[r] nearest mirrors.
Model pinned(const Model& model, const Mixture& mixture,
             const std::vector<Index>& pins);

// Moves means that lie on or next to mirrors `distance` spreads off them. There
// the gradient across the mirror is zero, and a solver would never leave.
Mixture off_mirrors(const Model& model, Mixture mixture, double distance,
                    std::uint64_t direction = 0);

}  // namespace foldmix
