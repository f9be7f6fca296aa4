// This file provides estimators of a mean that withstand heavy tails, for plain
// columns and for the features of a stack.
#pragma once

#include <functional>

#include "stack/summary.h"

namespace foldmix {

// A RowSource makes one pass over some rows. It calls a SliceVisitor on
// consecutive slices of them, each a table of values with a weight for each
// row.
using SliceVisitor = std::function<void(const Matrix&, const Vector&)>;
using RowSource = std::function<void(const SliceVisitor&)>;

// Computes the M-estimator of Catoni (2012) for each column j, by solving sum
// psi(rates[j] (x - mean)) = 0 from start[j]. Here psi(x) = sign(x) log(1 + |x|
// + x^2 / 2).
Vector catoni_mean(const RowSource& source, Vector start, const Vector& rates);

// Returns the variance of the median of `blocks` standard normal values,
// relative to that of their mean.
double median_inflation(Index blocks);

// Returns the rate for catoni_mean() on `count` rows of unit variance, at
// confidence 1 - delta.
double catoni_rate(double count, double delta);

// These estimate the features' mean by the median of means over random
// `blocks`, or by Catoni's estimator, and give that estimator's covariance.
// Both work on features that are robustly whitened on the `pilot`. On raw
// features they would break the nearly exact relations between coordinates.
Summary median_of_means_summary(const FeatureMap& map, const Rows& rows,
                                const Rows& pilot, Index blocks,
                                std::uint64_t seed);
Summary catoni_summary(const FeatureMap& map, const Rows& rows,
                       const Rows& pilot, double delta);

}  // namespace foldmix
