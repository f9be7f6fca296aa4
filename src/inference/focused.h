// The likelihood as a function of one component, with all else profiled out.
//
// Within a confidence region a component near a mirror can move far, while the
// others, if they have many rows, only adjust to it a little. So its own
// density is evaluated exactly, on the rows that it has any share of, and what
// the others would regain is taken to second order. A pass then costs a
// fraction of one component's, and not that of the whole mixture.
#pragma once

#include "inference/baseline.h"
#include "solve/criterion.h"

namespace foldmix {

// Its mixtures have that one component. `base` must outlive it.
class FocusedLikelihood final : public Criterion {
 public:
  FocusedLikelihood(const Family& family, const Baseline& base)
      : family_(family), base_(base) {}

  double value(const Mixture& mixture) const override;
  LocalModel expand(const Model& model, const Mixture& mixture,
                    const Matrix& chart) const override;

 private:
  const Family& family_;
  const Baseline& base_;
};

}  // namespace foldmix
