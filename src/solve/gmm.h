// The estimator: all starts under the weight of a guide, then refits under
// the weight of the solution.
#pragma once

#include <functional>

#include "core/thresholds.h"
#include "solve/moments.h"

namespace foldmix {

using Solver = std::function<Solution(const Criterion&, const Mixture&)>;

struct Weighting {
  // kPooled averages the model's covariance and the sample's: the sample knows
  // where contamination lies, the model where rows are too rare to have shown.
  enum class Kind { kModel, kPooled, kSample, kIdentity };
  Kind kind = Kind::kModel;
  // Rows are the combinations of features to use; empty for all. They are the
  // whitener itself for kIdentity.
  Matrix selector;
  double ridge = 0;
  // The variance of the stack's way of averaging, relative to a plain mean.
  double inflation = 1;
  // How often the model's weight may be renewed at the solution.
  int renewals = kWeightRounds;
};

struct GmmFit {
  Solution solution;
  Whitener whitener;
  bool model_weighted = false;
};

// `starts` come in order of preference.
GmmFit fit_gmm(const StackMoments& moments, const Summary& summary,
               const Weighting& weighting, const Mixture& guide,
               const std::vector<Mixture>& starts, const Solver& solver,
               int threads);

}  // namespace foldmix
