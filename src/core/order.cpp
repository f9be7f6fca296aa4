// This file implements orderings and sample quantiles by partial sorting.
#include "core/order.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace foldmix {

std::vector<Index> increasing_order(const Vector& values, Index most) {
  std::vector<std::pair<double, Index>> keys(values.size());
  for (Index i = 0; i < values.size(); ++i)
    keys[i] = {std::fmin(values[i], kInfinity), i};  // NaN goes last
  std::vector<Index> order(std::min(most, values.size()));
  const auto end = keys.begin() + count_of(order);
  std::nth_element(keys.begin(), end, keys.end());
  std::sort(keys.begin(), end);
  for (Index i = 0; i < count_of(order); ++i) order[i] = keys[i].second;
  return order;
}

// A point's key interleaves the leading binary digits of its coordinates, after
// each has been squeezed between zero and one.
std::vector<Index> spatial_order(const Matrix& points) {
  constexpr int kDigits = 30;
  const Index dim = std::min<Index>(points.rows(), kDigits);
  Vector keys(points.cols());
  std::vector<std::uint64_t> cells(dim);
  for (Index i = 0; i < points.cols(); ++i) {
    for (Index j = 0; j < dim; ++j) {
      const double within =
          (1 + points(j, i) / (1 + std::abs(points(j, i)))) / 2;
      cells[j] = static_cast<std::uint64_t>(std::fmin(within, 1 - 1e-12) *
                                            (1U << kDigits));
    }
    std::uint64_t key = 0;
    for (Index digit = 1; digit * dim <= kDigits; ++digit) {
      for (const std::uint64_t cell : cells)
        key = 2 * key + (cell >> (kDigits - digit) & 1U);
    }
    keys[i] = static_cast<double>(key);
  }
  return increasing_order(keys);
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
