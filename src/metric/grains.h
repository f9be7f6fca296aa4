// The grains of a scan of orientations.
#pragma once

#include <vector>

#include "core/rows.h"

namespace foldmix {

// Joins each point to the neighbours in its row of `ahead` that are of its
// phase, if their unit `quaternions` have at least this `cosine` after one of
// the phase's `rotations`, which are columns. Grains are numbered from zero. A
// point with a negative phase or no quaternion has -1, and so has a neighbour
// that is not there.
std::vector<Index> find_grains(const Rows& quaternions,
                               const Eigen::ArrayXi& phases,
                               const std::vector<Matrix>& rotations,
                               const Eigen::ArrayXXi& ahead, double cosine);

}  // namespace foldmix
