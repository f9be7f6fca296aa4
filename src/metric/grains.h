// The neighbours and grains of a scan of orientations.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/rows.h"

namespace foldmix {

using Pair = std::array<Index, 2>;

// The places of every two `keys` that differ by one of the `offsets`. Empty if
// two keys are equal.
std::optional<std::vector<Pair>> pairs_at(const Vector& keys,
                                          const Vector& offsets);

// Joins the `pairs` of one phase whose unit `quaternions` have at least this
// `cosine` after one of the phase's `rotations`, which are columns. Grains are
// numbered from zero. A point with a negative phase or no quaternion has -1.
std::vector<Index> find_grains(const Rows& quaternions,
                               const std::vector<Index>& phases,
                               const std::vector<Matrix>& rotations,
                               const std::vector<Pair>& pairs, double cosine);

}  // namespace foldmix
