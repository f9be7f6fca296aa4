// What each degree of a stack is worth for a given mixture.
#pragma once

#include "solve/moments.h"

namespace foldmix {

// One entry, or column, for each leading part of the stack.
struct StackMerit {
  Vector moments;    // the usable ones
  Vector rank;       // of the Jacobian, at a generic point near the mixture
  Matrix variances;  // of the chart parameters, from `count` rows
};

// `sizes` are the numbers of leading features to judge; `covariance` is that of
// all features. Variances are capped at one, so that a direction which no
// degree pins down does not favour any.
StackMerit stack_merit(const Model& model, const Mixture& mixture,
                       const StackMoments& moments, const Matrix& covariance,
                       const std::vector<Index>& sizes, double count);

}  // namespace foldmix
