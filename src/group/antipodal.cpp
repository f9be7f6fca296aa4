// This file implements the group for a vector that is known up to one overall
// sign.
#include <cmath>

#include "group/catalogue.h"

namespace foldmix {
namespace {

class AntipodalGroup final : public Group {
 public:
  explicit AntipodalGroup(Index dim) : dim_(dim) {}

  Index dim() const override { return dim_; }
  double log_order() const override { return std::log(2.0); }

  std::vector<Matrix> generators() const override {
    return {-Matrix::Identity(dim_, dim_)};
  }

  // The representative's first non-zero coordinate is positive.
  void fold(MatrixRef points) const override {
    Index first = 0;
    while (first + 1 < dim_ && points(first, 0) == 0) ++first;
    if (points(first, 0) < 0) points *= -1;
  }

  void align(MatrixRef points, const VectorView& target) const override {
    if (points.col(0).dot(target) < 0) points *= -1;
  }

  Series molien(int degree) const override {
    Series series = free_series(std::vector<Index>(dim_, 1), degree);
    for (int odd = 1; odd <= degree; odd += 2) series[odd] = 0;
    return series;
  }

 private:
  Index dim_;
};

}  // namespace

GroupPtr antipodal_group(Index dim) {
  return std::make_shared<AntipodalGroup>(dim);
}

}  // namespace foldmix
