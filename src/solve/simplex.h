// This file solves for a mixture's weights when its components are given. The
// components' moments, or atoms, are the columns of a matrix.
#pragma once

#include "core/types.h"

namespace foldmix {

// Finds the weights w >= 0, summing to one, that minimise |target - atoms w|.
Vector simplex_weights(const Matrix& atoms, const Vector& target);

// Gives weights for the same combination, of which at most one more than the
// number of moments are positive. Caratheodory's theorem says that they exist.
Vector caratheodory(const Matrix& atoms, Vector weights);

}  // namespace foldmix
