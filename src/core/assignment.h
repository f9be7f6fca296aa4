// This file solves the linear assignment problem by shortest augmenting paths,
// in O(n^3) steps.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// An optimal assignment, with the dual variables ("prices") that prove it so.
// owners[j] is the row that is assigned to column j. The prices of a row and a
// column add up to at most their cost, with equality for an assigned pair.
struct Assignment {
  std::vector<Index> owners;
  Vector row_prices, column_prices;
};

// Pairs the rows of the square matrix `cost` with its columns at the least
// total cost. Costs that are not finite are refused.
Assignment cheapest_assignment(const Matrix& cost);

}  // namespace foldmix
