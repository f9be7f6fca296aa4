// The orbit sum of any group that can be listed: one term an element.
#include "core/block.h"
#include "group/group.h"

namespace foldmix {
namespace {

class ListedSum final : public OrbitSum {
 public:
  ListedSum(const Group& group, const Vector& linear)
      : elements_(group.elements()),
        images_(orbit(group, linear)),
        shared_(group.dim()),
        chances_(count_of(elements_)),
        sums_(shared_, chances_, false) {}

  void evaluate(const double* z, double* log_sum) override {
    kernels().combine(z, images_.rows(), images_.data(), nullptr, false,
                      chances_.column(0), chances_.columns());
    kernels().softmax(chances_.column(0), chances_.columns(), log_sum);
  }

  void add(const double* z, const double* shares) override {
    kernels().multiply(z, shares, shared_.column(0), shared_.columns());
    sums_.add(shared_, chances_);
  }

  // Rows that image g of `linear` explains are moved back by g'.
  Vector total() const override {
    const Matrix sums = sums_.total();
    Vector moved = Vector::Zero(sums.rows());
    for (Index g = 0; g < sums.cols(); ++g) {
      moved.noalias() += elements_[g].transpose() * sums.col(g);
    }
    return moved;
  }

 private:
  const std::vector<Matrix>& elements_;
  Matrix images_;
  Block shared_, chances_;
  CrossSums sums_;
};

}  // namespace

std::unique_ptr<OrbitSum> Group::orbit_sum(const Vector& linear) const {
  return std::make_unique<ListedSum>(*this, linear);
}

}  // namespace foldmix
