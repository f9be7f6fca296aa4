#include "solve/gmm.h"

#include <algorithm>
#include <cmath>

#include "core/parallel.h"
namespace foldmix {
namespace {

// Weights by the model at the current solution; false if that gives no weight.
bool reweight(GmmFit& fit, const StackMoments& moments, const Summary& summary,
              const Weighting& weighting, int threads) {
  std::optional<Matrix> covariance =
      model_covariance(moments, fit.solution.mixture, threads);
  if (!covariance) return false;
  if (weighting.kind == Weighting::Kind::kPooled) {
    *covariance = (weighting.inflation * *covariance + summary.covariance) / 2;
  }
  Whitener next = whiten(*covariance, weighting.selector, weighting.ridge);
  // A stray solution can have so few moments vary that it fits them all.
  if (next.matrix.rows() <
      std::min(std::max<Index>(fit.whitener.matrix.rows(), 1),
               fit.solution.mixture.flat_size())) {
    return false;
  }
  fit.whitener = std::move(next);
  fit.model_weighted = true;
  return true;
}

// Solves from every start, on several threads. A later one wins only by a clear
// margin, which settles ties between mixtures that the stack cannot tell apart.
Solution best_of(const Criterion& criterion, const std::vector<Mixture>& starts,
                 const Solver& solver, int threads) {
  std::vector<Solution> solutions(starts.size());
  Vector reached(count_of(starts));
  parallel_for(count_of(starts), threads, [&](Index s) {
    solutions[s] = solver(criterion, starts[s]);
    reached[s] = std::fmin(solutions[s].value, kInfinity);  // NaN is infinite
  });
  require(reached.minCoeff() < kInfinity,
          "The solver failed from every start, because the model's moments are "
          "not finite there. Give a `start` near the data, or lower `degree`.");
  Index best = 0;
  while (reached[best] > reached.minCoeff() + kOneTest) ++best;
  return solutions[best];
}

}  // namespace

GmmFit fit_gmm(const StackMoments& moments, const Summary& summary,
               const Weighting& weighting, const Mixture& guide,
               const std::vector<Mixture>& starts, const Solver& solver,
               int threads) {
  GmmFit fit;
  const auto criterion = [&] {
    return MomentCriterion(moments, fit.whitener, summary.mean, summary.count);
  };
  const bool by_model = weighting.kind == Weighting::Kind::kModel ||
                        weighting.kind == Weighting::Kind::kPooled;
  fit.solution.mixture = guide;
  if (weighting.kind == Weighting::Kind::kIdentity) {
    fit.whitener = {weighting.selector};
  } else if (!by_model ||
             !reweight(fit, moments, summary, weighting, threads)) {
    fit.whitener =
        whiten(summary.covariance, weighting.selector, weighting.ridge);
  }
  fit.solution = best_of(criterion(), starts, solver, threads);
  for (int round = 0; by_model && round < weighting.renewals; ++round) {
    if (!reweight(fit, moments, summary, weighting, threads)) break;
    const double before = criterion().value(fit.solution.mixture);
    fit.solution.continue_with(
        best_of(criterion(), {fit.solution.mixture}, solver, 1));
    if (before - fit.solution.value < kErrorBudget) break;
  }
  return fit;
}

}  // namespace foldmix
