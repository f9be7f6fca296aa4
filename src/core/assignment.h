// The linear assignment problem, by shortest augmenting paths in O(n^3).
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// The row that owns each column, at least total cost. The prices of a row and a
// column add up to no more than their cost, and to just that if it owns it.
struct Assignment {
  std::vector<Index> owners;
  Vector row_prices, column_prices;
};

// The `cost` must be square.
Assignment cheapest_assignment(const Matrix& cost);

}  // namespace foldmix
