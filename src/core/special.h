// This file provides special functions, in forms that stay accurate far into
// the tails, and Gaussian quadrature rules.
#pragma once

#include "core/types.h"

namespace foldmix {

// A Cubature approximates an integral by a weighted sum over nodes, which are
// the rows of `points`.
struct Cubature {
  Matrix points;
  Vector weights;
};

// These return the rules of `size` nodes for an expectation under N(0, 1), and
// under the uniform law on [-1, 1]. Their weights add up to one, and they are
// exact for polynomials up to degree 2 size - 1.
Cubature gauss_hermite(Index size);
Cubature gauss_legendre(Index size);

// These return the log rising factorial, log Gamma(a + x) - log Gamma(a), and
// its derivative in a.
double log_rising(double a, double x);
double log_rising_slope(double a, double x);

// Returns log Gamma(a) for a >= 1/2. Unlike std::lgamma(), it is safe in
// threads.
double log_gamma(double a);

// A BinghamIntegral holds the log of the Bingham law's normalising constant,
// which is the integral of exp(-sum_i kappa_i x_i^2) over the unit sphere.
struct BinghamIntegral {
  double log_constant;
  Vector moments;  // the mean square along each axis
};

// Computes that integral and the means of x_i^2. The least entry of `kappa`
// must be zero.
BinghamIntegral bingham_integral(const VectorView& kappa);

// A StandardLaw is Student's t law with unit scale, or the standard normal law
// if `df` is infinite.
class StandardLaw {
 public:
  explicit StandardLaw(double df);

  double log_density(double x) const;
  // Returns the log probability of an interval. Either end may be infinite.
  double log_between(double lower, double upper) const;

 private:
  // Returns the log probability of exceeding `x`.
  double log_above(double x) const;

  double df_, log_peak_;
};

}  // namespace foldmix
