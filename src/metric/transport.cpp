// Mass is sent along augmenting paths, each with as cheap a dearest edge as can
// be had. An edge dearer than those in use is then taken only when it must be.
#include "metric/transport.h"

#include <algorithm>

#include "core/parallel.h"

namespace foldmix {
namespace {

// Row `start` sends to a column. If that is full, one of the rows that fill it
// gives way and sends to another, and so on until the `end`, which has room.
struct Path {
  std::vector<Index> sender;  // the row that sends to each column
  std::vector<Index> left;    // the column that each row gives up, or -1
  Index end = 0;
  double dearest = 0;
};

// Grows the tree of such paths by its cheapest edge, as in Prim's method.
Path find_path(const Matrix& cost, const Matrix& flow, const Vector& room,
               Index start) {
  Path path{std::vector<Index>(cost.cols(), start),
            std::vector<Index>(cost.rows(), -1)};
  Vector prices = cost.row(start);  // infinite for columns in the tree
  for (;;) {
    path.dearest = std::max(path.dearest, prices.minCoeff(&path.end));
    if (room[path.end] > 0) return path;
    prices[path.end] = kInfinity;
    for (Index i = 0; i < cost.rows(); ++i) {
      if (i == start || path.left[i] >= 0 || flow(i, path.end) == 0) continue;
      path.left[i] = path.end;
      for (Index j = 0; j < cost.cols(); ++j) {
        if (prices[j] == kInfinity || prices[j] <= cost(i, j)) continue;
        prices[j] = cost(i, j);
        path.sender[j] = i;
      }
    }
  }
}

}  // namespace

Transport bottleneck_transport(const Matrix& cost, Vector from, Vector to) {
  // Masses that differ by rounding alone count as equal.
  const double negligible = 1e-12 * from.sum();
  Matrix flow = Matrix::Zero(cost.rows(), cost.cols());
  Transport found{0, std::vector<Index>(cost.rows())};
  for (Index start = 0; start < cost.rows(); ++start) {
    while (from[start] > negligible && to.maxCoeff() > 0) {
      check_interrupt();
      const auto [sender, left, end, dearest] =
          find_path(cost, flow, to, start);
      found.distance = std::max(found.distance, dearest);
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
