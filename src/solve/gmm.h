// This file has the iterated generalised method of moments (Hansen, 1982).
// Every start is solved under the weight matrix of a preliminary fit, the
// guide. The best is then solved again under its own weight.
#pragma once

#include <functional>

#include "core/thresholds.h"
#include "solve/moments.h"

namespace foldmix {

// Any way to minimise a criterion from a start.
using Solver = std::function<Solution(const Criterion&, const Mixture&)>;

// This says which covariance of the moments is inverted to weight them.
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

// A solution, with the square root of its last weight matrix. That came from
// the rows alone unless it is `model_weighted`.
struct GmmFit {
  Solution solution;
  Whitener whitener;
  bool model_weighted = false;
};

// Fits the model's `moments` to the sample's, which are in the `summary`. The
// `starts` come in order of preference.
GmmFit fit_gmm(const StackMoments& moments, const Summary& summary,
               const Weighting& weighting, const Mixture& guide,
               const std::vector<Mixture>& starts, const Solver& solver,
               int threads);

}  // namespace foldmix
