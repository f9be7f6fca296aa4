// This file implements the Hungarian method for the linear assignment problem.
#include "core/assignment.h"

#include <algorithm>
#include <numeric>

#include "core/parallel.h"

namespace foldmix {

// Rows are placed one at a time. Prices keep every reduced cost non-negative,
// and column n is a dummy that holds the row being placed.
Assignment cheapest_assignment(const Matrix& cost) {
  require(cost.allFinite(), "The values are too large to align; rescale them.");
  const Index n = cost.rows();
  std::vector<Index> owners(n + 1, -1);
  std::vector<Index> reached_from(n);
  std::vector<Index> visited;
  std::vector<Index> open;
  Vector row_prices = Vector::Zero(n);
  Vector column_prices = Vector::Zero(n + 1);
  Vector slack(n);
  for (Index row = 0; row < n; ++row) {
    if (row % 16 == 15) check_interrupt();
    owners[n] = row;
    visited.clear();
    open.resize(n);
    std::iota(open.begin(), open.end(), 0);
    slack.setConstant(kInfinity);
    Index column = n;
    // Each round visits a column, and goes on to the cheapest that is left.
    while (owners[column] >= 0) {
      visited.push_back(column);
      const Index from = owners[column];
      Index nearest = open[0];
      for (const Index j : open) {
        const double reduced =
            cost(from, j) - row_prices[from] - column_prices[j];
        if (reduced < slack[j]) {
          slack[j] = reduced;
          reached_from[j] = column;
        }
        if (slack[j] < slack[nearest]) nearest = j;
      }
      column = nearest;
      open.erase(std::find(open.begin(), open.end(), nearest));
      const double step = slack[nearest];
      slack.array() -= step;
      for (const Index j : visited) {
        row_prices[owners[j]] += step;
        column_prices[j] -= step;
      }
    }
    for (; column != n; column = reached_from[column])
      owners[column] = owners[reached_from[column]];
  }
  owners.pop_back();
  return {std::move(owners), std::move(row_prices), column_prices.head(n)};
}

}  // namespace foldmix
