// This file declares the Bingham and Watson laws of axes. On the unit sphere,
// the Bingham density is proportional to exp(-sum_i kappa_i (axis_i'x)^2).
//
// The location is the first axis, whose concentration is zero. The shape holds
// the logarithms of the other concentrations, and then the rotation of their
// axes about the first. The Watson density is proportional to exp(kappa
// (location'x)^2), and its shape is asinh(kappa).
#pragma once

#include "law/law.h"

namespace foldmix {

// Gives the Bingham law, or the `watson` law, for unit vectors with `dim`
// coordinates. The group must contain minus the identity.
std::unique_ptr<Law> bingham_law(Index dim, bool watson);

}  // namespace foldmix
