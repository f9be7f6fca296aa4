// This file finds the grains in a scan of crystal orientations: the connected
// regions whose neighbouring points have nearly the same orientation.
#pragma once

#include <vector>

#include "core/rows.h"

namespace foldmix {

// Returns the grain of each point, numbered from zero, or -1 if its phase is
// negative or its quaternion is missing. Row i of `ahead` lists neighbours of
// point i, with -1 for one that is absent. rotations[p] holds the symmetries of
// phase p as columns of unit quaternions. Neighbours of one phase are joined
// if, under some symmetry, the absolute inner product of their unit
// `quaternions` exceeds `cosine`, the cosine of half the largest
// misorientation.
std::vector<Index> find_grains(const Rows& quaternions,
                               const Eigen::ArrayXi& phases,
                               const std::vector<Matrix>& rotations,
                               const Eigen::ArrayXXi& ahead, double cosine);

}  // namespace foldmix
