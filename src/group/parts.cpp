#include "group/parts.h"

#include <cmath>

#include "core/linalg.h"
#include "group/closure.h"

namespace foldmix {

bool couples(const Matrix& matrix, Index boundary) {
  if (matrix.size() == 0) return false;
  const Vector units = matrix.diagonal().cwiseAbs().cwiseSqrt();
  const Index rest = matrix.rows() - boundary;
  const Matrix sizes = matrix.cwiseAbs() + matrix.cwiseAbs().transpose();
  const Matrix rounding =
      1e-11 * units.tail(rest) * units.head(boundary).transpose();
  return (sizes.bottomLeftCorner(rest, boundary).array() > rounding.array())
      .any();
}

std::vector<Factor> factors_within(const Group& group, Index begin, Index end) {
  std::vector<Factor> within;
  for (const auto& [offset, factor] : group.factors()) {
    if (offset >= begin && offset < end)
      within.push_back({offset - begin, factor});
  }
  return within;
}

double order_of(const std::vector<Factor>& factors) {
  double sum = 0;
  for (const Factor& factor : factors) sum += factor.group->log_order();
  return std::round(std::exp(sum));
}

std::vector<Matrix> elements_of(const std::vector<Factor>& factors, Index dim) {
  require(
      order_of(factors) <= real(listing_limit(dim)),
      "This needs a list of the elements of `group`, and there are too many "
      "(the limit is 50,000, fewer above 20 dimensions). Only plain rows "
      "and a Gaussian covariance that commutes with the group need none.");
  std::vector<Matrix> all{Matrix::Identity(dim, dim)};
  for (const auto& [offset, factor] : factors) {
    const Index before = count_of(all);
    const std::vector<Matrix>& own = factor->elements();
    for (Index g = 1; g < count_of(own); ++g) {
      for (Index h = 0; h < before; ++h) {
        all.push_back(all[h]);
        all.back().block(offset, offset, factor->dim(), factor->dim()) = own[g];
      }
    }
  }
  return all;
}

}  // namespace foldmix
