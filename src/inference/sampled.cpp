#include "inference/sampled.h"

#include <algorithm>

#include "core/thresholds.h"
#include "solve/likelihood.h"

namespace foldmix {

double SampledChange::value(const Mixture& mixture) const {
  const Vector ratio =
      sample_.others_share + sample_.own_ratios(family_, mixture);
  return sample_.rows.weights.dot(bounded_change(ratio).cwiseAbs2()) -
         sample_.others_score(ratio).squaredNorm();
}

// Gauss-Newton.
LocalModel SampledChange::expand(const Model& /*model*/, const Mixture& mixture,
                                 const Matrix& chart) const {
  const Vector own = sample_.own_ratios(family_, mixture);
  const Vector ratio = sample_.others_share + own;
  const Vector roots = sample_.rows.weights.cwiseSqrt();
  const Vector stretch =
      roots.cwiseProduct(own).cwiseProduct(bounded_change_slope(ratio));
  const Matrix slopes =
      stretch.asDiagonal() *
      along_chart(row_scores(family_, mixture, sample_.rows.view(), 1), chart);
  const Matrix coupling =
      tall_cross(roots.asDiagonal() * sample_.scores, slopes);
  const Vector left =
      bounded_change(ratio) - sample_.scores * sample_.others_score(ratio);
  return {slopes.transpose() * roots.cwiseProduct(left),
          gram(slopes) - gram(coupling)};
}

Index path_sample_size(const Family& family, double share) {
  const double parameters = real(1 + family.dim() + family.shape_size());
  return static_cast<Index>(std::clamp(
      kPathRowsPerParameter * parameters / share, kLeastPathRows, 1e12));
}

}  // namespace foldmix
