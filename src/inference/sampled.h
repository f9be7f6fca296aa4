// This file approximates a likelihood of many rows within a confidence region,
// from a sample of them, so that profiles are quick.
#pragma once

#include "solve/likelihood.h"

namespace foldmix {

// The likelihood of a sample would not do: its noise is far larger than the
// region. But the rise in the deviance is close to the sum of the squared
// changes in the rows' densities, which a sample gives to a percent or two.
// That sum is the cheap criterion of a StandIn.
class SampledLikelihood final : public Criterion {
 public:
  SampledLikelihood(const Family& family, const Rows& rows,
                    const Mixture& estimate);

  // The rows that find a path within the error budget.
  static Index sample_size(const Family& family, const Mixture& estimate);

  double value(const Mixture& mixture) const override;
  LocalModel expand(const Mixture& mixture, const Chart& chart) const override;

 private:
  Eigen::ArrayXd changes(const Mixture& mixture) const;

  const Family& family_;
  RowCopy sample_;
  Vector at_estimate_;
};

}  // namespace foldmix
