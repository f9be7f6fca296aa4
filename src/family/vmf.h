// von Mises-Fisher components on the unit sphere in 2, 3 or 4 dimensions. The
// location is the mean direction and the shape is the log concentration.
// Densities are with respect to surface area; stacks must be harmonic.
#pragma once

#include "moments/windowed.h"

namespace foldmix {

std::unique_ptr<Family> vmf_family(const GroupPtr& group);

// exp(-r) I_order(r) / r^order, by the power series or by Hankel's.
double scaled_bessel(double order, double r);

double vmf_kappa(const Vector& shape);

// `family` and `windows` must outlive the result.
WindowMeans vmf_window_means(const Family& family, const Windows& windows);

}  // namespace foldmix
