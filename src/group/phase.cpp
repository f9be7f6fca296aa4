// This file implements the shifts of a periodic signal by any amount. At an
// even length the highest harmonic, which alternates in sign, cannot be shifted
// continuously. Its sign is treated as lost separately, so that every
// whole-sample shift is in the group, and means have none of that harmonic.
#include <algorithm>
#include <cmath>
#include <complex>

#include "core/linalg.h"
#include "group/catalogue.h"
#include "group/poses.h"
#include "group/signals.h"

namespace foldmix {
namespace {

// A Peak holds a maximum of Re sum_l c_l exp(i l phi), and the angle at which
// it lies.
struct Peak {
  double value = -kInfinity, angle = 0;
};

// Finds a peak by Newton's method, from an `angle` within one `cell` of it.
// `series` holds the real parts of c and then the imaginary ones.
Peak climb_peak(const VectorView& series, double angle, double cell) {
  const Index count = series.size() / 2;
  Peak peak;
  for (int round = 0; round < 30; ++round) {
    const std::complex<double> turn = std::polar(1.0, angle);
    std::complex<double> power = 1;
    double slope = 0;
    double bend = 0;
    peak = {0, angle};
    for (Index l = 1; l < count; ++l) {
      power *= turn;
      const auto term = power * std::complex(series[l], series[count + l]);
      peak.value += term.real();
      slope -= real(l) * term.imag();
      bend += square(real(l)) * term.real();
    }
    const double step =
        std::clamp(slope / (std::abs(bend) + 1e-300), -cell / 2, cell / 2);
    peak.angle = angle += step;
    if (!(std::abs(step) > 1e-9 * cell)) break;
  }
  return peak;
}

// Finds the highest peak, by climbing from every local maximum of the `scores`
// on a grid that could be next to it.
Peak highest_peak(const VectorView& series, const Vector& scores) {
  const Index count = series.size() / 2;
  const Index size = scores.size();
  const double cell = 2 * kPi / real(size);
  double bend = 0;
  for (Index l = 1; l < count; ++l)
    bend +=
        square(real(l)) * (std::abs(series[l]) + std::abs(series[count + l]));
  const double least = scores.maxCoeff() - bend * square(cell) / 8;
  Peak best;
  for (Index g = 0; g < size; ++g) {
    if (scores[g] < least || scores[g] < scores[(g + 1) % size] ||
        (g > 0 && scores[g] <= scores[g - 1]))
      continue;
    const Peak found = climb_peak(series, cell * real(g), cell);
    if (found.value > best.value) best = found;
  }
  return best;
}

class PhaseGroup final : public Group {
 public:
  PhaseGroup(Index samples, Index channels, bool reverse)
      : signals_(samples, channels, true),
        count_(signals_.harmonics),
        reverse_(reverse),
        alternation_(Vector::Zero(samples)) {
    for (Index t = 0; samples % 2 == 0 && t < samples; ++t)
      alternation_[t] = (t % 2 == 0 ? 1 : -1) / std::sqrt(real(samples));
  }

  Index dim() const override { return signals_.dim(); }
  bool finite() const override { return false; }
  double log_order() const override { return 0; }

  // What commutes with whole-sample shifts commutes with all.
  std::vector<Matrix> generators() const override {
    return shift_group(signals_.samples, signals_.channels, reverse_)
        ->generators();
  }

  // The first channel peaks at the first sample, and with reversal is higher
  // after it than before.
  void fold(MatrixRef points) const override {
    const Vector spike = Vector::Unit(dim(), 0);
    turn(points, {peaks(points.col(0), spike)[0]}, spike);
    if (reverse_ && points(1, 0) < points(signals_.samples - 1, 0))
      points = reflected(signals_.reversal(), points);
  }

  void align(MatrixRef points, const VectorView& target) const override {
    align_first(points, 1, target);
  }

  void align_each(Matrix& folded, const Vector& target) const override {
    align_first(folded, folded.cols(), target);
  }

  Series molien(int degree) const override {
    const Index copies = signals_.channels;
    Series turning = circle_series(count_ - 1, copies, degree);
    if (reverse_) {
      add_series(
          turning,
          free_series(std::vector<Index>((count_ - 1) * copies, 2), degree));
      turning = divide_series(turning, 2);
    }
    const Series levels = free_series(std::vector<Index>(copies, 1), degree);
    const Series all = series_product(turning, levels);
    return alternation_.isZero(0)
               ? all
               : series_product(all, antipodal_group(copies)->molien(degree));
  }

  Matrix meanless() const override {
    return kronecker(Matrix::Identity(signals_.channels, signals_.channels),
                     outer(alternation_));
  }

  Matrix tangents(const Vector& point) const override {
    Matrix parts = spectra(point);
    const Matrix before = parts;
    for (Index l = 0; l < count_; ++l) {
      parts.row(l) = -real(l) * before.row(count_ + l);
      parts.row(count_ + l) = real(l) * before.row(l);
    }
    Matrix moved = product(signals_.analysis(), parts);
    moved.resize(dim(), 1);
    return moved;
  }

