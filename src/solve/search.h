// The search for the likeliest mixture. Independent starts are each improved by
// EM and by the moves of moves.h, on as many rows as the doubt requires, until
// several agree.
#pragma once

#include "solve/criterion.h"

namespace foldmix {

struct Optima {
  // Distinct, the likeliest first. If all degenerate, one start as it was.
  std::vector<Solution> found;
  Index tried;    // the starts that were followed to their ends
  Index reached;  // those that came within chance of the best
  bool clear;     // whether the rows leave no doubt of any component
};

// Some rows, each of which stands for about `noise` of all.
struct Sample {
  RowCopy rows;
  double noise;
};

struct Search {
  const Model& model;
  std::vector<Index> pins;  // as in pinned()
  // For each block of rows that covariates separate: the map from any
  // coefficients to those that fit their values on the block, and zero off it.
  std::vector<Matrix> blocks;
  std::uint64_t seed;
  int threads;

  // `tries` of zero are chosen by their cost.
  Optima optima(const Rows& pilot, Index components, bool background,
                Index tries) const;

  // Goes on from `optima` of `size` rows to more of them. If the first stays
  // where it is, none counts as `tried`.
  Optima improve(const Rows& rows, const std::vector<Mixture>& optima,
                 Index size) const;

  // EM under the pins. The value is infinite if a component degenerates.
  Solution refine(const Mixture& start, const Sample& sample, int rounds) const;

  // About the most that one more component gains by chance alone, and a loss
  // from removing one that is beyond doubt. Both are on the sample's scale.
  double chance(const Sample& sample) const;
  double beyond_doubt(const Sample& sample) const;
};

}  // namespace foldmix
