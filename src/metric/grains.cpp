// This file finds grains as connected components, by union-find.
#include "metric/grains.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace foldmix {
namespace {

Eigen::Vector4d quaternion_at(const Rows& rows, Index row) {
  return {rows.values[0][row], rows.values[1][row], rows.values[2][row],
          rows.values[3][row]};
}

// Returns the inverse of the unit quaternion a, times b.
Eigen::Vector4d between(const Eigen::Vector4d& a, const Eigen::Vector4d& b) {
  return {a.dot(b), a[0] * b[1] - a[1] * b[0] - a[2] * b[3] + a[3] * b[2],
          a[0] * b[2] + a[1] * b[3] - a[2] * b[0] - a[3] * b[1],
          a[0] * b[3] - a[1] * b[2] + a[2] * b[1] - a[3] * b[0]};
}

bool is_near(const Eigen::Vector4d& turn, const Matrix& rotations,
             double cosine) {
  for (Index j = 0; j < rotations.cols(); ++j) {
    if (std::abs(turn.dot(rotations.col(j).head<4>())) > cosine) return true;
  }
  return false;
}

}  // namespace

std::vector<Index> find_grains(const Rows& quaternions,
                               const Eigen::ArrayXi& phases,
                               const std::vector<Matrix>& rotations,
                               const Eigen::ArrayXXi& ahead, double cosine) {
  // Each point leads, by way of its parents, to the first of its grain.
  std::vector<Index> parents(quaternions.size);
  std::iota(parents.begin(), parents.end(), 0);
  const auto first_of = [&](Index row) {
    while (parents[row] != row) row = parents[row] = parents[parents[row]];
    return row;
  };
  for (Index a = 0; a < ahead.rows(); ++a) {
    for (Index j = 0; j < ahead.cols(); ++j) {
      const Index b = ahead(a, j);
      if (b < 0 || phases[a] < 0 || phases[a] != phases[b]) continue;
      const Index first = first_of(a);
      const Index second = first_of(b);
      if (first == second) continue;
      const Eigen::Vector4d turn =
          between(quaternion_at(quaternions, a), quaternion_at(quaternions, b));
      if (is_near(turn, rotations[phases[a]], cosine))
        parents[std::max(first, second)] = std::min(first, second);
    }
  }
  std::vector<Index> grains(quaternions.size, -1);
  Index count = 0;
  for (Index row = 0; row < quaternions.size; ++row) {
    if (phases[row] < 0 || !quaternion_at(quaternions, row).allFinite())
      continue;
    const Index lowest = first_of(row);
    grains[row] = lowest == row ? count++ : grains[lowest];
  }
  return grains;
}

}  // namespace foldmix
