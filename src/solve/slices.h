// This file constrains the loadings and slopes of rows that have lost their
// pose, such as landmarks. Along the orbit of the mean, and along the mean
// itself if size is lost, a row's deviation is all but lost with its pose. So
// loadings lie in the slice, at right angles to those directions.
#pragma once

#include "solve/model.h"

namespace foldmix {

// Orthonormal rows that give what component j's shape has outside the slice.
// There are none unless it has such loadings.
Matrix outside_slice(const Model& model, const Mixture& mixture, Index j);

// Whether the components share such loadings. Those then mean the same for each
// only if the means are aligned to one another.
bool shares_posed_loadings(const Model& model);

// Aligns the means if so, and takes all loadings and slopes into their slices.
void move_into_slices(const Model& model, Mixture& mixture);

// A slope along the orbit would only turn the mean as a covariate changes,
// which cannot be seen. So slopes keep to the slice too. These rows are the
// constraints on a step from a `location`, and there are none without slopes.
Matrix slopes_outside_slice(const Family& family, const Vector& location);

}  // namespace foldmix
