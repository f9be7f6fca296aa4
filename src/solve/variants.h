// Users can ask for these solvers of the GMM criterion in place of the trust
// region. They are from Mallik, "Tensor Algebra Toolkit for Folded Mixture
// Models".
#pragma once

#include "solve/moments.h"

namespace foldmix {

// Alternates between solving exactly for the weights, and a projected gradient
// step for the components, whose length follows Armijo's rule.
Solution alternate(const Criterion& criterion, const Model& model,
                   const Mixture& start, const SolverOptions& options);

// Takes one undamped Gauss-Newton step in all parameters.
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
