#include "core/order.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace foldmix {

std::vector<Index> increasing_order(const Vector& values, Index most) {
  const Vector keys = values.unaryExpr(
      [](double v) { return std::fmin(v, kInfinity); });  // NaN goes last
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const auto end = order.begin() + std::min(most, values.size());
  std::partial_sort(order.begin(), end, order.end(), [&](Index a, Index b) {
    return std::pair{keys[a], a} < std::pair{keys[b], b};
  });
  order.erase(end, order.end());
  return order;
}

std::vector<Index> where(const Eigen::Array<bool, Eigen::Dynamic, 1>& flags) {
  std::vector<Index> found;
  for (Index i = 0; i < flags.size(); ++i) {
    if (flags[i]) found.push_back(i);
  }
  return found;
}

double quantile(Vector values, double probability) {
  const double position = probability * real(values.size() - 1);
  double* const below = values.data() + static_cast<Index>(position);
  double* const end = values.data() + values.size();
  std::nth_element(values.data(), below, end);
  const double excess = position - std::floor(position);
  if (excess == 0) return *below;
  return (1 - excess) * *below + excess * *std::min_element(below + 1, end);
}

Vector column_quantiles(const Matrix& table, double probability) {
  Vector found(table.cols());
  for (Index j = 0; j < table.cols(); ++j)
    found[j] = quantile(table.col(j), probability);
  return found;
}

}  // namespace foldmix
