// This file implements the groups for unordered tuples of vectors, each of
// which may also have lost a rotation of its own. Alignment is a linear
// assignment problem.
#include <cmath>
#include <numeric>

#include "core/assignment.h"
#include "core/linalg.h"
#include "group/catalogue.h"
#include "group/copies.h"

namespace foldmix {
namespace {

class WreathGroup final : public CopyGroup {
 public:
  // With `descending`, a representative has each copy turned to its largest
  // image and the largest copy first; otherwise the least is first.
  WreathGroup(Index copies, GroupPtr each, bool descending)
      : CopyGroup(copies, each->elements()),
        each_(std::move(each)),
        descending_(descending) {}

  const Group* acting_on_each_copy() const override { return each_.get(); }

  void fold(MatrixRef points) const override {
    for (Index i = 0; i < copies_; ++i)
      each_->fold(points.middleRows(i * width_, width_));
    // Turning leaves rounding errors, which must not break a tie.
    const Vector x = points.col(0) * (descending_ ? -1 : 1);
    const double tolerance =
        each_->log_order() > 0 ? 1e-13 * x.cwiseAbs().sum() : 0;
    const auto before = [&](Index a, Index b) {
      for (Index i = 0; i < width_; ++i) {
        const double lead = x[b * width_ + i] - x[a * width_ + i];
        if (std::abs(lead) > tolerance) return lead > 0;
      }
      return false;
    };
    std::vector<Index> source(copies_);
    std::iota(source.begin(), source.end(), 0);
    for (Index i = 1; i < copies_; ++i) {
      for (Index j = i; j > 0 && before(source[j], source[j - 1]); --j)
        std::swap(source[j], source[j - 1]);
    }
    rearrange(points, source);
  }

  void align(MatrixRef points, const VectorView& target) const override {
    const Matrix from = centred(points.data());
    const Matrix to = centred(target.data());
    Matrix cost = Matrix::Constant(copies_, copies_, kInfinity);
    for (const Matrix& turn : turns_)
      cost = cost.cwiseMin(-cross(product(turn, from), to));
    rearrange(points, cheapest_assignment(cost).owners);
    for (Index i = 0; i < copies_ && each_->log_order() > 0; ++i) {
      each_->align(points.middleRows(i * width_, width_),
                   target.segment(i * width_, width_));
    }
  }

  Series molien(int degree) const override {
    return multiset_series(each_->molien(degree), copies_);
  }

 private:
  // A common shift does not change the assignment but would swamp its costs.
  Matrix centred(const double* values) const {
    const Eigen::Map<const Matrix> blocks(values, width_, copies_);
    if (each_->log_order() > 0) return blocks;
    return blocks.colwise() - Vector(blocks.col(0));
  }

  void rearrange(MatrixRef points, const std::vector<Index>& source) const {
    const Matrix before = points;
    for (Index i = 0; i < copies_; ++i) {
      points.middleRows(i * width_, width_) =
          before.middleRows(source[i] * width_, width_);
    }
  }

  GroupPtr each_;
  bool descending_;
};

}  // namespace

GroupPtr multisymmetric_group(Index copies, Index width) {
  return std::make_shared<WreathGroup>(
      copies,
      product_group(std::vector<GroupPtr>(width, permutation_group(1, false))),
      false);
}

GroupPtr wreath_group(Index phases, Index copies) {
  std::vector<Matrix> turns;
  for (Index i = 0; i < phases; ++i)
    turns.emplace_back(plane_rotation(real(i) / real(phases)));
  return std::make_shared<WreathGroup>(
      copies, listed_group(std::move(turns), Vector::Unit(2, 0)), true);
}

}  // namespace foldmix
