// Rows as an estimate sees them. Within a confidence region, a likelihood is
// best told by each row's new density over its density at the estimate.
#pragma once

#include "solve/model.h"

namespace foldmix {

// Either the whole mixture varies, or one component does and the `others` only
// adjust to it.
struct Baseline {
  RowCopy rows;
  Vector others_share;  // of each row, at the estimate
  Vector log_offsets;   // the log of the varying part's weight over the density
  Matrix scores;        // of the others, with unit information; one row a row

  // The part of each row's ratio that is due to the mixture that `varies`.
  Vector own_ratios(const Family& family, const Mixture& varies) const;

  // The others' score, whose squared length is the deviance that they regain.
  Vector others_score(const Vector& ratios) const;

  // About `size` of the rows, which stand for them all.
  Baseline thinned(Index size) const;
};

// A ratio r enters sums as 2 (r - 1) / (r + 1). That is r - 1 near one, and is
// bounded, so that no few rows can dominate.
Vector bounded_change(const Vector& ratios);
Vector bounded_change_slope(const Vector& ratios);

Baseline whole_baseline(const Family& family, const Mixture& estimate,
                        RowCopy rows);

// The sum of the squares of the rows' scores, in flat coordinates.
Matrix score_squares(const Family& family, const Mixture& mixture,
                     const Rows& rows, int threads);

struct Focus {
  Index component;
  Matrix squares;  // from score_squares(), which serves every component
};

// Of the rows that the component has any share of. The family must have no
// masses, and the component's shape must be its own.
Baseline focused_baseline(const Model& model, const Mixture& estimate,
                          const Focus& focus, const Rows& rows, int threads);

}  // namespace foldmix
