// The base of a law on the unit sphere, whose location is a direction.
// Densities are with respect to surface area.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "family/family.h"

namespace foldmix {

class SphericalFamily : public Family {
 public:
  explicit SphericalFamily(const GroupPtr& group)
      : Family(group, Space::identity(group->dim())) {
    require(dim() >= 2 && dim() <= 4,
            "Directions need a `group` in 2, 3 or 4 dimensions: the circle, "
            "the sphere or unit quaternions.");
  }

  Matrix tangent(const Vector& location, const Matrix& stratum) const final {
    return product(stratum, null_space(location.transpose() * stratum));
  }

  Vector nearest_location(const Vector& point) const final {
    return point.isZero(0) ? Vector(Vector::Unit(dim(), 0))
                           : point.normalized();
  }

  // Outliers are uniform.
  void log_background(const Block& /*z*/, double* log_density) const final {
    const double half = real(dim()) / 2;
    std::fill_n(log_density, kBlockRows,
                std::log(std::tgamma(half) / 2) - half * std::log(kPi));
  }
};

}  // namespace foldmix
