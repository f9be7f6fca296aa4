// Sorting and quantiles.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// The positions of the `most` least values, with ties in their own order.
std::vector<Index> increasing_order(
    const Vector& values, Index most = std::numeric_limits<Index>::max());

// The positions that are true.
std::vector<Index> where(const Eigen::Array<bool, Eigen::Dynamic, 1>& flags);

double quantile(Vector values, double probability);
Vector column_quantiles(const Matrix& table, double probability);

}  // namespace foldmix
