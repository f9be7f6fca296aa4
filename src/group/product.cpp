// This file implements direct products, which act factor by factor. The group
// of sign flips and the trivial group are products of one-dimensional factors.
#include <algorithm>

#include "group/catalogue.h"

namespace foldmix {
namespace {

// A ProductSum adds the log sums of the factors. A column that the group fixes,
// or of which it only flips the sign, has a closed form and needs no OrbitSum
// of its own.
class ProductSum final : public OrbitSum {
 public:
  ProductSum(const std::vector<Factor>& factors, const Vector& linear)
      : OrbitSum(linear.size()),
        signs_(linear.size()),
        variances_(Vector::Zero(linear.size())) {
    signs_.matrix().setOnes();
    for (const auto& [offset, group] : factors) {
      if (group->dim() > 1 || !group->finite()) {
        parts_.emplace_back(
            offset, group->orbit_sum(linear.segment(offset, group->dim())));
      } else {
        (group->log_order() > 0 ? flipped_ : fixed_)
            .push_back({linear[offset], static_cast<int>(offset), 0});
      }
    }
  }

  void evaluate(const double* z, double* log_sum) override {
    for (const Term& term : fixed_) {
      Eigen::Map<BlockColumn>(log_sum) +=
          term.coefficient *
          Eigen::Map<const BlockColumn>(z + term.left * kBlockRows);
    }
    if (!flipped_.empty())
      kernels().add_log_cosh(z, flipped_.data(), count_of(flipped_), log_sum,
                             signs_.column(0));
    for (auto& [offset, sum] : parts_)
      sum->evaluate(z + offset * kBlockRows, log_sum);
  }

  void expect(const double* z, double* images) override {
    for (Index j = 0; j < signs_.columns(); ++j) {
      kernels().multiply(z + j * kBlockRows, signs_.column(j),
                         images + j * kBlockRows, 1);
    }
    for (auto& [offset, sum] : parts_)
      sum->expect(z + offset * kBlockRows, images + offset * kBlockRows);
  }

  // The factors' images are independent, so the variance is block diagonal.
  void add_variance(const double* z, const double* shares) override {
    const Kernels& kernel = kernels();
    for (const Term& term : flipped_) {
      const double* column = z + term.left * kBlockRows;
      BlockColumn image;
      kernel.multiply(column, signs_.column(term.left), image.data(), 1);
      // Any lanes that the kernels do not have stay at zero.
      Eigen::Array<double, kMaxLanes, 2> squares = decltype(squares)::Zero();
      kernel.add_products(column, column, shares, 1, &squares(0, 0));
      kernel.add_products(image.data(), image.data(), shares, 1,
                          &squares(0, 1));
      variances_[term.left] += (squares.col(0) - squares.col(1)).sum();
    }
    for (auto& [offset, sum] : parts_)
      sum->add_variance(z + offset * kBlockRows, shares);
  }
  Matrix variance() const override {
    Matrix found = variances_.asDiagonal();
    for (const auto& [offset, sum] : parts_) {
      const Matrix own = sum->variance();
      found.block(offset, offset, own.rows(), own.cols()) = own;
    }
    return found;
  }

 private:
  Block signs_;
  Vector variances_;
  std::vector<Term> fixed_, flipped_;
  std::vector<std::pair<Index, std::unique_ptr<OrbitSum>>> parts_;
};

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

  bool finite() const override {
    return std::all_of(parts_.begin(), parts_.end(),
                       [](const GroupPtr& part) { return part->finite(); });
  }

  bool folding_aligns() const override {
    return std::all_of(parts_.begin(), parts_.end(), [](const GroupPtr& part) {
      return part->folding_aligns();
    });
  }

  std::vector<Matrix> generators() const override {
    return of_factors(&Group::generators);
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

  void align_each(Matrix& folded, const Vector& target) const override {
    if (log_order() > 0 || !finite()) Group::align_each(folded, target);
  }

  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    return std::make_unique<ProductSum>(factors_, linear);
  }

  double sum_cost() const override {
    double cost = 0;
    for (const auto& [offset, group] : factors_) {
      cost +=
          group->log_order() > 0 || !group->finite() ? group->sum_cost() : 2;
    }
    return cost;
  }

  Series molien(int degree) const override {
    Series series = free_series({}, degree);
    for (const GroupPtr& part : parts_) {
      series = series_product(series, part->molien(degree));
    }
    return series;
  }

 private:
  std::vector<Matrix> list_reflections() const override {
    return of_factors(&Group::mirror_elements);
  }

  // Calls the method `list` on each factor, and embeds the matrices that it
  // gives as elements of the product.
  template <typename List>
  std::vector<Matrix> of_factors(List list) const {
    std::vector<Matrix> found;
    for (const auto& [offset, group] : factors_) {
      for (const Matrix& own : (group->*list)())
        found.emplace_back(Matrix::Identity(dim_, dim_))
            .block(offset, offset, own.rows(), own.cols()) = own;
    }
    return found;
  }

  std::vector<GroupPtr> parts_;
  std::vector<Factor> factors_;
  Index dim_ = 0;
};

}  // namespace

GroupPtr product_group(std::vector<GroupPtr> parts) {
  return std::make_shared<ProductGroup>(std::move(parts));
}

}  // namespace foldmix
