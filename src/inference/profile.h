// Profiles of a criterion. They need no quadratic approximation, so they stay
// valid on and near mirrors, where Wald intervals do not.
#pragma once

#include "inference/natural.h"
#include "solve/criterion.h"

namespace foldmix {

struct ProfileRequest {
  Model model;
  Mixture estimate;
  Frames frames;
  std::vector<Index> parameters;  // natural ones
  Vector inflation;               // of each one's cut-off
  // Entry m is the cut-off where a mean may lie on m mirrors at once.
  Vector cutoffs;
  int threads;
};

// For each parameter, a row with the least and the greatest value that it takes
// where the criterion is within its cut-off of the value at the estimate. An
// end that the criterion never closes off is infinite.
Matrix profile_intervals(const Criterion& criterion,
                         const ProfileRequest& request);

// In likelihood_profile.cpp: the same for a likelihood, reading as few rows as
// it can; and for parameters of component j alone, by its FocusedLikelihood.
Matrix likelihood_intervals(const Rows& rows, const ProfileRequest& request);
Matrix focused_intervals(const Rows& rows, const ProfileRequest& request,
                         Index j, const Matrix& squares);

}  // namespace foldmix
