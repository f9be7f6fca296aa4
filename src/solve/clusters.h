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

// By the nearest centre, after one round of k-means. With `trim`, only the bulk
// of each cluster is kept.
Clusters clusters_about(const Group& group, const Matrix& folded,
                        const Matrix& centres, bool trim);

// The `count` points nearest to a centre.
Matrix nearest(const Group& group, const Matrix& folded, const Vector& centre,
               Index count);

// The points in order of `key`, cut in the middle.
Clusters halves(const Matrix& points, const Vector& key);

// Clusters must be in standard coordinates.
Mixture mixture_of(const Model& model, const Clusters& clusters,
                   bool background);

}  // namespace foldmix
