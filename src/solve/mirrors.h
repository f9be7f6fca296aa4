// A mirror is any subspace that some element of the group leaves fixed, such as
// zero under a lost sign. This file finds the mirrors near a mean, holds a mean
// on them, and moves it off them.
#pragma once

#include "solve/model.h"

namespace foldmix {

// Finds the nearest mirror that is a proper subspace of `stratum`, as an
// orthonormal basis. It gives nothing if component j can reach none. With
// a `column`, only the factor of the group that acts on it is searched.
// Mirrors beyond `reach` may be overlooked.
std::optional<Matrix> nearest_mirror(const Model& model, Index j,
                                     const Vector& location,
                                     const Matrix& stratum, Index column = -1,
                                     double reach = kInfinity);

// Gives the vector to a location from the nearest point of a mirror.
inline Vector mirror_gap(const Vector& location, const Matrix& mirror) {
  return location - mirror * (mirror.transpose() * location);
}

// Gives the model in which the component with the r-th largest weight, or the
// r-th label, is held on its pins[r] nearest mirrors.
Model pinned(const Model& model, const Mixture& mixture,
             const std::vector<Index>& pins);

// Moves means that lie on or next to mirrors `distance` spreads off them. There
// the gradient across the mirror is zero, and a solver would never leave.
Mixture off_mirrors(const Model& model, Mixture mixture, double distance,
                    std::uint64_t direction = 0);

}  // namespace foldmix
