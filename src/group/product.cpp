// Direct products, which act factor by factor. Sign flips and the trivial group
// are products of one-dimensional factors.
#include <algorithm>

#include "group/catalogue.h"

namespace foldmix {
namespace {

class ProductGroup final : public Group {
 public:
  explicit ProductGroup(std::vector<GroupPtr> parts)
      : parts_(std::move(parts)) {
    for (const GroupPtr& part : parts_) {
      for (const Factor& factor : part->factors()) {
        factors_.push_back({dim_ + factor.offset, factor.group});
      }
      dim_ += part->dim();
    }
  }

  Index dim() const override { return dim_; }
  std::vector<Factor> factors() const override { return factors_; }

  double log_order() const override {
    double sum = 0;
    for (const GroupPtr& part : parts_) sum += part->log_order();
    return sum;
  }

  bool folding_aligns() const override {
    return std::all_of(parts_.begin(), parts_.end(), [](const GroupPtr& part) {
      return part->folding_aligns();
    });
  }

  std::vector<Matrix> generators() const override {
    std::vector<Matrix> found;
    for (const auto& [offset, group] : factors_) {
      for (const Matrix& generator : group->generators()) {
        found.emplace_back(Matrix::Identity(dim_, dim_));
        found.back().block(offset, offset, group->dim(), group->dim()) =
            generator;
      }
    }
    return found;
  }

  void fold(MatrixRef points) const override {
    for (const auto& [offset, group] : factors_) {
      group->fold(points.middleRows(offset, group->dim()));
    }
  }

  void align(MatrixRef points, const VectorView& target) const override {
    for (const auto& [offset, group] : factors_) {
      group->align(points.middleRows(offset, group->dim()),
                   target.segment(offset, group->dim()));
    }
  }

  Series molien(int degree) const override {
    Series series = free_series({}, degree);
    for (const GroupPtr& part : parts_) {
      series = series_product(series, part->molien(degree));
    }
    return series;
  }

 private:
  std::vector<GroupPtr> parts_;
  std::vector<Factor> factors_;
  Index dim_ = 0;
};

}  // namespace

GroupPtr product_group(std::vector<GroupPtr> parts) {
  return std::make_shared<ProductGroup>(std::move(parts));
}

}  // namespace foldmix
