// This file maximises the likelihood by the EM algorithm (Dempster, Laird and
// Rubin, 1977). Its E-step, expect(), is in likelihood.h.
#pragma once

#include "solve/likelihood.h"

namespace foldmix {

// Takes the M-step, from the sums of an E-step. Components with no rows keep
// the parameters of `previous`.
Mixture maximise(const Model& model, const Expectation& expected,
                 Mixture previous);

// Makes starting values: each component gets about the mean and scatter of its
// tally of `points`, whatever its law.
Mixture match_points(const Model& model, const Expectation& points);

// EM accelerated by SQUAREM (Varadhan and Roland, 2008): extrapolate from two
// EM steps, and keep the result only if the likelihood rises. An iteration
// takes three E-steps, and the tolerance is on its gain in the deviance.
Solution accelerated_em(const Model& model, const Mixture& start,
                        const Rows& rows, const SolverOptions& options,
                        int threads);

}  // namespace foldmix
