// This file implements the cyclic shifts of signals by whole samples. Alignment
// maximises a cross-correlation.
#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "group/catalogue.h"
#include "group/poses.h"
#include "group/signals.h"

namespace foldmix {
namespace {

class ShiftGroup final : public Group {
 public:
  ShiftGroup(Index samples, Index channels, bool with_reversal)
      : signals_(samples, channels, false),
        samples_(samples),
        dim_(samples * channels),
        order_(with_reversal && samples > 2 ? 2 * samples : samples) {}

  Index dim() const override { return dim_; }
  double log_order() const override { return std::log(real(order_)); }

  std::vector<Matrix> generators() const override {
    std::vector<Matrix> found{matrix(1 % samples_)};
    if (order_ > samples_) found.push_back(matrix(samples_));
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
    Vector doubled(2 * samples_);
    Vector overlap = Vector::Zero(order_);
    for (Index first = 0; first < dim_; first += samples_) {
      // Levels do not change the best lag but would swamp the correlations.
      const Vector signal =
          points.col(0).segment(first, samples_).array() - points(first, 0);
      Vector pattern = target.segment(first, samples_);
      pattern.array() -= pattern.mean();
      doubled << signal, signal;
      for (Index g = 0; g < order_; ++g) {
        if (g == samples_) doubled.reverseInPlace();
        overlap[g] += doubled.segment(g % samples_, samples_).dot(pattern);
      }
    }
    Index best = 0;
    overlap.maxCoeff(&best);
    apply(best, points);
  }

  // All the correlations are one product with the target's images.
  void align_each(Matrix& folded, const Vector& target) const override {
    if (folded.cols() < kTile) return Group::align_each(folded, target);
    Vector pattern = target;
    centre_channels(pattern);
    Matrix images(order_, dim_);
    for (Index i = 0; i < dim_; ++i) {
      for (Index g = 0; g < order_; ++g) images(g, source(g, i)) = pattern[i];
    }
    constexpr Index kBatch = 4 * kBlockRows;
    for (Index first = 0; first < folded.cols(); first += kBatch) {
      Matrix batch =
          folded.middleCols(first, std::min(kBatch, folded.cols() - first));
      centre_channels(batch);
      const Matrix overlaps = product(images, batch);
      for (Index j = 0; j < batch.cols(); ++j) {
        Index best = 0;
        overlaps.col(j).maxCoeff(&best);
        apply(best, folded.col(first + j));
      }
    }
  }

  std::unique_ptr<Poses> poses() const override {
    return shift_poses(signals_, order_ > samples_);
  }

  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    return signals_.orbit_sum(linear, order_ > samples_);
  }

  Mirror nearest_mirror(const Vector& point,
                        const Vector& probe) const override {
    Mirror best = signals_.nearest_repeat(point, probe);
    Matrix both(dim_, 2);
    both << point, probe;
    Index reversal = 0;
    for (Index g = samples_; g < order_; ++g) {
      Matrix moved = both;
      apply(g, moved);
      const Vector moves = (moved - both).colwise().norm();
      if (moves[0] >= best.distance || moves[1] < 1e-5) continue;
      best.distance = moves[0];
      reversal = g;
    }
    if (reversal > 0) best.element = matrix(reversal);
    return best;
  }

  // This is Molien's formula, in which det(I - t g) is a product over the
  // cycles of g.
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
    const Index shifted = (g + i) % samples_;
    return i - i % samples_ + (g < samples_ ? shifted : samples_ - 1 - shifted);
  }

  void centre_channels(MatrixRef points) const {
    for (Index first = 0; first < dim_; first += samples_) {
      auto channel = points.middleRows(first, samples_);
      channel.rowwise() -= channel.colwise().mean().eval();
    }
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

  Signals signals_;
  Index samples_, dim_, order_;
};

}  // namespace

GroupPtr shift_group(Index samples, Index channels, bool with_reversal) {
  return std::make_shared<ShiftGroup>(samples, channels, with_reversal);
}

}  // namespace foldmix
