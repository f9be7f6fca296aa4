// Rows as an estimate sees them. Within a confidence region, a likelihood is
// best told by each row's new density over its density at the estimate.
#pragma once

#include "solve/model.h"

namespace foldmix {

// Either the whole mixture varies, or one component does and the `others` only
// adjust to it.
struct Baseline {
  const Family& family;
  RowCopy rows;
  Vector others_share;  // of each row, at the estimate
  Vector log_offsets;   // the log of the varying part's weight over the density
  Matrix scores;        // of the others, with unit information; one row a row

  // The part of each row's ratio that is due to the mixture that `varies`.
  Vector own_ratios(const Mixture& varies) const;

  // The others' score after these `changes` in the rows' densities. Its squared
  // length is the deviance that they regain.
  Vector others_score(const Vector& changes) const {
    return scores.transpose() * rows.weights.cwiseProduct(changes);
  }

  // About `size` of the rows, which stand for them all.
  Baseline thinned(Index size) const;
};

Baseline whole_baseline(const Family& family, const Mixture& estimate,
                        RowCopy rows);

// The sum of the squares of the rows' scores, in flat coordinates.
Matrix score_squares(const Family& family, const Mixture& mixture,
                     const Rows& rows, int threads);

// Of the rows that component j has any share of. The family must have no
// masses, and the shape must be its own. `squares` are from score_squares().
Baseline focused_baseline(const Model& model, const Mixture& estimate, Index j,
                          const Matrix& squares, const Rows& rows, int threads);

}  // namespace foldmix
