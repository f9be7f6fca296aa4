// Bingham components: on the unit sphere, a density proportional to
// exp(-sum_i kappa_i (axis_i'x)^2). The location is the first axis.
//
// In general its concentration is zero, and the shape holds the logarithms of
// the others and then the turn of their axes about it. The Watson form is
// exp(kappa (location'x)^2), with the shape asinh(kappa).
#pragma once

#include "law/law.h"

namespace foldmix {

// The group must hold minus the identity.
std::unique_ptr<Law> bingham_law(Index dim, bool watson);

}  // namespace foldmix
