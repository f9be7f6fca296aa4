// This file solves bottleneck transport by augmenting paths. Each path has the
// least possible largest cost, so an edge that costs more than those in use is
// taken only when it must be.
#include "metric/transport.h"

#include <algorithm>

#include "core/order.h"
#include "core/parallel.h"

namespace foldmix {
namespace {

// Along an augmenting Path, row `start` sends mass to a column. If that is
// full, one of the rows that fill it gives way and sends to another, and so on
// until the column `end`, which has room. `dearest` is the largest cost in use.
struct Path {
  std::vector<Index> sender;  // the row that sends to each column
  std::vector<Index> left;    // the column that each row gives up, or -1
  Index end = 0;
  double dearest = 0;
};

// Grows the tree of such paths by its cheapest edge, as in Prim's method. Edges
// that cost no more than the `dearest` in use are as good as any, and are taken
// breadth first, since short paths carry most. `costs` is the transposed matrix
// of costs.
Path find_path(const Matrix& costs, const Matrix& flow, const Vector& room,
               Index start, double dearest) {
  Path path{std::vector<Index>(flow.cols(), start),
            std::vector<Index>(flow.rows(), -1), 0, dearest};
  Vector prices = costs.col(start);  // infinite for columns in the tree
  for (;;) {
    path.dearest = std::max(path.dearest, prices.minCoeff());
    for (const Index column : where(prices.array() <= path.dearest)) {
      path.end = column;
      if (room[column] > 0) return path;
      prices[column] = kInfinity;
      for (const Index i : where(flow.col(column).array() > 0)) {
        if (i == start || path.left[i] >= 0) continue;
        path.left[i] = column;
        for (Index j = 0; j < prices.size(); ++j) {
          if (prices[j] <= std::max(costs(j, i), path.dearest) ||
              prices[j] == kInfinity)
            continue;
          prices[j] = costs(j, i);
          path.sender[j] = i;
        }
      }
    }
  }
}

}  // namespace

Transport bottleneck_transport(const Matrix& cost, Vector from, Vector to) {
  // Masses that differ by rounding alone count as equal.
  const double negligible = 1e-12 * from.sum();
  const Matrix costs = cost.transpose();
  Matrix flow = Matrix::Zero(cost.rows(), cost.cols());
  Transport found{0, std::vector<Index>(cost.rows())};
  for (Index start = 0; start < cost.rows(); ++start) {
    while (from[start] > negligible && to.maxCoeff() > 0) {
      check_interrupt();
      const auto [sender, left, end, dearest] =
          find_path(costs, flow, to, start, found.distance);
      found.distance = dearest;
      double sent = std::min(from[start], to[end]);
      for (Index i = sender[end]; i != start; i = sender[left[i]])
        sent = std::min(sent, flow(i, left[i]));
      for (Index j = end; j >= 0; j = left[sender[j]]) {
        flow(sender[j], j) += sent;
        if (sender[j] != start) flow(sender[j], left[sender[j]]) -= sent;
        found.partners[sender[j]] = j;
      }
      from[start] -= sent;
      to[end] -= sent;
    }
  }
  return found;
}

}  // namespace foldmix
