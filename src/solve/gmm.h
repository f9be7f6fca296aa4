// The estimator: all starts under the sample weight, then refits under the
// model's own covariance.
#pragma once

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

// Fisher scoring, which renews the model weight at every step. When the model
// is wrong, a fixed weight lets the residual drag the fit far from where that
// weight was meant for; scoring seeks the same fixed point without leaving it.
std::optional<GmmFit> score_gmm(const StackMoments& moments,
                                const Summary& summary,
                                const Weighting& weighting, const Model& model,
                                const Mixture& start,
                                const SolverOptions& options);

}  // namespace foldmix
