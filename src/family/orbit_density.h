// The group average of a density whose logarithm is quadratic: the E-step of
// the Gaussian and von Mises-Fisher families.
#pragma once

#include "family/family.h"

namespace foldmix {

// log density = constant + linear'z - z' precision z / 2
struct LogQuadratic {
  double constant;
  Vector linear;
  Matrix precision;  // empty for none
  // When the precision commutes with the group, only the linear term differs
  // between images and the sum factorises over a direct product. The tally's
  // outer products are then right only up to group averaging.
  bool commutes;
};

std::unique_ptr<Density> orbit_density(const Group& group,
                                       const LogQuadratic& law);

// For a law that commutes. `slopes` are its derivatives in each parameter.
std::unique_ptr<Derivatives> orbit_derivatives(
    const Family& family, const Component& component, const LogQuadratic& law,
    const std::vector<LogQuadratic>& slopes);

}  // namespace foldmix
