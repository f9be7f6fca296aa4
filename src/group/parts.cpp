// This file splits a direct product into parts, and lists a part's elements.
#include "group/parts.h"

#include <cmath>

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

std::vector<GroupPart> split(const Group& group,
                             const std::function<bool(Index)>& splits_at) {
  std::vector<GroupPart> parts;
  for (const auto& [offset, factor] : group.factors()) {
    if (offset == 0 || splits_at(offset)) parts.push_back({offset, 0, 1, {}});
    GroupPart& part = parts.back();
    part.factors.push_back({part.dim, factor});
    part.dim += factor->dim();
    part.order *= std::round(std::exp(factor->log_order()));
  }
  return parts;
}

std::vector<Matrix> GroupPart::elements() const {
  require(
      order <= real(listing_limit(dim)),
      "This needs a list of the elements of `group`, and there are too many "
      "(the limit is 50,000, fewer above 20 dimensions). Only plain rows "
      "and a Gaussian covariance that commutes with the group need none.");
  std::vector<Matrix> all{Matrix::Identity(dim, dim)};
  for (const auto& [at, factor] : factors) {
    // The density of a length does not depend on the sign, so that needs no
    // sum.
    if (factor->latent_dim() > 0) continue;
    const Index before = count_of(all);
    const std::vector<Matrix>& own = factor->elements();
    for (Index g = 1; g < count_of(own); ++g) {
      for (Index h = 0; h < before; ++h) {
        all.push_back(all[h]);
        all.back().block(at, at, factor->dim(), factor->dim()) = own[g];
      }
    }
  }
  return all;
}

}  // namespace foldmix
