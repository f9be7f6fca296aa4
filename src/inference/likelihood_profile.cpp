#include <algorithm>

#include "core/thresholds.h"
#include "inference/profile.h"
#include "inference/stand_ins.h"
#include "solve/likelihood.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

// A sample of this size gives a path within the error budget, for a component
// with this `share` of it.
Index path_sample_size(const Family& family, double share) {
  const double parameters = real(1 + family.dim() + family.shape_size());
  return static_cast<Index>(
      std::clamp(parameters / (kNoLoss * share), kLeastPathRows, 1e12));
}

}  // namespace

Matrix likelihood_intervals(const Rows& rows, const ProfileRequest& request) {
  const Family& family = request.model.family;
  const Mixture& estimate = request.estimate;
  const LikelihoodCriterion likelihood(family, rows, request.threads);
  const double least =
      recorded_shares(family, estimate).head(estimate.size()).minCoeff();
  const Index size = path_sample_size(family, least);
  const Index saving = estimate.size() > 1 ? kOverlapSaving : kPathSaving;
  if (rows.size < saving * size) return profile_intervals(likelihood, request);
  const SampledChange change(
      likelihood, whole_baseline(family, estimate, even_sample(rows, size)));
  return profile_intervals(change, request);
}

Matrix focused_intervals(const Rows& rows, const ProfileRequest& request,
                         Index j, const Matrix& squares) {
  const auto& [model, estimate, frames, parameters, inflation, cutoffs,
               threads] = request;
  const Mixture one = alone(estimate.component(j));
  ProfileRequest own{{model.family, false, {model.stratum(j)}, model.known},
                     one,
                     {frames[j]},
                     parameters,
                     inflation,
                     cutoffs,
                     threads};
  for (Index& parameter : own.parameters) {
    parameter += parameter < estimate.shape_at(0)
                     ? one.location_at(0) - estimate.location_at(j)
                     : one.shape_at(0) - estimate.shape_at(j);
    require(parameter > 0 && parameter < one.flat_size(),
            "A focused profile is of one component's mean and shape.");
  }
  const FocusedLikelihood likelihood(
      focused_baseline(model, estimate, j, squares, rows, threads));
  // Some of the rows near a component belong to the others.
  const Vector& near = likelihood.base.rows.weights;
  const Index size = path_sample_size(
      model.family, estimate.weights[j] * rows.total_weight() / near.sum());
  if (near.size() < kPathSaving * size)
    return profile_intervals(likelihood, own);
  return profile_intervals(
      SampledChange(likelihood, likelihood.base.thinned(size)), own);
}

}  // namespace foldmix
