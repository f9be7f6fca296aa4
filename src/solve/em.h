// Maximum likelihood by EM.
#pragma once

#include "solve/likelihood.h"

namespace foldmix {

// The M-step. Components with no rows keep the parameters of `previous`.
Mixture maximise(const Model& model, const Expectation& expected,
                 Mixture previous);

// The mixture whose components resemble tallies of plain points.
Mixture match_points(const Model& model, const Expectation& points);

// EM accelerated by SQUAREM (Varadhan and Roland, 2008): extrapolate from two
// EM steps, and keep the result only if the likelihood rises. An iteration
// takes three E-steps, and the tolerance is on its gain in the deviance.
Solution accelerated_em(const Model& model, const Mixture& start,
                        const Rows& rows, const SolverOptions& options,
                        int threads);

}  // namespace foldmix
