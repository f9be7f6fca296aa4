// Distances between weighted sets of points, from their pairwise distances.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

struct Transport {
  double distance;              // the cost of the dearest edge in use
  std::vector<Index> partners;  // the column that each row last sent to
};

// Moves the masses `from` onto `to`, which must have the same sum, so that the
// dearest edge is as cheap as it can be. Unit masses give a perfect matching.
Transport bottleneck_transport(const Matrix& cost, Vector from, Vector to);

}  // namespace foldmix
