// The orbit sum of any group that can be listed: one term an element.
#include <cmath>

#include "group/group.h"

namespace foldmix {
namespace {

// Whether a typical row, whose length is about one, leaves most images
// negligible.
bool is_narrow(const Matrix& images) {
  const Vector overlaps = images.transpose() * images.col(0).normalized();
  return 10 * (overlaps.array() > overlaps[0] - kNegligibleLog).count() <
         overlaps.size();
}

class ListedSum final : public ElementSum {
 public:
  ListedSum(const Group& group, const Vector& linear)
      : ElementSum(orbit(group, linear)),
        elements_(group.elements()),
        row_(group.dim()) {}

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
      kernels().combine(chances().column(0), entries_.rows(),
                        entries_.col(j * dim).data(), nullptr, false,
                        row_.column(0), dim);
      kernels().dot(row_.column(0), z, dim, images + j * kBlockRows);
    }
  }

  Vector total() const override {
    const Matrix sums = element_sums();
    Vector moved = Vector::Zero(sums.rows());
    for (Index g = 0; g < sums.cols(); ++g) {
      moved.noalias() += elements_[g].transpose().lazyProduct(sums.col(g));
    }
    return moved;
  }

 private:
  const std::vector<Matrix>& elements_;
  Matrix entries_;  // one element a row, from when it is first needed
  Block row_;
};

}  // namespace

ElementSum::ElementSum(Matrix weights)
    : OrbitSum(weights.rows()),
      weights_(std::move(weights)),
      narrow_(is_narrow(weights_)),
      shared_(weights_.rows()),
      chances_(weights_.cols()),
      products_(shared_, chances_, false) {}

void ElementSum::evaluate(const double* z, double* log_sum) {
  kernels().combine(z, weights_.rows(), weights_.data(), nullptr, false,
                    chances_.column(0), chances_.columns());
  kernels().softmax(chances_.column(0), chances_.columns(), narrow_, log_sum);
}

void ElementSum::add(const double* z, const double* shares) {
  kernels().multiply(z, shares, shared_.column(0), shared_.columns());
  products_.add(shared_, chances_);
}

void OrbitSum::add(const double* z, const double* shares) {
  double* const images = images_.column(0);
  expect(z, images);
  kernels().multiply(images, shares, images, images_.columns());
  sums_.add(images_);
}

std::unique_ptr<OrbitSum> Group::orbit_sum(const Vector& linear) const {
  return std::make_unique<ListedSum>(*this, linear);
}

double Group::sum_cost() const {
  return std::exp(log_order()) * (2 * real(dim()) + kExpCost);
}

}  // namespace foldmix
