// This file finds the mean outer product of polynomials in independent normal
// coordinates, from their coefficients in the orthonormal Hermite basis. The
// cost depends on the number of terms and not on the dimension, so this serves
// where a cubature rule would be too large.
#pragma once

#include <optional>

#include "invariant/features.h"

namespace foldmix {

// Gives the mean outer product of the `polynomials`, after the map's
// conditioner is applied to them. Coordinate i has the law N(mean[i],
// variances[i]). The result is empty if there are too many terms.
std::optional<Matrix> hermite_products(
    const FeatureMap& map, const std::vector<Polynomial>& polynomials,
    const Vector& mean, const Vector& variances);

}  // namespace foldmix
