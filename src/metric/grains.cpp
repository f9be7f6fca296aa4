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

// The inverse of a, times b.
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

// Disjoint sets, each named by its lowest member.
class Sets {
 public:
  explicit Sets(Index size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }
  Index find(Index member) {
    while (parents_[member] != member)
      member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  void join(Index a, Index b) { parents_[std::max(a, b)] = std::min(a, b); }

 private:
  std::vector<Index> parents_;
};

}  // namespace

std::optional<std::vector<Pair>> pairs_at(const Vector& keys,
                                          const Vector& offsets) {
  std::vector<Index> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  const auto lower = [&](Index a, Index b) { return keys[a] < keys[b]; };
  if (!std::is_sorted(order.begin(), order.end(), lower))
    std::sort(order.begin(), order.end(), lower);
  const auto equal = [&](Index a, Index b) { return keys[a] == keys[b]; };
  if (std::adjacent_find(order.begin(), order.end(), equal) != order.end())
    return std::nullopt;
  std::vector<Pair> pairs;
  pairs.reserve(keys.size() * offsets.size());
  for (Index i = 0; i < offsets.size(); ++i) {
    auto ahead = order.begin();
    for (const Index row : order) {
      const double wanted = keys[row] + offsets[i];
      while (ahead != order.end() && keys[*ahead] < wanted) ++ahead;
      if (ahead != order.end() && keys[*ahead] == wanted)
        pairs.push_back({row, *ahead});
    }
  }
  return pairs;
}

std::vector<Index> find_grains(const Rows& quaternions,
                               const std::vector<Index>& phases,
                               const std::vector<Matrix>& rotations,
                               const std::vector<Pair>& pairs, double cosine) {
  Sets sets(quaternions.size);
  for (const auto& [a, b] : pairs) {
    if (phases[a] < 0 || phases[a] != phases[b]) continue;
    const Index first = sets.find(a);
    const Index second = sets.find(b);
    if (first == second) continue;
    const Eigen::Vector4d turn =
        between(quaternion_at(quaternions, a), quaternion_at(quaternions, b));
    if (is_near(turn, rotations[phases[a]], cosine)) sets.join(first, second);
  }
  std::vector<Index> grains(quaternions.size, -1);
  Index count = 0;
  for (Index row = 0; row < quaternions.size; ++row) {
    if (phases[row] < 0 || !quaternion_at(quaternions, row).allFinite())
      continue;
    const Index lowest = sets.find(row);
    grains[row] = lowest == row ? count++ : grains[lowest];
  }
  return grains;
}

}  // namespace foldmix
