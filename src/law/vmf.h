// von Mises-Fisher components on the unit sphere in 2, 3 or 4 dimensions. The
// location is the mean direction and the shape is the log concentration.
// Densities are with respect to surface area.
#pragma once

#include "law/law.h"

namespace foldmix {

// Uniform, for all that any data could show.
constexpr double kLeastKappa = 1e-8;
// A spread of a five-hundredth of a degree.
constexpr double kMostKappa = 1e9;

std::unique_ptr<Law> vmf_law(Index dim);

// exp(-r) I_order(r) / r^order, by the power series or by Hankel's.
double scaled_bessel(double order, double r);

double vmf_kappa(const Vector& shape);

}  // namespace foldmix