  Mirror nearest_mirror(const Vector& point,
                        const Vector& probe) const override {
    Mirror repeat = signals_.nearest_repeat(point, probe);
    if (!reverse_) return repeat;
    Matrix carried(dim(), dim() + 2);
    carried << point, probe, Matrix::Identity(dim(), dim());
    carried = reflected(signals_.reversal(), carried);
    turn(carried, {peaks(carried.col(0), point)[0]}, point);
    const double distance = (carried.col(0) - point).norm();
    const Vector moved = carried.col(1) - probe;
    if (distance < repeat.distance && spectra(moved).norm() > 1e-5)
      return {distance, carried.rightCols(dim())};
    return repeat;
  }

  std::unique_ptr<Poses> poses() const override {
    return shift_poses(signals_, reverse_);
  }

  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    return signals_.orbit_sum(linear, reverse_);
  }

  double sum_cost() const override {
    const double samples = real(signals_.samples);
    return (reverse_ ? 2 : 1) *
           (samples * (real(dim()) + 2 * samples + 100) + 40 * kExpCost);
  }

 private:
  // Reshapes the `points` to have one column for each channel of each point.
  Matrix by_channel(Matrix points) const {
    points.resize(signals_.samples, points.size() / signals_.samples);
    return points;
  }
  Matrix spectra(const Matrix& points) const {
    return product(signals_.synthesis(), by_channel(points));
  }

  // Finds the shift that takes each point nearest to `target`.
  std::vector<Peak> peaks(const Matrix& points, const Vector& target) const {
    const Matrix own = spectra(points);
    const Eigen::ArrayXXd goal = spectra(target);
    Matrix series = Matrix::Zero(2 * count_, points.cols());
    for (Index j = 0; j < own.cols(); ++j) {
      const auto x = own.col(j).array();
      const auto t = goal.col(j % goal.cols());
      auto sum = series.col(j / goal.cols()).array();
      sum.head(count_) +=
          t.head(count_) * x.head(count_) + t.tail(count_) * x.tail(count_);
      sum.tail(count_) +=
          t.head(count_) * x.tail(count_) - t.tail(count_) * x.head(count_);
    }
    // Levels do not change the best shift but would swamp the rest.
    series.row(0).setZero();
    const Signals::Waves& grid = signals_.fine_waves();
    const Matrix even = cross(grid.cosines, series.topRows(count_));
    const Matrix odd = cross(grid.sines, series.bottomRows(count_));
    std::vector<Peak> found;
    Vector scores(grid.size);
    for (Index j = 0; j < points.cols(); ++j) {
      scores << even.col(j) - odd.col(j),
          (even.col(j) + odd.col(j)).segment(1, even.rows() - 2).reverse();
      found.push_back(highest_peak(series.col(j), scores));
    }
    return found;
  }

  // Shifts the `points` by one angle each, or by one for all. The alternating
  // harmonic takes the sign that is nearer to `target`.
  void turn(MatrixRef points, const std::vector<Peak>& by,
            const Vector& target) const {
    const Index channels = signals_.channels;
    Matrix parts = spectra(points);
    Matrix rest = cross(alternation_, by_channel(points));
    rest.resize(channels, points.cols());
    const Vector sides = cross(rest, cross(by_channel(target), alternation_));
    for (Index j = 0; j < parts.cols(); ++j) {
      const Index guide = by.size() == 1 ? 0 : j / channels;
      const std::complex<double> step = std::polar(1.0, by[guide].angle);
      std::complex<double> power = 1;
      for (Index l = 0; l < count_; ++l, power *= step) {
        const auto moved =
            power * std::complex(parts(l, j), parts(count_ + l, j));
        parts(l, j) = moved.real();
        parts(count_ + l, j) = moved.imag();
      }
      if (sides[guide] < 0) rest(j) *= -1;
    }
    rest.resize(1, parts.cols());
    Matrix moved =
        product(signals_.analysis(), parts) + product(alternation_, rest);
    moved.resize(points.rows(), points.cols());
    points = moved;
  }

  // Aligns each of the first `count` points with `target`. If `count` is one,
  // the element found for that point is applied to all.
  void align_first(MatrixRef points, Index count, const Vector& target) const {
    if (count == 0) return;
    std::vector<Peak> best = peaks(points.leftCols(count), target);
    if (reverse_) {
      const Matrix back = reflected(signals_.reversal(), points);
      const std::vector<Peak> rivals = peaks(back.leftCols(count), target);
      for (Index j = 0; j < count; ++j) {
        if (!(rivals[j].value > best[j].value)) continue;
        best[j] = rivals[j];
        const Index width = count == 1 ? points.cols() : 1;
        points.middleCols(j, width) = back.middleCols(j, width);
      }
    }
    turn(points, best, target);
  }

  Signals signals_;
  Index count_;
  bool reverse_;
  Vector alternation_;  // of length one, or zero
};

}  // namespace

GroupPtr phase_group(Index samples, Index channels, bool with_reversal) {
  return std::make_shared<PhaseGroup>(samples, channels, with_reversal);
}

}  // namespace foldmix
