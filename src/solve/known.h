// Parameters whose values are given: `fixed` ones, and the coefficients of an
// offset.
#pragma once

#include "family/family.h"

namespace foldmix {

// Values as they are reported, with NaN for what is free. Means and shapes are
// empty, or have one column that serves every component, or have one for each.
// A shape cannot be known to be zero.
//
// Components are `labelled`, or told apart by their order, if each has its own
// column or if the known labels of rows have `named` the first of them.
struct Known {
  Vector shares;
  Matrix means, shapes;
  bool labelled = false;
  Index named = 0;

  bool has_share(Index j) const {
    return j < shares.size() && !std::isnan(shares[j]);
  }

  // The part of some orthonormal `directions` that leaves component j's known
  // means alone, and the nearest location within them that has those means.
  Matrix free_locations(const Family& family, Index j,
                        const Matrix& directions) const;
  Vector nearest_location(const Family& family, Index j, Vector location,
                          const Matrix& directions) const;

  // Likewise for the entries of a law's shape.
  Matrix free_shapes(const Family& family, Index j, const Vector& shape) const;
  Vector nearest_shape(const Family& family, Index j, Vector shape) const;

  // Likewise for weights that add up to one, of `size` components and any
  // background.
  Vector nearest_weights(Vector weights, Index size) const;
};

}  // namespace foldmix
