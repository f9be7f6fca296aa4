#include "solve/gmm.h"

#include "core/parallel.h"

namespace foldmix {

Solution best_of(const Criterion& criterion, const std::vector<Mixture>& starts,
                 const Solver& solver, int threads, Vector* values) {
  constexpr double kClearMargin = 4;
  std::vector<Solution> solutions(starts.size());
  Vector reached(count_of(starts));
  parallel_for(count_of(starts), threads, [&](Index s) {
    solutions[s] = solver(criterion, starts[s]);
    reached[s] =
        std::isnan(solutions[s].value) ? kInfinity : solutions[s].value;
  });
  if (values != nullptr) *values = reached;
  require(reached.minCoeff() < kInfinity,
          "The solver failed from every start, because the model's moments are "
          "not finite there. Give a `start` near the data, or lower `degree`.");
  Index best = 0;
  while (reached[best] > reached.minCoeff() + kClearMargin) ++best;
  return solutions[best];
}

GmmFit fit_gmm(const StackMoments& moments, const Summary& summary,
               const Weighting& weighting, const std::vector<Mixture>& starts,
               const Solver& solver, int threads) {
  GmmFit fit;
  const auto criterion = [&] {
    return MomentCriterion(moments, fit.whitener, summary.mean, summary.count);
  };
  fit.whitener =
      weighting.kind == Weighting::Kind::kIdentity
          ? Whitener{weighting.selector}
          : whiten(summary.covariance, weighting.selector, weighting.ridge);
  fit.solution =
      best_of(criterion(), starts, solver, threads, &fit.start_values);
  for (int round = 0; round < 2 && weighting.kind == Weighting::Kind::kModel;
       ++round) {
    const std::optional<Matrix> covariance =
        model_covariance(moments, fit.solution.mixture);
    if (!covariance) break;
    fit.whitener = whiten(*covariance, weighting.selector, weighting.ridge);
    fit.model_weighted = true;
    fit.solution.continue_with(
        best_of(criterion(), {fit.solution.mixture}, solver, 1));
  }
  return fit;
}

}  // namespace foldmix
