// This file computes special functions without R's mathematical library, so
// that threads may call them.
#include "core/special.h"

#include <cmath>
#include <complex>

#include "core/linalg.h"

namespace foldmix {
namespace {

// From this argument on, Stirling's series with the terms below is accurate to
// 1e-14.
constexpr double kStirlingFrom = 16;

double stirling_rest(double a) {
  const double r = 1 / (a * a);
  return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / a;
}

double stirling_rest_slope(double a) {
  const double r = 1 / (a * a);
  return -r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r / 240)));
}

// Evaluates the continued fraction of the incomplete beta function by Lentz's
// method. It converges quickly for x < (a + 1) / (a + b + 2).
double beta_fraction(double a, double b, double x) {
  double value = 1;
  double numerators = kInfinity;
  double denominators = 1;
  for (int step = 1; step < 2000; ++step) {
    const double m = std::floor(step / 2.0);
    const double term = x *
                        (step % 2 == 1 ? -(a + m) * (a + b + m) : m * (b - m)) /
                        ((a + step - 1) * (a + step));
    numerators = 1 + term / numerators;
    denominators = 1 / (1 + term * denominators);
    value *= numerators * denominators;
    if (std::abs(numerators * denominators - 1) < 1e-15) break;
  }
  return value;
}

// Returns the Gauss rule of a symmetric law whose orthonormal polynomials
// satisfy x p_j = link(j + 1) p_(j+1) + link(j) p_(j-1). The nodes are the
// eigenvalues of the Jacobi matrix. The weights come from the polynomials,
// which keeps the tiny outer ones accurate.
Cubature gauss_rule(Index size, double (*link)(double)) {
  Matrix jacobi = Matrix::Zero(size, size);
  for (Index j = 1; j < size; ++j) jacobi(j, j - 1) = link(real(j));
  Cubature rule{symmetric_eigen(jacobi).values, Vector(size)};
  for (Index i = 0; i < size; ++i) {
    double previous = 0;
    double current = 1;
    double sum = 1;
    for (Index j = 1; j < size; ++j) {
      const double lower = j == 1 ? 0 : jacobi(j - 1, j - 2) * previous;
      previous = current;
      current = (rule.points(i, 0) * current - lower) / jacobi(j, j - 1);
      sum += square(current);
    }
    rule.weights[i] = 1 / sum;
  }
  return rule;
}

}  // namespace

Cubature gauss_hermite(Index size) {
  return gauss_rule(size, [](double j) { return std::sqrt(j); });
}

Cubature gauss_legendre(Index size) {
  return gauss_rule(size,
                    [](double j) { return j / std::sqrt(4 * j * j - 1); });
}

double log_rising(double a, double x) {
  if (x == 0) return 0;
  double ratio = 1;
  while (a < kStirlingFrom) {
    ratio *= a / (a + x);
    ++a;
  }
  return (a - 0.5) * std::log1p(x / a) + x * (std::log(a + x) - 1) +
         stirling_rest(a + x) - stirling_rest(a) + std::log(ratio);
}

double log_rising_slope(double a, double x) {
  if (x == 0) return 0;
  double sum = 0;
  while (a < kStirlingFrom) {
    sum += x / (a * (a + x));
    ++a;
  }
  return std::log1p(x / a) + x / (2 * a * (a + x)) +
         stirling_rest_slope(a + x) - stirling_rest_slope(a) + sum;
}

double log_gamma(double a) {
  return log_rising(0.5, a - 0.5) + std::log(kPi) / 2;
}

// The integral is 2 pi^(dim / 2) times the inverse Laplace transform, at one,
// of prod (z + kappa_i)^(-1/2). Its singularities are on the negative axis, so
// the trapezoid rule on the parabolic contour of Weideman and Trefethen (2007)
// gives 13 digits at any concentration. Half of its 32 nodes are conjugates of
// the others.
BinghamIntegral bingham_integral(const VectorView& kappa) {
  using Reals = Eigen::Array<double, 16, 1>;
  using Nodes = Eigen::Array<std::complex<double>, 16, 1>;
  constexpr std::complex<double> kI(0, 1);
  static const Reals angles = Reals::LinSpaced(0.5, 15.5) * kPi / 16;
  static const Reals along = 32 * (0.1309 - 0.1194 * angles.square());
  static const Reals up = 8 * angles;
  static const Nodes weights =
      (along + kI * up).exp() * (0.25 * kI - 0.2388 * angles);
  Nodes terms = weights;
  // Roots and quotients of z + kappa_i are quicker from its real parts.
  for (Index i = 0; i < kappa.size(); ++i) {
    const Reals size = ((along + kappa[i]).square() + up.square()).sqrt();
    const Reals root = ((size + along + kappa[i]) / 2).sqrt();
    terms *= root / size - kI * (up / (2 * root * size));
  }
  const double total = terms.imag().sum();
  Vector moments(kappa.size());
  for (Index i = 0; i < kappa.size(); ++i) {
    const Reals x = along + kappa[i];
    moments[i] =
        ((terms.imag() * x - terms.real() * up) / (x.square() + up.square()))
            .sum();
  }
  return {std::log(4 * total) + real(kappa.size()) / 2 * std::log(kPi),
          moments / (2 * total)};
}

StandardLaw::StandardLaw(double df)
    : df_(df),
      log_peak_(df < kInfinity
                    ? log_rising(df / 2, 0.5) - std::log(df * kPi) / 2
                    : -std::log(2 * kPi) / 2) {}

double StandardLaw::log_density(double x) const {
  return log_peak_ -
         (df_ < kInfinity ? (df_ + 1) * std::log1p(x * x / df_) : x * x) / 2;
}

double StandardLaw::log_above(double x) const {
  if (x < 0) return std::log1p(-std::exp(log_above(-x)));
  if (x > 1e100) return -kInfinity;
  if (df_ == kInfinity) {
    if (x < 35) return std::log(std::erfc(x / std::sqrt(2.0)) / 2);
    const double r = 1 / (x * x);
    return log_density(x) + std::log((1 - r * (1 - 3 * r * (1 - 5 * r))) / x);
  }
  const double near = x * x / (df_ + x * x);
  if (near < 3 / (df_ + 5)) {
    return std::log(0.5 - x * std::exp(log_density(x)) *
                              beta_fraction(0.5, df_ / 2, near));
  }
  return log_density(x) +
         std::log(x / df_ * beta_fraction(df_ / 2, 0.5, df_ / (df_ + x * x)));
}

double StandardLaw::log_between(double lower, double upper) const {
  if (lower + upper < 0) return log_between(-upper, -lower);
  if ((upper - lower) * (1 + std::abs(upper)) < 1e-5)
    return log_density((lower + upper) / 2) + std::log(upper - lower);
  const double above = log_above(lower);
  return above + std::log(-std::expm1(log_above(upper) - above));
}

}  // namespace foldmix
