// This file searches for the likeliest mixture. Independent starts are each
// improved by EM and by the moves of moves.h, on as many rows as the doubt
// requires, until several agree.
#pragma once

#include "solve/clusters.h"
#include "solve/criterion.h"

namespace foldmix {

// What a search has found.
struct Optima {
  // The distinct optima, the likeliest first. If all degenerate, this holds one
  // start as it was.
  std::vector<Solution> found;
  Index tried;    // the starts that were followed to their ends
  Index reached;  // those that agree with the best
  bool clear;     // whether the rows leave no doubt of any component
  // The likeliest local optima that the search met, each only roughly found.
  std::vector<Solution> passed = {};
};

// A sample of the rows, weighted to stand for all. A deviance on it is
// `row_weight` times noisier than one on all rows. Unless the sample is
// stratified, that is about the weight of each of its rows.
struct Sample {
  RowCopy rows;
  double row_weight;
};

// A block is a set of rows that the covariates can tell from the others. The
// `map` takes any coefficients to those that fit their values on these rows,
// and zero on the others. The rows may instead be all the `levels` of a factor,
// and the map then gives the mean on each.
struct RowBlocks {
  Matrix map;
  Matrix levels;  // the coefficients of each one's indicator, or empty
};

// The settings of a search, and the ways to run it.
struct Search {
  const Model& model;
  std::vector<Index> pins;  // as in pinned()
  std::vector<RowBlocks> blocks;
  std::uint64_t seed;
  int threads;

  // Finds the optima of the pilot's likelihood, from this many `tries`. If that
  // is zero, their number is chosen by their cost.
  Optima optima(const Rows& pilot, Index components, bool background,
                Index tries) const;

  // Does the same from clusters that other fits have `lent`, and a few starts
  // of its own. Without `moves` this is many times quicker, but only as good as
  // those clusters.
  Optima borrow(const Rows& pilot, Index components, bool background,
                const std::vector<Clusters>& lent, bool moves) const;

  // Takes `optima` that were found on a sample of `size` rows on to more of the
  // `rows`. If the best stays where it is, no start counts as `tried`.
  Optima improve(const Rows& rows, const std::vector<Mixture>& optima,
                 Index size) const;

  // Runs `rounds` of EM under the pins. The value is infinite if a component
  // degenerates.
  Solution refine(const Mixture& start, const Sample& sample, int rounds) const;

  // The least difference of deviances that the search pursues on a sample.
  double deviance_unit(const Sample& sample) const;
  // About the most that one more component lowers the deviance when it is not
  // needed, on the sample's scale.
  double null_gain(const Sample& sample) const;
  // Twice BIC's penalty for a component. One whose removal costs more than this
  // is beyond doubt.
  double bic_margin(const Sample& sample) const;
};

}  // namespace foldmix
