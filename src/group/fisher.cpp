#include "group/fisher.h"

#include <algorithm>
#include <cmath>

#include "core/special.h"

namespace foldmix {
namespace {

using Vector3 = Eigen::Vector3d;

// Beyond this gap an asymptotic series is quicker than the integral. Its least
// term is about exp(-gap).
constexpr double kSeriesGap = 30;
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
  if (!(gaps[1] > kSeriesGap)) {
    const BinghamIntegral found = bingham_integral(gaps);
    log_value += found.log_constant - std::log(2 * square(kPi));
    squares = found.moments;
    return;
  }
  // With b = 1 / gaps, it is sqrt(prod b / pi) sum_m (1/2)_m h_m, where h_m are
  // the coefficients of prod (1 - b t)^(-1/2).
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
  squares[0] = 1 - squares.sum();
}

}  // namespace foldmix
