// The grains of a scan of orientations.
#pragma once

#include <vector>

#include "core/rows.h"

namespace foldmix {

// Joins the `pairs` of one phase whose unit `quaternions` have at least this
// `cosine` after one of the phase's `rotations`, which are columns. Grains are
// numbered from zero. A point with a negative phase or no quaternion has -1.
std::vector<Index> find_grains(const Rows& quaternions,
                               const Eigen::ArrayXi& phases,
                               const std::vector<Matrix>& rotations,
                               const Eigen::ArrayXXi& pairs, double cosine);

}  // namespace foldmix
