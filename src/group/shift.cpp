// Cyclic shifts of a signal: alignment is a cross-correlation.
#include <algorithm>
#include <cmath>

#include "group/catalogue.h"

namespace foldmix {
namespace {

// Element g puts coordinate sources(i, g) in place i.
Matrix shifted_weights(const Eigen::MatrixXi& sources, const Vector& linear) {
  Matrix weights(sources.rows(), sources.cols());
  for (Index g = 0; g < sources.cols(); ++g) {
    for (Index i = 0; i < sources.rows(); ++i)
      weights(sources(i, g), g) = linear[i];
  }
  return weights;
}

// Each image's term is a circular correlation, and so is the expected image.
class ShiftSum final : public ElementSum {
 public:
  ShiftSum(const Eigen::MatrixXi& sources, const Vector& linear)
      : ElementSum(shifted_weights(sources, linear)), sources_(sources) {}

  void expect(const double* z, double* images) override {
    Block sources(sources_.cols());
    for (Index i = 0; i < sources_.rows(); ++i) {
      for (Index g = 0; g < sources_.cols(); ++g)
        std::copy_n(z + sources_(i, g) * kBlockRows, kBlockRows,
                    sources.column(g));
      kernels().dot(chances().column(0), sources.column(0), sources.columns(),
                    images + i * kBlockRows);
    }
  }

  Vector total() const override {
    const Matrix sums = element_sums();
    Vector moved = Vector::Zero(sums.rows());
    for (Index g = 0; g < sums.cols(); ++g) {
      for (Index i = 0; i < sums.rows(); ++i)
        moved[i] += sums(sources_(i, g), g);
    }
    return moved;
  }

 private:
  const Eigen::MatrixXi& sources_;
};

class ShiftGroup final : public Group {
 public:
  ShiftGroup(Index dim, bool with_reversal)
      : dim_(dim),
        order_(with_reversal && dim > 2 ? 2 * dim : dim),
        sources_(dim, order_) {
    for (Index g = 0; g < order_; ++g) {
      for (Index i = 0; i < dim; ++i)
        sources_(i, g) = static_cast<int>(source(g, i));
    }
  }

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

  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    return std::make_unique<ShiftSum>(sources_, linear);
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
  Eigen::MatrixXi sources_;
};

}  // namespace

GroupPtr shift_group(Index dim, bool with_reversal) {
  return std::make_shared<ShiftGroup>(dim, with_reversal);
}

}  // namespace foldmix
