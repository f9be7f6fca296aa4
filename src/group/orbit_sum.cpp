// This file has the default orbit sum, which takes one term for each listed
// element, and the numerical variance of DifferencedSum.
#include <cmath>

#include "group/group.h"

namespace foldmix {
namespace {

// Returns whether most of the `images` of `linear` give negligible terms for a
// typical row, whose length is about one.
bool is_narrow(const Matrix& images) {
  const Vector overlaps = images.transpose() * images.col(0).normalized();
  return 10 * (overlaps.array() > overlaps[0] - kNegligibleLog).count() <
         overlaps.size();
}

class ListedSum final : public DifferencedSum {
 public:
  // Column g of the weights is what element g makes of `linear`.
  ListedSum(const Group& group, const Vector& linear)
      : DifferencedSum(group, linear),
        elements_(group.elements()),
        weights_(orbit(group, linear)),
        narrow_(is_narrow(weights_)),
        row_(group.dim()),
        chances_(weights_.cols()),
        products_(row_, chances_, false) {}

  void evaluate(const double* z, double* log_sum) override {
    kernels().combine(z, weights_.rows(), weights_.data(), nullptr, false,
                      chances_.column(0), chances_.columns());
    kernels().softmax(chances_.column(0), chances_.columns(), narrow_, log_sum);
  }

  void add(const double* z, const double* shares) override {
    kernels().multiply(z, shares, row_.column(0), row_.columns());
    products_.add(row_, chances_);
  }

  // Rows that image g of `linear` explains are moved back by g'.
  void expect(const double* z, double* images) override {
    const Index dim = row_.columns();
    if (entries_.size() == 0) {
      entries_.resize(count_of(elements_), dim * dim);
      for (Index g = 0; g < entries_.rows(); ++g) {
        entries_.row(g) =
            Eigen::Map<const Vector>(elements_[g].data(), dim * dim);
      }
    }
    for (Index j = 0; j < dim; ++j) {
      kernels().combine(chances_.column(0), entries_.rows(),
                        entries_.col(j * dim).data(), nullptr, false,
                        row_.column(0), dim);
      kernels().dot(row_.column(0), z, dim, images + j * kBlockRows);
    }
  }

  Vector total() const override {
    const Matrix sums = products_.total();
    Vector moved = Vector::Zero(sums.rows());
    for (Index g = 0; g < sums.cols(); ++g) {
      moved.noalias() += elements_[g].transpose().lazyProduct(sums.col(g));
    }
    return moved;
  }

 private:
  const std::vector<Matrix>& elements_;
  Matrix entries_;  // one element a row, from when it is first needed
  Matrix weights_;
  bool narrow_;
  Block row_, chances_;
  CrossSums products_;
};

}  // namespace

void OrbitSum::add(const double* z, const double* shares) {
  double* const images = images_.column(0);
  expect(z, images);
  sums_.add_products(images, nullptr, shares);
}

// `linear` is proportional to a mean over a variance, so this step is
// proportional to one over the standard deviation.
DifferencedSum::DifferencedSum(const Group& group, const Vector& linear)
    : OrbitSum(group.dim()),
      group_(group),
      centre_(linear),
      step_(1e-5 * std::sqrt(1 + linear.norm())) {}

void DifferencedSum::add_variance(const double* z, const double* shares) {
  if (nudged_.empty()) nudged_.push_back(group_.orbit_sum(centre_));
  for (Index i = count_of(nudged_) - 1; i < group_.dim(); ++i)
    nudged_.push_back(
        group_.orbit_sum(centre_ + step_ * Vector::Unit(group_.dim(), i)));
  BlockColumn unused = BlockColumn::Zero();
  for (auto& sum : nudged_) {
    sum->evaluate(z, unused.data());
    sum->add(z, shares);
  }
}

Matrix DifferencedSum::variance() const {
  Matrix found = Matrix::Zero(group_.dim(), group_.dim());
  for (Index i = 1; i < count_of(nudged_); ++i)
    found.col(i - 1) = (nudged_[i]->total() - nudged_[0]->total()) / step_;
  return found;
}

std::unique_ptr<OrbitSum> Group::orbit_sum(const Vector& linear) const {
  return std::make_unique<ListedSum>(*this, linear);
}

double Group::sum_cost() const {
  return std::exp(log_order()) * (2 * real(dim()) + kExpCost);
}

}  // namespace foldmix
