// Starting values come from clusters. This file has the ways to cut points into
// clusters, and to make a mixture from those. Points are the columns of a
// matrix, and distances are between their orbits.
#pragma once

#include "core/random.h"
#include "solve/model.h"

namespace foldmix {

// Each matrix holds one cluster's points, in images that lie next to one
// another.
using Clusters = std::vector<Matrix>;

// Chooses `count` centres by greedy k-means++ (Arthur and Vassilvitskii, 2007):
// of `draws` points drawn for each centre, the one that lowers the sum of
// squares most is kept. The `folded` points are representatives of their
// orbits. The first centres may be `given`.
Matrix spread_centres(const Group& group, const Matrix& folded, Index count,
                      Index draws, Random& random, const Matrix& given = {});

// Copies the `chosen` points.
Matrix columns_at(const Matrix& points, const std::vector<Index>& chosen);

// Gives each point to its nearest centre, after one round of k-means. With
// `trim`, only the bulk of each cluster is kept.
Clusters clusters_about(const Group& group, const Matrix& folded,
                        const Matrix& centres, bool trim);

// Finds the `count` points that are nearest to a centre.
Matrix nearest(const Group& group, const Matrix& folded, const Vector& centre,
               Index count);

// Cuts the points into two clusters at the median of their `key`.
Clusters halves(const Matrix& points, const Vector& key);

// Cuts the points in two along their first principal axis.
Clusters principal_halves(const Matrix& points);

// Gives each row to the component that explains it best. The clusters are in
// the user's units, so that a fit can lend them to a model that has other
// standard coordinates.
Clusters clusters_of(const Family& family, const Mixture& mixture,
                     const Rows& rows);

// Makes `count` clusters from those that another fit has `lent`, in a few ways:
// by halving wide clusters, or by dropping small ones. The results are in this
// family's standard coordinates.
std::vector<Clusters> borrowed(const Family& family, Clusters lent,
                               Index count);

// Makes a mixture with a component for each cluster, and with `background` a
// class of outliers too. The clusters must be in standard coordinates.
Mixture mixture_of(const Model& model, Clusters clusters, bool background);

}  // namespace foldmix
