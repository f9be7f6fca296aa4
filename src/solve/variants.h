// The paper's other solvers for the GMM criterion.
#pragma once

#include "solve/moments.h"

namespace foldmix {

// Exact simplex steps for the weights, alternating with projected gradient
// steps of Armijo length for the components.
Solution alternate(const Criterion& criterion, const Model& model,
                   const Mixture& start, const SolverOptions& options);

// One undamped Gauss-Newton step in all parameters.
Solution single_step(const Criterion& criterion, const Model& model,
                     const Mixture& start);

// Steps on the moments of one mini-batch at a time, with a Robbins-Monro
// schedule and periodic exact weight steps. Each epoch uses every row once.
Solution minibatch_descent(const StackMoments& moments,
                           const Whitener& whitener, const FeatureMap& map,
                           const Rows& rows, const Model& model,
                           const Mixture& start, Index batch_size,
                           std::uint64_t seed);

}  // namespace foldmix
