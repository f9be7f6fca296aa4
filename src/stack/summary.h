// This file declares the pass over the data, which reduces the rows to the mean
// and covariance of their features.
#pragma once

#include "invariant/features.h"

namespace foldmix {

// A Summary holds the total weight `count` of some rows, and the mean of their
// conditioned features. `covariance` is `count` times the covariance of that
// mean. If it has a single column, that is its diagonal.
struct Summary {
  double count = 0;
  Vector mean;
  Matrix covariance;

  bool diagonal() const { return covariance.cols() < covariance.rows(); }
};

// Returns the summary of the rows of `a` and `b` together.
Summary merge(const Summary& a, const Summary& b);

// Summarises the rows in one pass. With `diagonal`, it finds only the features'
// variances.
Summary summarise(const FeatureMap& map, const Rows& rows, bool diagonal,
                  int threads);

// Takes the mean from all the rows, but the covariance from an even `sample` of
// that many. For each row, a mean takes as many steps as there are features,
// and a covariance takes the square of that.
Summary summarise_quickly(const FeatureMap& map, const Rows& rows, Index sample,
                          int threads);

// Returns the long-run covariance (Newey and West, 1987) of the features of
// rows in time order. It sums their autocovariances about `mean` with the
// Bartlett weights 1 - lag / bandwidth.
Matrix long_run_covariance(const FeatureMap& map, const Rows& rows,
                           const Vector& mean, Index bandwidth);

// Chooses that bandwidth by the rule of Andrews (1991) for a first-order
// autoregression, applied to the most persistent combination of the features.
Index automatic_bandwidth(const FeatureMap& map, const Rows& rows,
                          const Summary& summary);

}  // namespace foldmix
