// Unordered tuples of vectors, each of which may also have lost a turn of its
// own: alignment is an assignment problem.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/assignment.h"
#include "core/linalg.h"
#include "group/catalogue.h"
#include "group/subset_sum.h"

namespace foldmix {
namespace {

class WreathGroup final : public Group {
 public:
  // With `descending`, a representative has each copy turned to its largest
  // image and the largest copy first; otherwise the least is first.
  WreathGroup(Index copies, GroupPtr each, bool descending)
      : copies_(copies),
        width_(each->dim()),
        each_(std::move(each)),
        order_(permutation_group(copies, false)),
        descending_(descending) {}

  Index dim() const override { return copies_ * width_; }
  double log_order() const override {
    return order_->log_order() + real(copies_) * each_->log_order();
  }
  const Group* acting_on_each_copy() const override { return each_.get(); }

  std::vector<Matrix> generators() const override {
    return with_turns(order_->generators(), 1);
  }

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
    for (const Matrix& turn : each_->elements())
      cost = cost.cwiseMin(-cross(product(turn, from), to));
    rearrange(points, cheapest_assignment(cost).owners);
    for (Index i = 0; i < copies_ && each_->log_order() > 0; ++i) {
      each_->align(points.middleRows(i * width_, width_),
                   target.segment(i * width_, width_));
    }
  }

  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    return sum_cost() < Group::sum_cost()
               ? subset_sum(*this, each_->elements(), linear)
               : Group::orbit_sum(linear);
  }

  double sum_cost() const override {
    return std::min(subset_sum_cost(*this, each_->elements()),
                    Group::sum_cost());
  }

  Series molien(int degree) const override {
    return multiset_series(each_->molien(degree), copies_);
  }

 protected:
  // Turns of one copy, and exchanges of two with opposite turns.
  std::vector<Matrix> list_reflections() const override {
    std::vector<Matrix> found = with_turns({}, copies_);
    for (Index a = 0; a < dim(); a += width_) {
      for (Index b = 0; b < a; b += width_) {
        for (const Matrix& turn : each_->elements()) {
          Matrix& element = found.emplace_back(Matrix::Identity(dim(), dim()));
          element.block(a, a, width_, width_).setZero();
          element.block(b, b, width_, width_).setZero();
          element.block(a, b, width_, width_) = turn;
          element.block(b, a, width_, width_) = turn.transpose();
        }
      }
    }
    return found;
  }

 private:
  // The permutations as maps of rows, and one turn of each of the first
  // `turned` copies.
  std::vector<Matrix> with_turns(const std::vector<Matrix>& permutations,
                                 Index turned) const {
    std::vector<Matrix> found;
    found.reserve(permutations.size() + turned);
    for (const Matrix& permutation : permutations)
      found.push_back(kronecker(permutation, Matrix::Identity(width_, width_)));
    for (Index i = 0; i < turned && each_->log_order() > 0; ++i) {
      found.emplace_back(Matrix::Identity(dim(), dim()))
          .block(i * width_, i * width_, width_, width_) = each_->elements()[1];
    }
    return found;
  }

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

  Index copies_, width_;
  GroupPtr each_, order_;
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
