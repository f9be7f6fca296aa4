#include "core/assignment.h"

#include "core/parallel.h"

namespace foldmix {

std::vector<Index> cheapest_assignment(const Matrix& cost) {
  require(cost.allFinite(), "The values are too large to align; rescale them.");
  const Index n = cost.rows();
  // Column n is a dummy that holds the row being placed.
  std::vector<Index> owner(n + 1, -1);
  Vector row_price = Vector::Zero(n);
  Vector column_price = Vector::Zero(n + 1);
  for (Index row = 0; row < n; ++row) {
    check_interrupt();
    owner[n] = row;
    std::vector<Index> reached_from(n, n);
    std::vector<bool> visited(n + 1, false);
    Vector slack = Vector::Constant(n, kInfinity);
    Index column = n;
    while (owner[column] >= 0) {
      visited[column] = true;
      const Index from = owner[column];
      Index nearest = -1;
      for (Index j = 0; j < n; ++j) {
        if (visited[j]) continue;
        const double reduced =
            cost(from, j) - row_price[from] - column_price[j];
        if (reduced < slack[j]) {
          slack[j] = reduced;
          reached_from[j] = column;
        }
        if (nearest < 0 || slack[j] < slack[nearest]) nearest = j;
      }
      const double step = slack[nearest];
      for (Index j = 0; j <= n; ++j) {
        if (visited[j]) {
          row_price[owner[j]] += step;
          column_price[j] -= step;
        } else {
          slack[j] -= step;
        }
      }
      column = nearest;
    }
    for (; column != n; column = reached_from[column]) {
      owner[column] = owner[reached_from[column]];
    }
  }
  owner.pop_back();
  return owner;
}

}  // namespace foldmix
