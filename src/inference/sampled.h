// A stand-in for the likelihood of many rows, within a confidence region.
//
// The likelihood of a sample would not do: its noise is far larger than the
// region. But the rise in the deviance is close to the sum of the squared
// changes in the rows' densities, and a sample gives a sum of squares to a
// percent or two. A profile's solves run on that sum, and all the rows are read
// only to judge each point that they reach. An error in the path then moves an
// end to second order only.
#pragma once

#include "inference/baseline.h"
#include "solve/criterion.h"

namespace foldmix {

// `likelihood` must outlive it.
class SampledChange final : public Criterion {
 public:
  SampledChange(const Criterion& likelihood, const Family& family,
                Baseline sample)
      : likelihood_(likelihood), family_(family), sample_(std::move(sample)) {}

  double value(const Mixture& mixture) const override;
  double exact(const Mixture& mixture) const override {
    return likelihood_.value(mixture);
  }
  LocalModel expand(const Model& model, const Mixture& mixture,
                    const Matrix& chart) const override;

 private:
  const Criterion& likelihood_;
  const Family& family_;
  Baseline sample_;
};

// The size of a sample that shows a component with this `share` of it well
// enough.
Index path_sample_size(const Family& family, double share);

}  // namespace foldmix
