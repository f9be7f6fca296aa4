// The linear assignment problem, by shortest augmenting paths in O(n^3).
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// The row given to each column of a square, finite `cost`, at least total cost.
std::vector<Index> cheapest_assignment(const Matrix& cost);

}  // namespace foldmix
