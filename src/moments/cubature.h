// Mean outer products of features by rules that integrate polynomials exactly.
// They come out as sums of squares of conditioned features, so they keep the
// accuracy that a table of moments to twice the degree would lose.
#pragma once

#include <functional>

#include "core/special.h"
#include "invariant/features.h"

namespace foldmix {

Cubature tensor_rule(const Cubature& a, const Cubature& b);

// A fixed importance sample of the standard normal law, for when no exact rule
// is affordable. It reaches far into the tails, where high degrees vary most.
Cubature normal_sample(Index size, Index dim);

// The same from an even grid, where `size` points make a fine enough one.
Cubature normal_nodes(Index size, Index dim);

// Carries rows of the standard normal law to those of N(mean, covariance).
Matrix carry(const Matrix& points, const Vector& mean,
             const Matrix& covariance);

// The multiplications that a rule of this size takes.
double rule_cost(const FeatureMap& map, double points);
bool affordable(const FeatureMap& map, double points);

// Of the features, by nodes in standard coordinates. An exact mean is added to
// this, since an error in its square would swamp the combinations of features
// that are nearly constant.
Matrix node_covariance(FeatureMap map, const Cubature& rule);

// rule(taper) must integrate a polynomial times exp(-taper |z|^2 / 2).
Matrix cubature_products(const FeatureMap& map,
                         const std::function<Cubature(double)>& rule);

}  // namespace foldmix
