// Mean outer products of polynomials in independent normal coordinates, from
// their Hermite coefficients. The cost follows the number of terms and not the
// dimension, so this serves where a cubature rule would be too large.
#pragma once

#include <optional>

#include "invariant/features.h"

namespace foldmix {

// Of the conditioned `polynomials`; nothing when there are too many terms.
std::optional<Matrix> hermite_products(
    const FeatureMap& map, const std::vector<Polynomial>& polynomials,
    const Vector& mean, const Vector& variances);

}  // namespace foldmix
