// Cheap criteria that stand in for a likelihood within a confidence region.
#pragma once

#include "inference/baseline.h"
#include "solve/criterion.h"

namespace foldmix {

// The likelihood as a function of one component, with all else profiled out.
// Near a mirror that component can move far, while the others, if they have
// many rows, only adjust to it a little. So its own density is evaluated
// exactly, on the rows that it has any share of, and what the others would
// regain is taken to second order. Its mixtures have that one component.
struct FocusedLikelihood final : Criterion {
  explicit FocusedLikelihood(Baseline given) : base(std::move(given)) {}

  double value(const Mixture& mixture) const override;
  LocalModel expand(const Mixture& mixture, const Matrix& chart) const override;

  const Baseline base;
};

// For many rows. The likelihood of a sample would not do: its noise is far
// larger than the region. But the rise in the deviance is close to the sum of
// the squared changes in the rows' densities, which a sample gives to a percent
// or two. Solves run on that sum, and `likelihood` only judges each point that
// they reach, so an error in the path moves an end to second order only.
struct SampledChange final : Criterion {
  SampledChange(const Criterion& whole, Baseline given)
      : likelihood(whole), sample(std::move(given)) {}

  double value(const Mixture& mixture) const override;
  double exact(const Mixture& mixture) const override {
    return likelihood.value(mixture);
  }
  LocalModel expand(const Mixture& mixture, const Matrix& chart) const override;

  const Criterion& likelihood;
  const Baseline sample;
};

}  // namespace foldmix
