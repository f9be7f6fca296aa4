#include "solve/gmm.h"

#include <algorithm>
#include <cmath>

#include "core/parallel.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

// Weights by the model at the current solution; false if that gives no weight.
bool reweight(GmmFit& fit, const StackMoments& moments, const Summary& summary,
              const Weighting& weighting) {
  std::optional<Matrix> covariance =
      model_covariance(moments, fit.solution.mixture);
  if (!covariance) return false;
  if (weighting.kind == Weighting::Kind::kPooled) {
    *covariance = (weighting.inflation * *covariance + summary.covariance) / 2;
  }
  Whitener next = whiten(*covariance, weighting.selector, weighting.ridge);
  // A stray solution can have so few moments vary that it fits them all.
  if (next.matrix.rows() <
      std::min(fit.whitener.matrix.rows(), fit.solution.mixture.flat_size())) {
    return false;
  }
  fit.whitener = std::move(next);
  fit.model_weighted = true;
  return true;
}

}  // namespace

Solution best_of(const Criterion& criterion, const std::vector<Mixture>& starts,
                 const Solver& solver, int threads, Vector* values) {
  std::vector<Solution> solutions(starts.size());
  Vector reached(count_of(starts));
  parallel_for(count_of(starts), threads, [&](Index s) {
    solutions[s] = solver(criterion, starts[s]);
    reached[s] = std::fmin(solutions[s].value, kInfinity);  // NaN is infinite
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
  if (weighting.kind == Weighting::Kind::kSample ||
      weighting.kind == Weighting::Kind::kIdentity)
    return fit;
  for (int round = 0; round < kWeightRounds; ++round) {
    if (!reweight(fit, moments, summary, weighting)) break;
    const double before = criterion().value(fit.solution.mixture);
    fit.solution.continue_with(
        best_of(criterion(), {fit.solution.mixture}, solver, 1));
    if (round > 0 && before - fit.solution.value < kWeightGain) break;
  }
  return fit;
}

std::optional<GmmFit> score_gmm(const StackMoments& moments,
                                const Summary& summary,
                                const Weighting& weighting, const Model& model,
                                const Mixture& start,
                                const SolverOptions& options) {
  GmmFit fit;
  fit.solution.mixture = start;
  Vector last_step;
  double length = 1;
  for (int iteration = 0; iteration < 100; ++iteration) {
    if (!reweight(fit, moments, summary, weighting)) break;
    const MomentCriterion criterion(moments, fit.whitener, summary.mean,
                                    summary.count);
    Solution& solution = fit.solution;
    const Matrix directions = chart(model, solution.mixture);
    const LocalModel local =
        criterion.expand(model, solution.mixture, directions);
    const Vector step = newton_step(local, 1);
    solution.value = criterion.value(solution.mixture);
    solution.record("scoring", 2 * local.gradient.norm(), step.norm());
    if (!step.allFinite()) break;
    if (-step.dot(local.gradient) < 1e-3) {
      solution.continue_with(
          trust_region(criterion, model, solution.mixture, options));
      return fit;
    }
    // Misfit makes full steps overshoot or crawl; a secant estimate of the
    // right length, as in Barzilai and Borwein, cures both.
    if (last_step.size() == step.size()) {
      const Vector change = last_step - step;
      const Vector weighted = local.hessian * change;
      length = std::clamp(
          length * last_step.dot(weighted) / change.dot(weighted), 0.2, 5.0);
    }
    length = std::min(length, 0.3 / step.cwiseAbs().maxCoeff());
    last_step = step;
    solution.mixture =
        moved(model, solution.mixture, length * (directions * step));
  }
  return std::nullopt;
}

}  // namespace foldmix
