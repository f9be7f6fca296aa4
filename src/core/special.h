// Special functions, in forms that keep their digits far into the tails, and
// Gauss's rules.
#pragma once

#include "core/types.h"

namespace foldmix {

// Points, one a row, whose weighted sum stands for an integral.
struct Cubature {
  Matrix points;
  Vector weights;
};

// Exact to degree 2 size - 1, for N(0, 1) and for the uniform law on [-1, 1].
Cubature gauss_hermite(Index size);
Cubature gauss_legendre(Index size);

// log Gamma(a + x) - log Gamma(a), and its derivative in a.
double log_rising(double a, double x);
double log_rising_slope(double a, double x);

// For a >= 1/2. Unlike std::lgamma(), threads may call it.
double log_gamma(double a);

// The integral of exp(-sum_i kappa_i x_i^2) over the unit sphere.
struct BinghamIntegral {
  double log_constant;
  Vector moments;  // the mean square along each axis
};

// The least of `kappa` must be zero.
BinghamIntegral bingham_integral(const VectorView& kappa);

// Student's law with unit scale, or the standard normal if `df` is infinite.
class StandardLaw {
 public:
  explicit StandardLaw(double df);

  double log_density(double x) const;
  // Either end may be infinite.
  double log_between(double lower, double upper) const;

 private:
  double log_above(double x) const;

  double df_, log_peak_;
};

}  // namespace foldmix
