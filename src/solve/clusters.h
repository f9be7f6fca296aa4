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
// representatives. The first centres may be `given`.
Matrix spread_centres(const Group& group, const Matrix& folded, Index count,
                      Index draws, Random& random, const Matrix& given = {});

Matrix columns_at(const Matrix& points, const std::vector<Index>& chosen);

// By the nearest centre, after one round of k-means. With `trim`, only the bulk
// of each cluster is kept.
Clusters clusters_about(const Group& group, const Matrix& folded,
                        const Matrix& centres, bool trim);

// The `count` points nearest to a centre.
Matrix nearest(const Group& group, const Matrix& folded, const Vector& centre,
               Index count);

// The points in order of `key`, cut in the middle.
Clusters halves(const Matrix& points, const Vector& key);

// The same along their first principal axis.
Clusters principal_halves(const Matrix& points);

// The rows that each component of a mixture explains best, in the user's units.
// So a fit can lend them to a model that has other standard coordinates.
Clusters clusters_of(const Family& family, const Mixture& mixture,
                     const Rows& rows);

// A few ways to make such clusters `count` many, in this family's standard
// coordinates: by halving the widest, or by dropping the smallest.
std::vector<Clusters> borrowed(const Family& family, Clusters lent,
                               Index count);

// Clusters must be in standard coordinates.
Mixture mixture_of(const Model& model, Clusters clusters, bool background);

}  // namespace foldmix
