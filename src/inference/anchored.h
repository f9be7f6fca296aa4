// One point of a profile.
#pragma once

#include "inference/natural.h"
#include "solve/criterion.h"

namespace foldmix {

// With the exact value, unless the solve failed.
inline Solution judged(const Criterion& criterion, Solution solution) {
  if (solution.value < kInfinity)
    solution.value = criterion.exact(solution.mixture);
  return solution;
}

// The least criterion with contrast'natural drawn to `target` by a penalty of
// ((contrast'natural - target) / slack)^2, which the result's exact value
// leaves out. The point reached lies on the profile exactly, wherever it ends
// up.
Solution minimise_at(const Criterion& criterion, const Model& model,
                     const Mixture& start, const Frames& frames,
                     const Vector& contrast, double target, double slack,
                     const SolverOptions& options);

}  // namespace foldmix
