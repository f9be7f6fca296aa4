// The likelihood as a function of one component, with all else profiled out.
//
// Within a confidence region a component near a mirror can move far, while the
// others, if they have many rows, only adjust to it a little. So its own
// density is evaluated exactly, on the rows that it has any share of, and what
// the others would regain is taken to second order. A pass then costs a
// fraction of one component's, and not that of the whole mixture.
#pragma once

#include "solve/criterion.h"

namespace foldmix {

// The sum of the squares of the rows' scores, in flat coordinates.
Matrix score_squares(const Family& family, const Mixture& mixture,
                     const Rows& rows, int threads);

struct Focus {
  Index component;
  Matrix squares;  // from score_squares(), which serves every component
};

// Its mixtures have that one component. The family must have no masses, and the
// component's shape must be its own.
class FocusedLikelihood final : public Criterion {
 public:
  FocusedLikelihood(const Model& model, const Mixture& estimate,
                    const Focus& focus, const Rows& rows, int threads);

  double value(const Mixture& mixture) const override;
  LocalModel expand(const Model& model, const Mixture& mixture,
                    const Matrix& chart) const override;

 private:
  // Each row's new density over the mixture's at the estimate, and the part of
  // that ratio which is the component's.
  std::pair<Vector, Vector> ratios(const Component& component) const;
  // The others' score, whose squared length is the deviance that they regain.
  Vector others_score(const Vector& ratios) const;

  const Family& family_;
  RowCopy rows_;
  Vector others_share_;  // of each row, at the estimate
  Vector log_offsets_;   // the log of its weight over the mixture's density
  Matrix scores_;        // of the others, with unit information; one row a row
};

}  // namespace foldmix
