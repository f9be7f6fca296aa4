// This file computes the orbit sum of a group that has been extended by one
// reflection, from two sums over the original group.
#include <optional>

#include "group/group.h"

namespace foldmix {
namespace {

class MirroredSum final : public OrbitSum {
 public:
  MirroredSum(const SumMaker& make, const Vector& linear,
              std::vector<Term> mirror, double constant)
      : OrbitSum(0),
        mirror_(std::move(mirror)),
        sums_{make(linear), make(reflected(mirror_, linear))},
        constant_(constant),
        chances_(2),
        other_(linear.size()),
        gap_(linear.size()) {}

  void evaluate(const double* z, double* log_sum) override {
    chances_.matrix().setConstant(constant_);
    for (const Index side : {0, 1})
      sums_[side]->evaluate(z, chances_.column(side));
    kernels().softmax(chances_.column(0), 2, false, log_sum);
  }

  void expect(const double* z, double* images) override {
    find_gap(z, images);
    Eigen::Map<Matrix>(images, kBlockRows, gap_.columns()) +=
        chances_.matrix().col(1).asDiagonal() * gap_.matrix();
  }

  void add(const double* z, const double* shares) override {
    for (const Index side : {0, 1})
      sums_[side]->add(z, shares_of(side, shares).data());
  }
  Vector total() const override {
    return sums_[0]->total() + reflected(mirror_, sums_[1]->total());
  }

  void add_variance(const double* z, const double* shares) override {
    for (const Index side : {0, 1})
      sums_[side]->add_variance(z, shares_of(side, shares).data());
    if (!between_) between_.emplace(gap_.columns());
    Block first(gap_.columns());
    find_gap(z, first.column(0));
    between_->add(gap_, shares_of(0, shares_of(1, shares).data()).data());
  }
  Matrix variance() const override {
    const Matrix within =
        sums_[0]->variance() +
        reflected(mirror_,
                  reflected(mirror_, sums_[1]->variance()).transpose());
    return between_ ? within + between_->total() : within;
  }

 private:
  // Writes the expected image without the reflection to `first`, and sets
  // `gap_` to the expected image with it minus that.
  void find_gap(const double* z, double* first) {
    sums_[0]->expect(z, first);
    sums_[1]->expect(z, other_.column(0));
    for (Index i = 0; i < gap_.columns(); ++i)
      gap_.array(i) = mirror_[i].coefficient * other_.array(mirror_[i].left) -
                      Eigen::Map<BlockColumn>(first + i * kBlockRows);
  }

  BlockColumn shares_of(Index side, const double* shares) const {
    return chances_.array(side) * Eigen::Map<const BlockColumn>(shares);
  }

  std::vector<Term> mirror_;
  std::array<std::unique_ptr<OrbitSum>, 2> sums_;
  double constant_;
  Block chances_, other_, gap_;
  std::optional<WeightedSquares> between_;
};

}  // namespace

Matrix reflected(const std::vector<Term>& mirror, const Matrix& columns) {
  Matrix result(columns.rows(), columns.cols());
  for (Index i = 0; i < columns.rows(); ++i)
    result.row(i) = mirror[i].coefficient * columns.row(mirror[i].left);
  return result;
}

std::unique_ptr<OrbitSum> with_mirror(const SumMaker& make,
                                      const Vector& linear,
                                      std::vector<Term> mirror,
                                      double constant) {
  return std::make_unique<MirroredSum>(make, linear, std::move(mirror),
                                       constant);
}

}  // namespace foldmix
