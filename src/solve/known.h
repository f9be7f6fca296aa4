// Some parameters are not estimated: those that the user has `fixed`, and the
// coefficients of an offset. This file keeps a mixture at those values.
#pragma once

#include "family/family.h"

namespace foldmix {

// The values are on the scale on which they are reported, with NaN for what is
// free. Means and shapes are empty, or have one column that serves every
// component, or have one for each. A shape cannot be known to be zero.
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

  // The first gives the part of some orthonormal `directions` that leaves
  // component j's known means alone. The second gives the nearest location
  // within those directions that has the known means.
  Matrix free_locations(const Family& family, Index j,
                        const Matrix& directions) const;
  Vector nearest_location(const Family& family, Index j, Vector location,
                          const Matrix& directions) const;

  // These do the same for the entries of a law's shape.
  Matrix free_shapes(const Family& family, Index j, const Vector& shape) const;
  Vector nearest_shape(const Family& family, Index j, Vector shape) const;

  // Gives the known shares their values, and keeps the sum of the weights at
  // one. They are those of `size` components and any background.
  Vector nearest_weights(Vector weights, Index size) const;
};

}  // namespace foldmix
