// This file draws systematic samples of the rows, such as the pilot, and finds
// the standard coordinates from one.
#pragma once

#include <vector>

#include "core/rows.h"
#include "core/thresholds.h"
#include "group/group.h"

namespace foldmix {

// Returns the positions of about `size` rows, spread evenly over all of them
// and repeated in proportion to their weights. If whole weights add up to no
// more than `size`, that is every row. Rows of a sequence are taken `stretch`
// at a time. No random numbers are used.
std::vector<Index> spread_sample(const Rows& rows, Index size,
                                 Index stretch = kStretchRows);

// Returns the positions of up to kLabelledRows rows for each known label,
// spread evenly over its rows.
std::vector<Index> labelled_sample(const Rows& rows);

// Copies the `chosen` rows, and gives each an equal part of the total weight of
// all the rows.
RowCopy standing_for(const Rows& rows, const std::vector<Index>& chosen);

// Returns the rows of spread_sample(), weighted to stand for all the rows.
inline RowCopy even_sample(const Rows& rows, Index size,
                           Index stretch = kStretchRows) {
  return standing_for(rows, spread_sample(rows, size, stretch));
}

// Finds coordinates in which the rows of `points` are centred and whitened as
// far as the symmetry allows: the centre moves from `origin` only along the
// subspace that the group fixes, and the scale commutes with the group. With
// `robust`, up to a fifth of the rows may be arbitrarily far away. Directions
// in which the rows vary by no more than `rounding`, each column's rounding
// step, are left out, and so are those that the group loses. The `form` of the
// scale is "invariant", "spherical" or "diagonal".
Space standardise(const Group& group, const Matrix& points,
                  const Vector& origin, const Vector& rounding, bool robust,
                  const std::string& form);

// Returns the orthogonal projector onto the subspace that the group fixes.
Matrix fixed_projector(const Group& group);

// Given each row's distance from the centre, returns the radius beyond which a
// row counts as an outlier.
double bulk_radius(const Vector& lengths);

}  // namespace foldmix
