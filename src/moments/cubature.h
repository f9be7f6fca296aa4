// This file finds the mean outer product of the features by cubature. The
// result is a weighted sum of squares of conditioned features, so it keeps the
// accuracy that a table of moments to twice the degree would lose. A rule has a
// row of `points` and a weight for each node.
#pragma once

#include <functional>

#include "core/special.h"
#include "invariant/features.h"

namespace foldmix {

// Gives the product rule, whose nodes join each point of `a` to each of `b`.
Cubature tensor_rule(const Cubature& a, const Cubature& b);

// Gives a fixed importance sample of `size` points for the standard normal law
// in `dim` dimensions, for use when no exact rule is affordable. It reaches far
// into the tails, where high degrees vary most. Its weights average about one.
Cubature normal_sample(Index size, Index dim);

// Gives a rule of at most `size` points for the same law, with weights that add
// up to one. It is an even grid if that would be fine enough, and otherwise the
// importance sample.
Cubature normal_nodes(Index size, Index dim);

// Maps `points` of the standard normal law, one a row, to the corresponding
// points of N(mean, covariance).
Matrix carry(const Matrix& points, const Vector& mean,
             const Matrix& covariance);

// Gives roughly the multiplications needed to sum the outer products of a map's
// features over so many `points`.
double rule_cost(const FeatureMap& map, double points);
// Says whether such a rule is cheap enough to be used with every taper.
bool affordable(const FeatureMap& map, double points);

// Gives the covariance of the features under a `rule` whose nodes are in
// standard coordinates. Callers add the outer product of the exact mean, since
// an error in that would swamp the combinations of features that are nearly
// constant.
Matrix node_covariance(FeatureMap map, const Cubature& rule);

// Gives the mean outer product of the conditioned features under some law.
// rule(taper) must integrate polynomials of twice the map's degree against that
// law's density times exp(-taper |z|^2 / 2).
Matrix cubature_products(const FeatureMap& map,
                         const std::function<Cubature(double)>& rule);

}  // namespace foldmix
