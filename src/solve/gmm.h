// The estimator: all starts under the sample weight, then two refits under the
// model's own covariance.
#pragma once

#include "solve/moments.h"

namespace foldmix {

using Solver = std::function<Solution(const Criterion&, const Mixture&)>;

struct Weighting {
  enum class Kind { kModel, kSample, kIdentity };
  Kind kind = Kind::kModel;
  // Rows are the combinations of features to use; empty for all. They are the
  // whitener itself for kIdentity.
  Matrix selector;
  double ridge = 0;
};

struct GmmFit {
  Solution solution;
  Whitener whitener;
  bool model_weighted = false;
  Vector start_values;  // the first-stage criterion reached from each start
};

// Solves from every start, on several threads. Starts must come in order of
// preference: a later one wins only by a clear margin, which settles ties
// between mixtures that the stack cannot tell apart.
Solution best_of(const Criterion& criterion, const std::vector<Mixture>& starts,
                 const Solver& solver, int threads, Vector* values = nullptr);

GmmFit fit_gmm(const StackMoments& moments, const Summary& summary,
               const Weighting& weighting, const std::vector<Mixture>& starts,
               const Solver& solver, int threads);

}  // namespace foldmix
