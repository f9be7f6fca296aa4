// This file computes the bottleneck (infinity-Wasserstein) distance between two
// weighted sets of points, from their pairwise distances.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// A Transport summarises an optimal plan.
struct Transport {
  double distance;              // the cost of the dearest edge in use
  std::vector<Index> partners;  // the column that each row last sent to
};

// Moves the masses `from` onto the masses `to`, which must have the same sum,
// so that the largest cost of any pair in use is least. cost(i, j) is that of
// moving mass from i to j. Unit masses give a perfect matching.
Transport bottleneck_transport(const Matrix& cost, Vector from, Vector to);

}  // namespace foldmix
