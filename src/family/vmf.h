// von Mises-Fisher components on the unit sphere in 2, 3 or 4 dimensions. The
// location is the mean direction and the shape is the log concentration.
// Densities are with respect to surface area; stacks must be harmonic.
#pragma once

#include "family/family.h"

namespace foldmix {

std::unique_ptr<Family> vmf_family(const GroupPtr& group);

}  // namespace foldmix
