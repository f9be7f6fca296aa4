#include "inference/sampled.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/thresholds.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

// A density that is multiplied by r changes by 2 (r - 1) / (r + 1). That is
// r - 1 near one, and is bounded, so that no few rows can dominate.
Eigen::ArrayXd bounded_change(const Vector& log_ratios) {
  return 2 - 4 / (log_ratios.array().min(200).exp() + 1);
}

}  // namespace

SampledLikelihood::SampledLikelihood(const Family& family, const Rows& rows,
                                     const Mixture& estimate)
    : family_(family),
      sample_(even_sample(rows, sample_size(family, estimate))),
      at_estimate_(log_densities(estimate)) {}

Index SampledLikelihood::sample_size(const Family& family,
                                     const Mixture& estimate) {
  const double parameters = real(family.component_size());
  const double least =
      recorded_shares(family, estimate).head(estimate.size()).minCoeff();
  return static_cast<Index>(
      std::clamp(kPathRowsEach * parameters / least, kLeastPathRows, 1e12));
}

Vector SampledLikelihood::log_densities(const Mixture& mixture) const {
  return row_log_densities(family_, mixture, sample_.view(), 1);
}

double SampledLikelihood::value(const Mixture& mixture) const {
  return (sample_.weights.array() *
          bounded_change(log_densities(mixture) - at_estimate_).square())
      .sum();
}

SampledLikelihood::Pulls SampledLikelihood::pulls(
    const Mixture& mixture) const {
  const Eigen::ArrayXd change =
      bounded_change(log_densities(mixture) - at_estimate_);
  const Eigen::ArrayXd slope = 1 - change.square() / 4;
  return {sample_.weights.array() * slope * change,
          sample_.weights.array().sqrt() * slope};
}

Vector SampledLikelihood::slope(const Mixture& mixture,
                                const Matrix& chart) const {
  const Vector weights = pulls(mixture).square;
  Rows rows = sample_.view();
  rows.weights = weights.data();
  return -LikelihoodCriterion(family_, rows, 1).slope(mixture, chart);
}

// Gauss-Newton.
LocalModel SampledLikelihood::expand(const Mixture& mixture,
                                     const Matrix& chart) const {
  const Pulls found = pulls(mixture);
  const Matrix scores = row_scores(family_, mixture, sample_.view(), 1);
  return {chart.transpose() * (scores.transpose() * found.square),
          in_chart(gram(found.change.asDiagonal() * scores), chart)};
}

}  // namespace foldmix
