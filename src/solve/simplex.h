// Convex combinations of atoms, the columns of a matrix.
#pragma once

#include "core/types.h"

namespace foldmix {

// The weights w >= 0, summing to one, that minimise |target - atoms w|.
Vector simplex_weights(const Matrix& atoms, const Vector& target);

// Weights for the same combination of which at most rows + 1 are positive.
Vector caratheodory(const Matrix& atoms, Vector weights);

}  // namespace foldmix
