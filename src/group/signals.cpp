// This file builds the Fourier tables of periodic signals.
#include "group/signals.h"

#include <cmath>

#include "core/linalg.h"

namespace foldmix {
namespace {

// Returns the table whose entry (l, g) is f(2 pi l g / size).
Matrix wave_table(Index rows, Index columns, Index size, double (*f)(double)) {
  Vector wave(size);
  for (Index g = 0; g < size; ++g) wave[g] = f(2 * kPi * real(g) / real(size));
  Matrix table(rows, columns);
  for (Index g = 0; g < columns; ++g) {
    for (Index l = 0; l < rows; ++l) table(l, g) = wave[l * g % size];
  }
  return table;
}

double cosine_of(double angle) { return std::cos(angle); }
double sine_of(double angle) { return std::sin(angle); }

}  // namespace

Matrix real_fourier_frame(Index samples) {
  const Matrix cosines = wave_table(samples, samples, samples, cosine_of);
  const Matrix sines = wave_table(samples, samples, samples, sine_of);
  Matrix frame(samples, samples);
  for (Index row = 0; row < samples; ++row) {
    const Index l = (row + 1) / 2;
    frame.row(row) = cosines.col(l).normalized();
    if (row > 0 && row % 2 == 0) frame.row(row) = -sines.col(l).normalized();
  }
  return frame;
}

Signals::Signals(Index own_samples, Index own_channels, bool by_any_amount)
    : samples(own_samples),
      channels(own_channels),
      continuous(by_any_amount),
      harmonics(1 + (samples - (continuous ? 1 : 0)) / 2) {}

const Matrix& Signals::analysis() const {
  const std::lock_guard<std::mutex> lock(making_);
  if (analysis_.size() > 0) return analysis_;
  const Matrix frame = real_fourier_frame(samples);
  synthesis_.setZero(2 * harmonics, samples);
  for (Index row = 0; row < std::min(samples, 2 * harmonics - 1); ++row)
    synthesis_.row((row + 1) / 2 + (row > 0 && row % 2 == 0 ? harmonics : 0)) =
        frame.row(row);
  return analysis_ = synthesis_.transpose();
}

const Matrix& Signals::synthesis() const {
  analysis();
  return synthesis_;
}

const Signals::Transforms& Signals::transforms() const {
  const std::lock_guard<std::mutex> lock(making_);
  if (transforms_) return *transforms_;
  Vector scales(2 * harmonics);
  for (Index l = 0; l < harmonics; ++l) {
    scales[l] = std::sqrt((2 * l % samples == 0 ? 1 : 2) / real(samples));
    scales[harmonics + l] = -scales[l];
  }
  const FourierMap forward(samples, scales);
  return transforms_.emplace(Transforms{forward, forward.transposed()});
}

const Signals::Grid& Signals::grid(Index size) const {
  const std::lock_guard<std::mutex> lock(making_);
  if (const auto found = grids_.find(size); found != grids_.end())
    return found->second;
  Vector signs = Vector::Ones(2 * harmonics);
  signs.tail(harmonics) *= -1;
  Grid made{size, FourierMap(size, signs).transposed(),
            FourierMap(size, Vector::Ones(2 * harmonics)),
            FourierMap(size, Vector::Ones(4 * harmonics))};
  return grids_.emplace(size, std::move(made)).first->second;
}

const Signals::Waves& Signals::fine_waves() const {
  const std::lock_guard<std::mutex> lock(making_);
  if (waves_) return *waves_;
  const Index size = 8 * harmonics;
  return waves_.emplace(
      Waves{size, wave_table(harmonics, size / 2 + 1, size, cosine_of),
            wave_table(harmonics, size / 2 + 1, size, sine_of)});
}

std::vector<Term> Signals::reversal() const {
  std::vector<Term> terms;
  for (Index at = 0; at < dim(); ++at) {
    const Index t = at % samples;
    terms.push_back({1, static_cast<int>(at - t + (samples - t) % samples), 0});
  }
  return terms;
}

Group::Mirror Signals::nearest_repeat(const Vector& point,
                                      const Vector& probe) const {
  // Entry r of the result is the power in the harmonics that are not multiples
  // of r.
  const auto outside = [&](const Vector& row) {
    const Vector parts =
        product(synthesis(),
                Eigen::Map<const Matrix>(row.data(), samples, channels))
            .rowwise()
            .squaredNorm();
    Vector sums = Vector::Zero(samples + 1);
    for (Index repeats = 2; repeats <= samples; ++repeats) {
      for (Index l = 1; l < harmonics; ++l) {
        if (l % repeats != 0) sums[repeats] += parts[l] + parts[harmonics + l];
      }
    }
    return sums;
  };
  const Vector gaps = outside(point);
  const Vector moves = outside(probe);
  Index best = 0;
  for (Index repeats = 2; repeats <= samples; ++repeats) {
    if ((continuous || samples % repeats == 0) && moves[repeats] > 1e-10 &&
        (best == 0 || gaps[repeats] < gaps[best]))
      best = repeats;
  }
  if (best == 0) return {};
  Matrix kept = synthesis();
  for (Index row = 0; row < kept.rows(); ++row) {
    if (row % harmonics % best != 0) kept.row(row).setZero();
  }
  return {2 * std::sqrt(gaps[best]),
          kronecker(Matrix::Identity(channels, channels),
                    product(analysis(), kept))};
}

}  // namespace foldmix
