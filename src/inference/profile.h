// Profiles of a criterion. They need no quadratic approximation, so they stay
// valid on and near mirrors, where Wald intervals do not.
#pragma once

#include "inference/natural.h"
#include "solve/criterion.h"

namespace foldmix {

struct ProfileRequest {
  std::vector<Index> parameters;  // natural ones
  Vector inflation;               // of each one's cut-off
  // Entry m is the cut-off where a mean may lie on m mirrors at once.
  Vector cutoffs;
};

// For each parameter, a row with the least and the greatest value that it takes
// where the criterion is within its cut-off of the value at `estimate`. An end
// that the criterion never closes off is infinite.
Matrix profile_intervals(const Criterion& criterion, const Model& model,
                         const Mixture& estimate, const Frames& frames,
                         const ProfileRequest& request, int threads);

}  // namespace foldmix
