// This file provides orderings and sample quantiles. Positions count from zero.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// Returns the positions of the `most` smallest values, in increasing order of
// value. Ties keep their order, and NaN counts as infinite.
std::vector<Index> increasing_order(
    const Vector& values, Index most = std::numeric_limits<Index>::max());

// Orders the columns of `points`, whose coordinates should be of the order of
// one, along Morton's (1966) Z-order curve. Points that are close in this order
// tend to be close in space.
std::vector<Index> spatial_order(const Matrix& points);

// Returns the positions at which `flags` is true, like R's which().
std::vector<Index> where(const Eigen::Array<bool, Eigen::Dynamic, 1>& flags);

// These return a sample quantile of a vector, or of each column of a table.
// They interpolate linearly, as R's quantile() does by default.
double quantile(Vector values, double probability);
Vector column_quantiles(const Matrix& table, double probability);

}  // namespace foldmix
