// This file has the GMM criterion, n |W (m - mu)|^2. Here m is the mean of the
// rows' features, mu is their expectation under the model, and W'W is the
// weight matrix.
#pragma once

#include "moments/law_moments.h"
#include "solve/criterion.h"
#include "stack/summary.h"

namespace foldmix {

// The square root W of a weight matrix. A diagonal one is held as one column.
struct Whitener {
  Matrix matrix;

  Matrix operator*(const Matrix& columns) const;
};

// Finds a W that takes `covariance` to the identity, or that does so for its
// part along the rows of a non-empty `selector`. Directions with no variance
// are left out, so W has a row for each usable moment.
Whitener whiten(const Matrix& covariance, const Matrix& selector = {},
                double ridge = 0);

// Gives the expected features under each component, and under any background,
// with a column for each. The model's mean is these times the weights.
Matrix atoms(const StackMoments& moments, const Mixture& mixture);

// The derivative of the model mean in flat coordinates. Its leading columns,
// those of the weights, are the atoms.
Matrix jacobian(const StackMoments& moments, const Mixture& mixture);

// Gives the covariance of one row's features under the model. It gives nothing
// where that would cost too much, or the mixture has strayed to where every
// feature vanishes.
std::optional<Matrix> model_covariance(const StackMoments& moments,
                                       const Mixture& mixture, int threads);

// The GMM criterion for the `mean` of the features of `count` rows.
class MomentCriterion final : public Criterion {
 public:
  // `moments` and `whitener` must outlive the criterion.
  MomentCriterion(const StackMoments& moments, const Whitener& whitener,
                  const Vector& mean, double count);

  // Gives the same criterion for another mean of the features.
  MomentCriterion about(const Vector& mean) const {
    return {moments_, whitener_, mean, count_};
  }

  double value(const Mixture& mixture) const override;
  // The criterion is quadratic in the weights, so this solves for them exactly.
  double settle(Mixture& mixture) const override;
  LocalModel expand(const Mixture& mixture, const Chart& chart) const override;

 private:
  const StackMoments& moments_;
  const Whitener& whitener_;
  Vector target_;
  double count_;
};

}  // namespace foldmix
