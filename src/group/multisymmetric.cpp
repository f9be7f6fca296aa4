// Unordered tuples of vectors: alignment is an assignment problem.
#include <algorithm>
#include <numeric>

#include "core/assignment.h"
#include "core/linalg.h"
#include "group/catalogue.h"

namespace foldmix {
namespace {

class MultisymmetricGroup final : public Group {
 public:
  MultisymmetricGroup(Index copies, Index width)
      : copies_(copies),
        width_(width),
        order_(permutation_group(copies, false)) {}

  Index dim() const override { return copies_ * width_; }
  double log_order() const override { return order_->log_order(); }

  std::vector<Matrix> generators() const override {
    std::vector<Matrix> found;
    for (const Matrix& permutation : order_->generators()) {
      Matrix& element = found.emplace_back(dim(), dim());
      for (Index i = 0; i < dim(); ++i) {
        for (Index j = 0; j < dim(); ++j) {
          element(i, j) = i % width_ == j % width_
                              ? permutation(i / width_, j / width_)
                              : 0;
        }
      }
    }
    return found;
  }

  void fold(MatrixRef points) const override {
    const double* x = points.data();
    std::vector<Index> source(copies_);
    std::iota(source.begin(), source.end(), 0);
    std::stable_sort(source.begin(), source.end(), [&](Index a, Index b) {
      return std::lexicographical_compare(x + a * width_, x + (a + 1) * width_,
                                          x + b * width_, x + (b + 1) * width_);
    });
    rearrange(points, source);
  }

  void align(MatrixRef points, const VectorView& target) const override {
    rearrange(points, cheapest_assignment(-cross(centred(points.data()),
                                                 centred(target.data()))));
  }

  Series molien(int degree) const override {
    return multiset_series(free_series(std::vector<Index>(width_, 1), degree),
                           copies_);
  }

 private:
  // A common shift does not change the assignment but would swamp its costs.
  Matrix centred(const double* values) const {
    const Eigen::Map<const Matrix> blocks(values, width_, copies_);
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
  GroupPtr order_;
};

}  // namespace

GroupPtr multisymmetric_group(Index copies, Index width) {
  return std::make_shared<MultisymmetricGroup>(copies, width);
}

}  // namespace foldmix
