#include "inference/scoring.h"

#include "core/thresholds.h"

namespace foldmix {
namespace {

// The least shift of the moments that gives them the likelihood's gradient.
Vector matching_shift(const MomentCriterion& local, const Model& model,
                      const Mixture& mixture, const Vector& score) {
  const Matrix directions = chart(model, mixture);
  const LocalModel own = local.expand(mixture, directions);
  const Vector miss = directions.transpose() * score + own.gradient;
  return along_chart(local.slopes(mixture), directions) *
         newton_step({-miss, own.hessian}, kScoringDamping);
}

}  // namespace

Regularised score_on_moments(const LikelihoodCriterion& likelihood,
                             MomentCriterion local, const Model& model,
                             const Mixture& start, double count,
                             const SolverOptions& options) {
  const SolverOptions inner{options.max_iterations, kConverged};
  Solution best{start, kInfinity, false, {}};
  Solution next = best;
  Vector shift;
  for (int round = 0; round < kScoringRounds && !best.converged; ++round) {
    double value = 0;
    const Vector score = likelihood.score(next.mixture, &value);
    const bool gained = value < best.value;
    if (gained) {
      best.mixture = next.mixture;
      best.value = value;
      shift = matching_shift(local, model, best.mixture, score);
      best.record("scoring",
                  2 * (chart(model, best.mixture).transpose() * score).norm(),
                  shift.norm());
      local.shift(shift);
    } else {
      // A stack holds less information than the rows, so its steps can
      // overshoot.
      if (shift.size() == 0) break;
      shift /= 2;
      local.shift(-shift);
    }
    next = trust_region(local, model,
                        off_mirrors(model, best.mixture, kLeavingGap), inner);
    best.converged = local.value(best.mixture) - next.value < options.tolerance;
  }
  if (!best.converged) return {best, {}, {}, 0, 0};
  Regularised result = regularise(local, model, next, count, inner);
  best.mixture = result.solution.mixture;
  best.value = likelihood.value(best.mixture);
  result.solution = best;
  return result;
}

}  // namespace foldmix
