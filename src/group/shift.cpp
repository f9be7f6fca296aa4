// Cyclic shifts of a signal: alignment is a cross-correlation.
#include <cmath>

#include "group/catalogue.h"

namespace foldmix {
namespace {

class ShiftGroup final : public Group {
 public:
  ShiftGroup(Index dim, bool with_reversal)
      : dim_(dim), order_(with_reversal && dim > 2 ? 2 * dim : dim) {}

  Index dim() const override { return dim_; }
  double log_order() const override { return std::log(real(order_)); }

  std::vector<Matrix> generators() const override {
    std::vector<Matrix> found{matrix(1 % dim_)};
    if (order_ > dim_) found.push_back(matrix(dim_));
    return found;
  }

  // The representative is the largest image in dictionary order.
  void fold(MatrixRef points) const override {
    Index best = 0;
    for (Index g = 1; g < order_; ++g) {
      for (Index i = 0; i < dim_; ++i) {
        const double lead =
            points(source(g, i), 0) - points(source(best, i), 0);
        if (lead > 0) best = g;
        if (lead != 0) break;
      }
    }
    apply(best, points);
  }

  void align(MatrixRef points, const VectorView& target) const override {
    // Levels do not change the best lag but would swamp the correlations.
    const Vector signal = points.col(0).array() - points(0, 0);
    const Vector pattern = target.array() - target.mean();
    Vector doubled(2 * dim_);
    Vector overlap(order_);
    doubled << signal, signal;
    for (Index g = 0; g < order_; ++g) {
      if (g == dim_) doubled.reverseInPlace();
      overlap[g] = doubled.segment(g % dim_, dim_).dot(pattern);
    }
    Index best = 0;
    overlap.maxCoeff(&best);
    apply(best, points);
  }

  // Molien's formula, where det(I - t g) is a product over the cycles of g.
  Series molien(int degree) const override {
    Series sum(degree + 1, 0);
    for (Index g = 0; g < order_; ++g) {
      std::vector<Index> cycles;
      std::vector<bool> seen(dim_, false);
      for (Index start = 0; start < dim_; ++start) {
        Index length = 0;
        for (Index i = start; !seen[i]; i = source(g, i), ++length)
          seen[i] = true;
        if (length > 0) cycles.push_back(length);
      }
      add_series(sum, free_series(cycles, degree));
    }
    return divide_series(sum, order_);
  }

 protected:
  std::vector<Matrix> list_elements() const override {
    std::vector<Matrix> all;
    for (Index g = 0; g < order_; ++g) all.push_back(matrix(g));
    return all;
  }

 private:
  // Element g puts coordinate source(g, i) in place i.
  Index source(Index g, Index i) const {
    const Index shifted = (g + i) % dim_;
    return g < dim_ ? shifted : dim_ - 1 - shifted;
  }

  void apply(Index g, MatrixRef points) const {
    const Matrix before = points;
    for (Index i = 0; i < dim_; ++i) points.row(i) = before.row(source(g, i));
  }

  Matrix matrix(Index g) const {
    Matrix element = Matrix::Zero(dim_, dim_);
    for (Index i = 0; i < dim_; ++i) element(i, source(g, i)) = 1;
    return element;
  }

  Index dim_, order_;
};

}  // namespace

GroupPtr shift_group(Index dim, bool with_reversal) {
  return std::make_shared<ShiftGroup>(dim, with_reversal);
}

}  // namespace foldmix
