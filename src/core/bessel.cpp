// This file approximates M(t) of bessel.h by Chebyshev series. With q =
// sqrt(t^2 + knee^2), both log M - q + (v + 1/2) log q and q M' / (t M) are
// smooth in knee / q, which runs from 0 to 1. So one series for each serves
// every t, with no branch. The second is written as 1 minus knee / q times a
// series. Its error then shrinks as t grows, and so stays below the small
// variance at high concentration, which is computed from its distance to one.
#include "core/bessel.h"

#include <cmath>
#include <map>
#include <mutex>

namespace foldmix {
namespace {

// Returns the number of Chebyshev terms that gives an error below 1e-10. One
// dimension needs the most, since its poles are nearest to the real axis.
Index bessel_terms(Index dim) { return dim == 1 ? 64 : 40; }

// Computes log M(t) - t from the power series, whose terms are all positive.
double scaled_log_series(double order, double t) {
  using Wide = long double;
  constexpr Wide kLarge = 0x1p600;
  Wide term = 1;
  Wide sum = 1;
  Wide rescalings = 0;
  for (Index j = 1; term > 1e-17 * sum; ++j) {
    term *= Wide{t} * t / (4 * real(j) * (real(j) + order));
    sum += term;
    if (sum < kLarge) continue;
    sum /= kLarge;
    term /= kLarge;
    ++rescalings;
  }
  return static_cast<double>(rescalings * std::log(kLarge) - t + std::log(sum));
}

// Computes M'(t) / (t M(t)) by the continued fraction for a ratio of Bessel
// functions, begun at an order so high that the starting value has no effect.
double pull_fraction(double order, double t) {
  double pull = 0;
  for (Index j = 50 + std::lround(std::sqrt(50 * t)); j > 0; --j)
    pull = 1 / (2 * (order + real(j)) + t * t * pull);
  return pull;
}

}  // namespace

Chebyshev::Chebyshev(const std::function<double(double)>& f, Index terms)
    : coefficients_(Vector::Zero(terms)) {
  for (Index node = 0; node < terms; ++node) {
    const double angle = kPi * (real(node) + 0.5) / real(terms);
    const double value = f(std::cos(angle)) / real(terms);
    for (Index j = 0; j < terms; ++j)
      coefficients_[j] += (j == 0 ? 1 : 2) * value * std::cos(real(j) * angle);
  }
}

const SphereAverage& SphereAverage::in(Index dim) {
  static std::mutex making;
  static std::map<Index, SphereAverage> made;
  const std::lock_guard<std::mutex> lock(making);
  return made.try_emplace(dim, dim).first->second;
}

SphereAverage::SphereAverage(Index dim)
    : order_(real(dim) / 2 - 1),
      knee_(6 + order_),
      log_(
          [this](double x) {
            const double q = 2 * knee_ / (1 + x);
            const double t = std::sqrt(square(q) - square(knee_));
            return scaled_log_series(order_, t) - square(knee_) / (q + t) +
                   (order_ + 0.5) * std::log(q);
          },
          bessel_terms(dim)),
      pull_(
          [this](double x) {
            const double q = 2 * knee_ / (1 + x);
            const double t = std::sqrt(square(q) - square(knee_));
            return (1 - q * pull_fraction(order_, t)) * q / knee_;
          },
          bessel_terms(dim)) {}

void SphereAverage::evaluate(const BlockColumn& t, BlockColumn& log_scaled,
                             BlockColumn& pull) const {
  BlockColumn q = (t.min(1e150).square() + square(knee_)).sqrt();
  const BlockColumn sum = q + t.min(1e150);
  // One division gives both reciprocals.
  const BlockColumn both = (q * sum).inverse();
  const BlockColumn x = 2 * knee_ * sum * both - 1;
  log_.evaluate(x, log_scaled);
  pull_.evaluate(x, pull);
  pull = (1 - knee_ * sum * both * pull) * sum * both;
  log_scaled += square(knee_) * q * both;
  kernels().logarithm(q.data(), 1);
  log_scaled -= (order_ + 0.5) * q;
}

// Where the difference would cancel, its asymptotic form takes over.
BlockColumn SphereAverage::variance(const BlockColumn& t,
                                    const BlockColumn& pull) const {
  const double others = 2 * order_ + 1;
  return (t < 200 * knee_)
      .select((1 - others * pull - (t * pull).square()).max(0),
              others * (0.5 - (others - 2) / 4 / t) / t.square());
}

}  // namespace foldmix
