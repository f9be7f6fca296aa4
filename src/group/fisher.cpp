#include "group/fisher.h"

#include <algorithm>
#include <cmath>

#include "core/bessel.h"
#include "core/special.h"

namespace foldmix {
namespace {

using Vector3 = Eigen::Vector3d;

// The least term of the asymptotic series is about exp(-gap).
constexpr double kSeriesGap = 30;
constexpr Index kPanelNodes = 10;

Vector3 cross_product(const Vector3& a, const Vector3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
          a[0] * b[1] - a[1] * b[0]};
}

// The direction of what `column` has across the unit vector `taken`, or any
// direction across it.
Vector3 direction_across(const Vector3& column, const Vector3& taken) {
  Vector3 rest = column - taken * taken.dot(column);
  if (!(rest.norm() > 1e-14)) {
    Index least = 0;
    taken.cwiseAbs().minCoeff(&least);
    rest = Vector3::Unit(least) - taken * taken[least];
  }
  return rest.normalized();
}

}  // namespace

// Jacobi's rotations make the columns orthogonal.
SignedSvd::SignedSvd(Eigen::Matrix3d a) : right(Eigen::Matrix3d::Identity()) {
  const double size = a.cwiseAbs().maxCoeff() + 1e-300;
  a /= size;
  const auto turn = [&](Index i, Index j, double cosine, double sine) {
    for (Eigen::Matrix3d* matrix : {&a, &right}) {
      const Vector3 first = matrix->col(i);
      matrix->col(i) = cosine * first - sine * matrix->col(j);
      matrix->col(j) = sine * first + cosine * matrix->col(j);
    }
  };
  constexpr std::array<std::pair<Index, Index>, 3> kPairs{
      {{0, 1}, {0, 2}, {1, 2}}};
  for (int sweep = 0, turns = 1; turns > 0 && sweep < 12; ++sweep) {
    turns = 0;
    for (const auto& [i, j] : kPairs) {
      const double inner = a.col(i).dot(a.col(j));
      const double first = a.col(i).squaredNorm();
      const double second = a.col(j).squaredNorm();
      if (!(square(inner) > 1e-29 * first * second + 1e-60)) continue;
      const double half = (second - first) / 2;
      const double tangent =
          inner /
          (half + std::copysign(std::sqrt(square(half) + square(inner)), half));
      const double cosine = 1 / std::sqrt(1 + square(tangent));
      turn(i, j, cosine, cosine * tangent);
      ++turns;
    }
  }
  for (const auto& [i, j] : kPairs) {
    if (a.col(i).squaredNorm() < a.col(j).squaredNorm()) turn(i, j, 0, 1);
  }
  left.col(0) = direction_across(a.col(0), Vector3::Zero());
  left.col(1) = direction_across(a.col(1), left.col(0));
  left.col(2) = cross_product(left.col(0), left.col(1));
  values = size * left.cwiseProduct(a).colwise().sum();
}

FisherAverage::FisherAverage(const Vector3& values)
    : gaps(0, std::max(0.0, 2 * (values[1] + values[2])),
           2 * (values[0] + values[2]), 2 * (values[0] + values[1])),
      log_value(values.sum()),
      squares(Eigen::Vector4d::Zero()) {
  if (gaps[1] > kSeriesGap) {
    by_series();
  } else {
    by_quadrature();
  }
  squares[0] = 1 - squares.sum();
}

// With b = 1 / gaps, it is sqrt(prod b / pi) sum_m (1/2)_m h_m, where h_m are
// the coefficients of prod (1 - b t)^(-1/2).
void FisherAverage::by_series() {
  const Eigen::Array3d b = gaps.tail<3>().array().inverse();
  // The last term and the sum, with their derivatives in b.
  double term = 1;
  double sum = 1;
  Eigen::Array3d term_slopes = Eigen::Array3d::Zero();
  Eigen::Array3d slopes = term_slopes;
  for (int m = 1; m < kSeriesGap - 2 && term > 1e-15; ++m) {
    term_slopes = (m - 0.5) * (term / 2 + b * term_slopes);
    term = (b * term_slopes).sum() / m;
    sum += term;
    slopes += term_slopes;
  }
  log_value += std::log(sum * std::sqrt(b.prod() / kPi) + 1e-300);
  squares.tail<3>() = b / 2 + b.square() * slopes / sum;
}

// Over v = q_2^2 + q_3^2, which is uniform. Each pair of coordinates then has
// an angle, whose integral is a Bessel function. Panels grow threefold from the
// narrowest feature, which is at zero.
void FisherAverage::by_quadrature() {
  static const Cubature rule = gauss_legendre(kPanelNodes);
  static const SphereAverage& circle = SphereAverage::in(2);
  constexpr Index kHalf = kBlockRows / 2;
  const double rate = std::max(gaps[2], 0.0);
  const double last = std::min(1.0, (kSeriesGap + 4) / rate);
  Eigen::Vector4d sums = Eigen::Vector4d::Zero();
  for (double low = 0, high = 8 / (gaps[3] + gaps[1]); low < last;) {
    BlockColumn v = BlockColumn::Zero();
    BlockColumn weights = v;
    for (Index at = 0; at + kPanelNodes <= kHalf && low < last;
         at += kPanelNodes) {
      const double width = std::min(high, last) - low;
      v.segment<kPanelNodes>(at) = low + width * (rule.points.array() + 1) / 2;
      weights.segment<kPanelNodes>(at) = width * rule.weights;
      low = high;
      high *= 3;
    }
    BlockColumn t;
    t << std::abs(gaps[3] - gaps[2]) / 2 * v.head<kHalf>(),
        gaps[1] / 2 * (1 - v.head<kHalf>());
    BlockColumn logs;
    BlockColumn pulls;
    circle.evaluate(t, logs, pulls);
    logs.head<kHalf>() += logs.tail<kHalf>() - rate * v.head<kHalf>();
    logs = logs.min(0);
    kernels().exponentiate(logs.data(), 1);
    weights *= logs;
    // The mean squared sine of each angle.
    const BlockColumn sines = (1 - t * pulls) / 2;
    sums += Eigen::Vector4d(
        weights.sum(),
        ((weights * (1 - v)).head<kHalf>() * sines.tail<kHalf>()).sum(),
        (weights * v * (1 - sines)).sum(), (weights * v * sines).sum());
  }
  log_value += std::log(sums[0] + 1e-300);
  squares.tail<3>() = sums.tail<3>() / (sums[0] + 1e-300);
}

}  // namespace foldmix
