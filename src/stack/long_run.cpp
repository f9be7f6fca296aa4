// This file estimates the long-run covariance of the features of dependent
// rows. The Bartlett-weighted sum of autocovariances is the second moment of
// moving sums, so the cost does not grow with the bandwidth.
#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "stack/summary.h"

namespace foldmix {

Matrix long_run_covariance(const FeatureMap& map, const Rows& rows,
                           const Vector& mean, Index bandwidth) {
  FeatureEvaluator evaluator(map);
  const Vector centre =
      map.conditioner.size() > 0 ? mean - map.pilot_mean : mean;
  Block windows(map.size());
  // Adds the centred features of rows first, first + 1, ..., where they exist.
  const auto add_rows = [&](Index first, double sign) {
    const Index begin = std::max<Index>(first, 0);
    const Index count = std::min(first + kBlockRows, rows.size) - begin;
    if (count <= 0) return;
    const auto features = evaluator.centred(rows, begin, count).matrix();
    windows.matrix().middleRows(begin - first, count) +=
        sign * (features.topRows(count).rowwise() - centre.transpose());
  };
  CrossSums sums(windows, windows, true);
  Vector running = Vector::Zero(map.size());
  for (Index first = 0; first < rows.size + bandwidth; first += kBlockRows) {
    check_interrupt();
    windows.matrix().setZero();
    add_rows(first, 1);
    add_rows(first - bandwidth, -1);
    for (Index j = 0; j < map.size(); ++j) {
      double* const column = windows.column(j);
      for (Index i = 0; i < kBlockRows; ++i)
        column[i] = running[j] += column[i];
    }
    sums.add(windows, windows);
  }
  return sums.total() / (real(rows.size) * real(bandwidth));
}

Index automatic_bandwidth(const FeatureMap& map, const Rows& rows,
                          const Summary& summary) {
  const Matrix whitener = nested_whitener(summary.covariance).matrix;
  if (whitener.rows() == 0) return 1;
  const Matrix lag_one =
      long_run_covariance(map, rows, summary.mean, 2) - summary.covariance;
  const double rho =
      std::min(0.99, symmetric_eigen(congruence(whitener, lag_one))
                         .values.cwiseAbs()
                         .maxCoeff());
  const double alpha = square(2 * rho / (1 - rho * rho));
  const double bandwidth = 1.1447 * std::cbrt(alpha * real(rows.size));
  // The estimate must keep many more degrees of freedom than it has columns.
  const double limit = real(rows.size) / (2 * real(whitener.rows()));
  return 1 + static_cast<Index>(std::min(bandwidth, limit));
}

}  // namespace foldmix
