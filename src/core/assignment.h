// The linear assignment problem, by shortest augmenting paths in O(n^3).
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// The row given to each column of a square, finite `cost`, at least total cost.
std::vector<Index> cheapest_assignment(const Matrix& cost);

// Prices with rows[i] + columns[j] <= cost(i, j), and equality on that
// assignment.
void assignment_prices(const Matrix& cost, Vector& rows, Vector& columns);

}  // namespace foldmix
