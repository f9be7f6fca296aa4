// The likelihood of many rows, maximised with a stack as its local model.
//
// Near a mirror the likelihood is a narrow, curved valley, along which Newton
// steps crawl, each at the cost of several passes. The moment criterion has the
// same valley and costs nothing. So the stack's mean is shifted until the
// criterion has the likelihood's gradient, and that is minimised: Fisher
// scoring in the space of moments, at one E-step a round. Mirrors are settled
// on the last such criterion.
#pragma once

#include "inference/strata.h"
#include "solve/likelihood.h"
#include "solve/moments.h"

namespace foldmix {

// `start` should minimise the moments' criterion. The result has not converged
// if the stack is too poor a model of the likelihood.
Regularised score_on_moments(const LikelihoodCriterion& likelihood,
                             MomentCriterion local, const Model& model,
                             const Mixture& start, double count,
                             const SolverOptions& options);

}  // namespace foldmix
