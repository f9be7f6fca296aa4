// This file declares the von Mises-Fisher law on the unit sphere in 2, 3 or 4
// dimensions. The location is the mean direction, and the shape is the log of
// the concentration kappa. Densities are with respect to surface area.
#pragma once

#include "law/law.h"

namespace foldmix {

// At this concentration no data could tell the law from a uniform one.
constexpr double kLeastKappa = 1e-8;
// At this concentration the spread is about a five-hundredth of a degree.
constexpr double kMostKappa = 1e9;

// Gives the law of unit vectors with `dim` coordinates.
std::unique_ptr<Law> vmf_law(Index dim);

// Gives exp(-r) I_order(r) / r^order, where I is the modified Bessel function.
// It sums the power series for small r, and Hankel's expansion otherwise.
double scaled_bessel(double order, double r);

// Gives the concentration at a shape, kept between the two limits above.
double vmf_kappa(const Vector& shape);

}  // namespace foldmix
