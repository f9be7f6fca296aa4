// Profiles of a criterion. They need no quadratic approximation, so they stay
// valid on and near mirrors, where Wald intervals do not.
#pragma once

#include "inference/natural.h"
#include "solve/criterion.h"

namespace foldmix {

// The least criterion with contrast'natural drawn to `target` by a penalty of
// ((contrast'natural - target) / slack)^2, which the result's value leaves out.
// The point reached lies on the profile exactly, wherever it ends up.
Solution minimise_at(const Criterion& criterion, const Model& model,
                     const Mixture& start, const Frames& frames,
                     const Vector& contrast, double target, double slack);

// For each of the `wanted` natural parameters, a row with the least and the
// greatest value it takes where the criterion is within `rise` of its value at
// `estimate`. An end that the criterion never closes off is infinite.
Matrix profile_intervals(const Criterion& criterion, const Model& model,
                         const Mixture& estimate, const Frames& frames,
                         const std::vector<Index>& wanted, double rise,
                         int threads);

}  // namespace foldmix
