// This file computes the matrix Fisher law's normalising constant, as a Bingham
// integral or by an asymptotic series.
#include "group/fisher.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "core/special.h"

namespace foldmix {
namespace {

using Vector3 = Eigen::Vector3d;
using Rotation = Eigen::JacobiRotation<double>;

// Beyond this gap an asymptotic series is quicker than the integral. Its least
// term is about exp(-gap).
constexpr double kSeriesGap = 30;

}  // namespace

// This is the one-sided Jacobi method: plane rotations make the columns
// orthogonal.
SignedSvd::SignedSvd(Eigen::Matrix3d a) : right(Eigen::Matrix3d::Identity()) {
  const double size = a.cwiseAbs().maxCoeff() + 1e-300;
  a /= size;
  const auto turn = [&](Index i, Index j, const Rotation& by) {
    a.applyOnTheRight(i, j, by);
    right.applyOnTheRight(i, j, by);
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
      Rotation by;
      by.makeJacobi(first, inner, second);
      turn(i, j, by);
      ++turns;
    }
  }
  for (const auto& [i, j] : kPairs) {
    if (a.col(i).squaredNorm() < a.col(j).squaredNorm()) turn(i, j, {0, 1});
  }
  // Any axis serves for a column that adds no direction.
  left.col(0) = a.isZero(1e-14) ? Vector3::Unit(0) : a.col(0).normalized();
  const Vector3 rest = a.col(1) - left.col(0) * left.col(0).dot(a.col(1));
  left.col(1) =
      rest.norm() > 1e-14 ? rest.normalized() : left.col(0).unitOrthogonal();
  left.col(2) = left.col(0).cross(left.col(1));
  values = size * left.cwiseProduct(a).colwise().sum();
}

FisherAverage::FisherAverage(const Vector3& values)
    : gaps(0, std::max(0.0, 2 * (values[1] + values[2])),
           2 * (values[0] + values[2]), 2 * (values[0] + values[1])),
      log_value(values.sum()),
      squares(Eigen::Vector4d::Zero()) {
  if (!(gaps[1] > kSeriesGap)) {
    const BinghamIntegral found = bingham_integral(gaps);
    log_value += found.log_constant - std::log(2 * square(kPi));
    squares = found.moments;
    return;
  }
  // With b = 1 / gaps, the average is exp(sum of values) times sqrt(prod b /
  // pi) sum_m (1/2)_m h_m, where h_m are the coefficients of prod (1 - b
  // t)^(-1/2).
  const Eigen::Array3d b = gaps.tail<3>().array().inverse();
  // These are the latest term and the sum so far, with their derivatives in b.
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
  squares[0] = 1 - squares.sum();
}

}  // namespace foldmix
