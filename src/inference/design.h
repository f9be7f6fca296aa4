// This file predicts how efficient a set of moments is for a given mixture,
// beside maximum likelihood. The choice of a stack, and of the route, rest on
// it.
#pragma once

#include "solve/moments.h"

namespace foldmix {

// Each vector has an entry for each leading part of a stack that was judged.
struct StackMerit {
  Vector moments;  // the usable ones
  Vector ratio;    // the mean, over parameters, of its variance over the
                   // likelihood's
};

// `sizes` are the numbers of leading features to judge, for `count` rows. A
// stack holds the part of the likelihood's score that its features can predict,
// so no moments need be modelled. Variances are capped at one chart unit, so
// that a direction which the likelihood does not pin down counts against no
// stack.
StackMerit stack_merit(const Model& model, const LawMoments& law,
                       const Mixture& mixture, const FeatureMap& map,
                       const std::vector<Index>& sizes, double count,
                       int threads);

}  // namespace foldmix
