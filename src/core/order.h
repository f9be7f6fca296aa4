// Sorting and quantiles.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// Positions, with ties in their own order.
std::vector<Index> increasing_order(const Vector& values);

// The positions that are true.
std::vector<Index> where(const Eigen::Array<bool, Eigen::Dynamic, 1>& flags);

double quantile(Vector values, double probability);
Vector column_quantiles(const Matrix& table, double probability);

}  // namespace foldmix
