#include "inference/likelihood_profile.h"

#include "core/thresholds.h"
#include "inference/focused.h"
#include "inference/sampled.h"
#include "solve/likelihood.h"
#include "stack/pilot.h"

namespace foldmix {

Matrix likelihood_intervals(const Rows& rows, const Model& model,
                            const Mixture& estimate, const Frames& frames,
                            const ProfileRequest& request, int threads) {
  const Family& family = model.family;
  const auto intervals = [&](const Criterion& criterion) {
    return profile_intervals(criterion, model, estimate, frames, request,
                             threads);
  };
  const LikelihoodCriterion likelihood(family, rows, threads);
  const double least =
      recorded_shares(family, estimate).head(estimate.size()).minCoeff();
  const Index size = path_sample_size(family, least);
  const Index saving = estimate.size() > 1 ? kOverlapSaving : kPathSaving;
  if (rows.size < saving * size) return intervals(likelihood);
  return intervals(
      SampledChange(likelihood, family,
                    whole_baseline(family, estimate, even_sample(rows, size))));
}

Matrix focused_intervals(const Rows& rows, const Model& model,
                         const Mixture& estimate, const Frames& frames,
                         const Focus& focus, ProfileRequest request,
                         int threads) {
  const Family& family = model.family;
  const Index j = focus.component;
  const Mixture one = alone(estimate.component(j));
  for (Index& parameter : request.parameters) {
    parameter += parameter < estimate.shape_at(0)
                     ? one.location_at(0) - estimate.location_at(j)
                     : one.shape_at(0) - estimate.shape_at(j);
    require(parameter > 0 && parameter < one.flat_size(),
            "A focused profile is of one component's mean and shape.");
  }
  const auto intervals = [&](const Criterion& criterion) {
    return profile_intervals(criterion,
                             {family, false, {model.stratum(j)}, model.known},
                             one, {frames[j]}, request, threads);
  };
  const Baseline base = focused_baseline(model, estimate, focus, rows, threads);
  const FocusedLikelihood likelihood(family, base);
  // Some of the rows near a component belong to the others.
  const double own =
      estimate.weights[j] * rows.total_weight() / base.rows.weights.sum();
  const Index size = path_sample_size(family, own);
  if (base.rows.weights.size() < kPathSaving * size)
    return intervals(likelihood);
  return intervals(SampledChange(likelihood, family, base.thinned(size)));
}

}  // namespace foldmix
