// The pass over the data, and the mergeable summary that it leaves.
#pragma once

#include "invariant/features.h"

namespace foldmix {

// Moments of the conditioned features. `covariance` is `count` times the
// covariance of `mean`; a single column holds its diagonal alone.
struct Summary {
  double count = 0;
  Vector mean;
  Matrix covariance;

  bool diagonal() const { return covariance.cols() < covariance.rows(); }
};

// The summary of the rows of both.
Summary merge(const Summary& a, const Summary& b);

Summary summarise(const FeatureMap& map, const Rows& rows, bool diagonal,
                  int threads);

// The same with the covariance from an even `sample` of the rows. A mean costs
// a row as many steps as there are features, and a covariance their square.
Summary summarise_quickly(const FeatureMap& map, const Rows& rows, Index sample,
                          int threads);

// The Newey-West covariance of rows in time order: Bartlett weights
// 1 - lag / bandwidth on the autocovariances about `mean`.
Matrix long_run_covariance(const FeatureMap& map, const Rows& rows,
                           const Vector& mean, Index bandwidth);

// Andrews' rule for a first-order autoregression, applied to the most
// persistent combination of the features.
Index automatic_bandwidth(const FeatureMap& map, const Rows& rows,
                          const Summary& summary);

}  // namespace foldmix
