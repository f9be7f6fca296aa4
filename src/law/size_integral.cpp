// This file integrates a kernel over a lost size r. For a Gaussian it sums an
// asymptotic series, unless the rows are both short and noisy. Otherwise it
// uses the trapezoid rule in log r, about the mode of the integrand. The steps
// lengthen as a hyperbolic sine does, so that long tails take few more nodes.
#include "law/size_integral.h"

#include <cmath>

namespace foldmix {
namespace {

// The step is this part of the peak's width, which is taken as at most
// kWidestPeak. Steps grow by a factor of e in kStretch widths. The error is
// then below 1e-7.
constexpr double kSizeStep = 0.8;
constexpr double kWidestPeak = 0.3;
constexpr double kStretch = 7;
constexpr double kNegligibleTerm = 1e-7;
constexpr int kMostSizeSteps = 80;
// The series is as good, at any distance, on kSeriesDimensions or more.
constexpr double kSeriesDimensions = 8;
constexpr Index kMostSizeTerms = 6;
constexpr double kLeastSizeTerm = 2e-8;
// Two terms suffice where the mean's squared length is this many times the
// noise's variance, except for rows that the law all but excludes.
constexpr double kPreciseSquare = 1000;

BlockColumn exponentials(BlockColumn values) {
  kernels().exponentiate(values.data(), 1);
  return values;
}

// Gives the positive root of a s^2 + b s - c, without cancellation.
BlockColumn positive_root(double a, const BlockColumn& b,
                          const BlockColumn& c) {
  const BlockColumn sum = b.abs() + (b.square() + 4 * a * c).sqrt();
  return (b > 0).select(2 * c / sum, sum / (2 * a));
}

// The Gaussian integrand is s^(m - 1) exp(-(s - t)^2 / 2), whose integral is a
// parabolic cylinder function. That has an asymptotic series which is uniform
// in t (Olver, 1959). Let z be the mode in log s, w = z + m / z,
// e = 1 / (z^2 + m) and q = m e. Then the mean of s is z plus the sum of
// means[k](q) / w^(2k + 1), and the log of the integral is Laplace's plus the
// sum of logs[k](q) e^(k + 1). Both hold coefficients of rising powers.
struct SizeSeries {
  std::vector<Vector> means, logs;
};

// Multiplies two polynomials that are given by their coefficients.
Vector times(const Vector& a, const Vector& b) {
  Vector both = Vector::Zero(a.size() + b.size() - 1);
  for (Index i = 0; i < a.size(); ++i) both.segment(i, b.size()) += a[i] * b;
  return both;
}

// The mean u solves the Riccati equation u' = m + t u - u^2, which gives each
// of its terms from those before. The log of the integral has the slope u - t.
SizeSeries make_size_series() {
  const Vector complement = Eigen::Vector2d(1, -1);
  SizeSeries series{{-complement}, {}};
  for (Index k = 1; k <= kMostSizeTerms; ++k) {
    const Vector last = series.means.back();
    const Eigen::ArrayXd factors =
        Eigen::ArrayXd::LinSpaced(k + 1, 0, real(2 * k)) + real(2 * k - 1);
    Vector next = Vector::Zero(k + 2);
    next.head(k + 1).array() += factors * last.array();
    next.tail(k + 1).array() -= (factors + real(2 * k - 1)) * last.array();
    for (Index i = 0; i < k; ++i)
      next -= times(series.means[i], series.means[k - 1 - i]);
    series.means.push_back(next);
    for (Index i = 1; i < k; ++i) next = times(next, complement);
    for (Index i = 0; i < next.size(); ++i) next[i] /= -2 * real(k + i);
    series.logs.push_back(next);
  }
  return series;
}

BlockColumn polynomial_at(const Vector& coefficients, const BlockColumn& x) {
  Index i = coefficients.size() - 2;
  BlockColumn value = coefficients[i + 1] * x + coefficients[i];
  for (; i > 1; i -= 2)
    value = (value * x + coefficients[i - 1]) * x + coefficients[i - 2];
  if (i == 1) value = value * x + coefficients[0];
  return value;
}

// Sums that series to at most so many `terms`, or until they are negligible.
KernelMoments gaussian_size(const Ray& ray, const BlockColumn& m, Index terms) {
  static const SizeSeries series = make_size_series();
  const BlockColumn per_unit = ray.curvature.rsqrt();
  const BlockColumn t = ray.curvature * per_unit * ray.nearest;
  const BlockColumn mode = positive_root(1, -t, m);
  const BlockColumn excess = m / mode;  // of the mode over t
  const BlockColumn per_width = (mode + excess).inverse();
  const BlockColumn share = excess * per_width;
  const BlockColumn small = share / m;
  const double largest = small.maxCoeff();
  Index used = 0;
  double power = largest;
  for (; used < terms && series.logs[used][0] * power > kLeastSizeTerm; ++used)
    power *= largest;
  BlockColumn correction = BlockColumn::Zero();
  BlockColumn shift = polynomial_at(series.means[used], share);
  for (Index k = used - 1; k >= 0; --k) {
    correction = (correction + polynomial_at(series.logs[k], share)) * small;
    shift = shift * per_width.square() + polynomial_at(series.means[k], share);
  }
  shift *= per_width;
  return {m * logarithms(mode * per_unit) + correction +
              (logarithms(2 * kPi * small) - ray.least - excess.square()) / 2,
          BlockColumn::Ones(), (excess + shift) * per_unit,
          -shift * (mode + excess + shift) * per_unit.square()};
}

}  // namespace

KernelMoments kernel_at(const BlockColumn& squares,
                        const BlockColumn& dimensions, double df) {
  if (df == kInfinity) return {-squares / 2};
  const BlockColumn ratio = 1 + squares / df;
  // The second term restores what `ratio` lost to rounding, which a large `df`
  // would magnify.
  const BlockColumn decay =
      logarithms(ratio) + (squares / df - (ratio - 1)) / ratio;
  KernelMoments at{-(df + dimensions) / 2 * decay,
                   (1 + dimensions / df) / ratio};
  at.df_slope = (at.weight * squares - df * decay) / 2;
  return at;
}

// The variable s is r in units of the noise, and t is its nearest value.
KernelMoments integrate_size(const Ray& ray, const BlockColumn& dimensions,
                             double df) {
  const BlockColumn& m = dimensions;
  if (df == kInfinity && (m > 2).all() &&
      (ray.least + ray.curvature * ray.nearest.square() > kPreciseSquare).all())
    return gaussian_size(ray, m, 2);
  if (df == kInfinity && (m >= kSeriesDimensions).all())
    return gaussian_size(ray, m, kMostSizeTerms);
  const BlockColumn unit = ray.curvature.sqrt();
  const BlockColumn t = unit * ray.nearest;
  const BlockColumn mode =
      df == kInfinity
          ? positive_root(1, -t, m)
          : positive_root(df, (m - df) * t, m * (df + ray.least + t.square()));
  const KernelMoments top = kernel_at(ray.least + (mode - t).square(), m, df);
  const BlockColumn bend =
      m + top.weight * mode.square() - 2 * m.square() / (df + m);
  const BlockColumn width = bend.max(1 / square(kWidestPeak)).rsqrt();
  BlockColumn total = BlockColumn::Zero();
  KernelMoments sums{total, total};
  for (const double side : {-1.0, 1.0}) {
    for (int step = side < 0 ? 0 : 1; step < kMostSizeSteps; ++step) {
      const double growth = std::exp(step * kSizeStep / kStretch);
      const BlockColumn shift =
          (kStretch * (growth - 1 / growth) / 2 * width).min(100);
      const BlockColumn shrink = exponentials(-shift);
      const BlockColumn move =
          mode * ((side < 0 ? shrink : BlockColumn(shrink.inverse())) - 1);
      const KernelMoments at =
          kernel_at(ray.least + (mode - t + move).square(), m, df);
      BlockColumn term =
          (growth + 1 / growth) / 2 *
          exponentials(
              (at.log_value - top.log_value + side * m * shift).min(0));
      total += term;
      if (df < kInfinity) sums.df_slope += term * at.df_slope;
      const bool ended = !(term.maxCoeff() > kNegligibleTerm);
      sums.weight += (term *= at.weight);
      sums.offset += (term *= move);
      sums.spread += term * move;
      if (ended) break;
    }
  }
  const BlockColumn move = sums.offset / sums.weight;
  return {top.log_value + m * logarithms(mode / unit) +
              logarithms(kSizeStep * width * total),
          sums.weight / total, (mode - t + move) / unit,
          (sums.spread - move * sums.offset) / total / ray.curvature,
          sums.df_slope / total};
}

}  // namespace foldmix
