// Distances between weighted sets of points, from their pairwise distances.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

struct Matching {
  double distance;
  std::vector<Index> partner;  // the column matched to each row
};

// The perfect matching of a square `cost` whose longest edge is shortest.
Matching bottleneck_matching(const Matrix& cost);

// The least t at which the masses `from` can be moved onto `to` along edges of
// cost at most t. Both must sum to one.
double w_infinity(const Matrix& cost, const Vector& from, const Vector& to);

}  // namespace foldmix
