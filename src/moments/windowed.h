// A family's moments of a map with windows: means in closed form, and their
// covariance from the family's nodes.
#pragma once

#include <functional>

#include "family/family.h"

namespace foldmix {

// As StackMoments::atom(), for the raw features of the windows alone.
using WindowMeans = std::function<Matrix(const Component&, bool)>;

// `family` and `map` must outlive the result.
std::unique_ptr<StackMoments> windowed_moments(const Family& family,
                                               const FeatureMap& map,
                                               WindowMeans means);

}  // namespace foldmix
