// The bounded sample of rows from which centre, scale and starts are taken.
#pragma once

#include <vector>

#include "core/rows.h"
#include "core/thresholds.h"
#include "group/group.h"

namespace foldmix {

// About `size` rows spread evenly over all of them, each as often as its weight
// says. Up to a total weight of `size`, that is every row. Rows in sequence are
// taken a `stretch` at a time.
std::vector<Index> spread_sample(const Rows& rows, Index size,
                                 Index stretch = kStretchRows);

// For each known label, up to kLabelledRows spread evenly over its rows.
std::vector<Index> labelled_sample(const Rows& rows);

// The `chosen` rows, each with an equal part of the total weight.
RowCopy standing_for(const Rows& rows, const std::vector<Index>& chosen);

inline RowCopy even_sample(const Rows& rows, Index size,
                           Index stretch = kStretchRows) {
  return standing_for(rows, spread_sample(rows, size, stretch));
}

// Coordinates in which the rows of `points` are centred and white as far as the
// symmetry allows: the centre moves from `origin` only along the subspace that
// the group fixes, and the scale commutes with the group. With `robust`, up to
// a fifth of the rows may be arbitrarily far away. Directions in which the rows
// vary by no more than their `rounding` are left out, and so is what the group
// loses. The scale is of a `form`: "invariant", "spherical" or "diagonal".
Space standardise(const Group& group, const Matrix& points,
                  const Vector& origin, const Vector& rounding, bool robust,
                  const std::string& form);

// The orthogonal projector on the subspace that the group fixes.
Matrix fixed_projector(const Group& group);

// Of rows at these distances from the centre, the bulk lie within this one.
double bulk_radius(const Vector& lengths);

}  // namespace foldmix
