// Ways to cut points into clusters, and the mixture that clusters suggest.
// Points are columns, in a metric that the group preserves.
#pragma once

#include "core/random.h"
#include "solve/model.h"

namespace foldmix {

// Each cluster's points, moved next to one another.
using Clusters = std::vector<Matrix>;

// Greedy k-means++ in the orbit metric: of `draws` points drawn for each
// centre, the one that lowers the loss most is kept. `folded` are
// representatives.
Matrix spread_centres(const Group& group, const Matrix& folded, Index count,
                      Index draws, Random& random);

// The points that are densest beside their distance from any denser one
// (Rodriguez and Laio).
Matrix peak_centres(const Group& group, const Matrix& folded, Index count);

// By the nearest centre, after one round of k-means. With `trim`, only the bulk
// of each cluster is kept.
Clusters clusters_about(const Group& group, const Matrix& folded,
                        const Matrix& centres, bool trim);

// The few points nearest to each centre, from which EM can grow a cluster that
// lies among many others.
Clusters cores_about(const Group& group, const Matrix& folded,
                     const Matrix& centres);

// The points in order of `key`, cut where these shares of them have passed.
Clusters cut_along(const Matrix& points, const Vector& key,
                   const std::vector<double>& shares);

// Clusters must be in standard coordinates. The cluster `blurred`, if any, is
// made wide, so that EM can hand it the rows that belong to no cluster.
Mixture mixture_of(const Model& model, const Clusters& clusters,
                   bool background, Index blurred = -1);

}  // namespace foldmix
