// Means that withstand heavy tails, for plain columns and for a stack.
#pragma once

#include <functional>

#include "stack/summary.h"

namespace foldmix {

// Calls its argument on consecutive slices of some rows, with their weights.
using SliceVisitor = std::function<void(const Matrix&, const Vector&)>;
using RowSource = std::function<void(const SliceVisitor&)>;

// Solves sum psi(rate (x - mean)) = 0 in each column, starting at `start`.
Vector catoni_mean(const RowSource& source, Vector start, const Vector& rates);

// The variance of the median of `blocks` standard normals, times `blocks`.
double median_inflation(Index blocks);

// Catoni's rate for a column of unit variance, at confidence 1 - delta.
double catoni_rate(double count, double delta);

// Either estimator on robustly whitened features, with the covariance of that
// estimator. On raw features they would break the near-exact relations between
// coordinates.
Summary median_of_means_summary(const FeatureMap& map, const Rows& rows,
                                const Rows& pilot, Index blocks,
                                std::uint64_t seed);
Summary catoni_summary(const FeatureMap& map, const Rows& rows,
                       const Rows& pilot, double delta);

}  // namespace foldmix
